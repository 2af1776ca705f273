import { Eye, EyeOff, WandSparkles } from "lucide-preact";
import type { ComponentChildren } from "preact";
import { useEffect, useState } from "preact/hooks";
import { call } from "../api/client";
import { useQuery } from "../api/hooks";
import type { EditorField } from "../api/methods.gen";
import { partLabel } from "../items/FieldRow";
import { IconButton } from "../kit/Button";
import { type ControlProps, Field, SelectField, unshared } from "../kit/Field";
import { attempt } from "../kit/toast";
import { type Editing, fieldOf } from "./editing";
import { askForPassword, Strength } from "./Generator";

const placeholders: Record<string, string> = {
  date: "YYYY-MM-DD",
  month_year: "MM/YYYY",
  url: "https://",
  totp: "Secret key, or otpauth://…",
};

const inputModes: Record<string, "url" | "email" | "tel"> = { url: "url", email: "email", phone: "tel" };

function builtInLabel(field: EditorField): string {
  return field.kind === "totp" ? "One-time code seed" : partLabel(field.label);
}

interface Props {
  editing: Editing;
  field: EditorField;
  label?: string;
  autofocus?: boolean;
  after?: ComponentChildren;
}

/** ValueField is the input for a field of any kind. A stored secret reaches it only when the user asks to see that. */
export function ValueField({ editing, field, label = builtInLabel(field), autofocus, after }: Props) {
  const { key, kind } = field;
  const was = fieldOf(editing.shown, key);
  // A secret that was only looked at stays out of the draft.
  const [fetched, setFetched] = useState<{ value: string; changes: number }>();
  const [wantsShown, setShown] = useState(false);
  const revealed = field.isWithheld && fetched?.changes === field.changes ? fetched.value : undefined;
  const isUnseen = field.isWithheld && revealed === undefined;
  const isShown = !field.isSecret || (wantsShown && !isUnseen);
  const value = revealed ?? field.value;
  const spansLines = kind === "multiline" || value.includes("\n");

  function set(next: string) {
    // Emptying a field that was never seen keeps the stored secret.
    const isWithheld = next === "" && was?.isWithheld === true && revealed === undefined;
    editing.changeField(key, { value: next, isWithheld }, revealed);
    setFetched(undefined);
  }
  async function toggle() {
    if (isUnseen) {
      const { vault, collection, id } = editing.shown;
      const stored = await call("editor.reveal", { item: { vault, collection, id }, key });
      setFetched({ value: stored.value, changes: field.changes });
    }
    setShown(!isShown);
  }
  async function generate() {
    const password = await askForPassword(editing.typed.vault);
    if (password !== undefined) {
      set(password);
    }
  }

  if (field.choices) {
    const values = [...new Set([...field.choices, value])];
    const choices = values.map((choice) => ({ value: choice, label: choice.charAt(0).toUpperCase() + choice.slice(1) || "None" }));
    return <SelectField label={label} name={key} value={value} choices={choices} onChange={set} />;
  }

  function control(props: ControlProps) {
    const own = { ...props, ...unshared, value, class: field.isSecret ? "mono" : undefined };
    if (!spansLines) {
      const type = (isShown ? "text" : "password") as "password";
      const placeholder = isUnseen ? "••••••••••••" : placeholders[kind];
      return (
        <input {...own} type={type} placeholder={placeholder} inputMode={inputModes[kind]} onInput={(e) => set(e.currentTarget.value)} />
      );
    }
    if (!isShown && (isUnseen || value !== "")) {
      return (
        <button
          id={props.id}
          type="button"
          class="editor-hidden"
          aria-describedby={props["aria-describedby"]}
          onClick={() => attempt(toggle)}
        >
          Hidden. Show it to edit it.
        </button>
      );
    }
    const type = (text: string) => {
      setShown(true);
      set(text);
    };
    return <textarea {...own} rows={field.isSecret ? 7 : 3} onInput={(e) => type(e.currentTarget.value)} />;
  }

  const what = label.toLowerCase();
  const buttons = (
    <>
      {field.isSecret && (
        <IconButton icon={isShown ? EyeOff : Eye} label={`${isShown ? "Hide" : "Show"} ${what}`} onClick={() => attempt(toggle)} />
      )}
      {kind === "password" && <IconButton icon={WandSparkles} label={`Generate ${what}`} onClick={generate} />}
      {after}
    </>
  );
  const isTyped = !field.isWithheld && value !== "";
  const hint = (
    <>
      {isTyped && kind === "password" && <Strength password={value} />}
      {isTyped && kind === "totp" && <SeedCheck seed={value} />}
      {isTyped && was?.isWithheld && <p>This replaces the stored one. Empty the field to keep that.</p>}
    </>
  );
  const hasHint = isTyped && (kind === "password" || kind === "totp" || was?.isWithheld);
  return (
    <div class={spansLines || kind === "totp" ? "editor-whole" : undefined}>
      <Field label={label} name={key} autofocus={autofocus} after={buttons} hint={hasHint && hint} control={control} />
    </div>
  );
}

/** SeedCheck shows the code that a seed gives. Why a seed gives none is told on saving, when it has been typed in full. */
function SeedCheck({ seed }: { seed: string }) {
  const { data, reload } = useQuery("editor.checkSeed", { value: seed });
  useEffect(() => {
    const timer = data && setTimeout(reload, data.leftMs + 50);
    return () => clearTimeout(timer);
  }, [data]);
  if (!data) {
    return <p>Paste the key that the site shows beside its QR code.</p>;
  }
  return (
    <p>
      The code is now <strong class="mono">{data.code}</strong>.
      {data.unread && ` These parts of the address have no effect: ${data.unread}.`}
    </p>
  );
}
