import { Copy, RefreshCw } from "lucide-preact";
import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { call, failureOf } from "../api/client";
import { useQuery } from "../api/hooks";
import type { GeneratorRecipe } from "../api/methods.gen";
import { vaults } from "../api/state";
import { ask } from "../kit/ask";
import { Button, IconButton } from "../kit/Button";
import { copy } from "../kit/clipboard";
import { Dialog } from "../kit/Dialog";
import { Banner, Loaded } from "../kit/Feedback";
import { Checkbox, Field, SelectField, TextField } from "../kit/Field";
import { Page } from "../kit/Page";
import { attempt } from "../kit/toast";
import { href } from "../shell/router";

export function GeneratorPage() {
  const copyButton = (password?: string) => (
    <Button kind="primary" icon={Copy} disabled={!password} onClick={() => attempt(() => copy("Password", password ?? ""))}>
      Copy
    </Button>
  );
  return (
    <Page title="Password generator" lead="Nothing here is saved." back={{ href: href("items"), label: "Items" }}>
      <div class="card padded stack">
        <Generator vault={vaults.value[0]?.name ?? ""} actions={copyButton} />
      </div>
    </Page>
  );
}

export function askForPassword(vault: string): Promise<string | undefined> {
  return ask<string>((answer) => (
    <Dialog title="Generate a password" onClose={answer}>
      <Generator
        vault={vault}
        actions={(password) => (
          <Button kind="primary" disabled={!password} onClick={() => answer(password)}>
            Use this password
          </Button>
        )}
      />
    </Dialog>
  ));
}

/** Actions get no password while the recipe makes none. */
type Actions = (password?: string) => VNode;

function Generator({ vault, actions }: { vault: string; actions: Actions }) {
  const recipe = useQuery("generator.recipe", { vault });
  return <Loaded query={recipe}>{(first) => <RecipeForm first={first} actions={actions} />}</Loaded>;
}

const styles = [
  { value: "characters", label: "Characters" },
  { value: "words", label: "Words" },
];

function RecipeForm({ first, actions }: { first: GeneratorRecipe; actions: Actions }) {
  const [recipe, setRecipe] = useState(first);
  const [made, setMade] = useState<{ password?: string; problem?: string }>({});
  const set = (changes: Partial<GeneratorRecipe>) => setRecipe({ ...recipe, ...changes });
  // This is no query, which would make another password at each sync.
  useEffect(() => {
    let isWanted = true;
    call("generator.make", recipe).then(
      ({ value }) => isWanted && setMade({ password: value }),
      (error) => isWanted && setMade({ problem: failureOf(error).message }),
    );
    return () => {
      isWanted = false;
    };
  }, [recipe]);
  return (
    <>
      {made.problem ? (
        <Banner tone="danger">{made.problem}</Banner>
      ) : (
        <div class="generated">
          <output class="mono" aria-label="Generated password" aria-live="off">
            {made.password}
          </output>
          <IconButton icon={RefreshCw} label="Generate another" onClick={() => set({})} />
          {made.password && <Strength password={made.password} />}
        </div>
      )}
      <SelectField
        label="Made of"
        value={recipe.useWords ? "words" : "characters"}
        choices={styles}
        onChange={(style) => set({ useWords: style === "words" })}
      />
      {recipe.useWords ? (
        <>
          <Amount label="Number of words" value={recipe.words} range={[3, 12]} onInput={(words) => set({ words })} />
          <TextField label="Separator" mono value={recipe.separator} onInput={(separator) => set({ separator })} />
        </>
      ) : (
        <>
          <Amount label="Length" value={recipe.length} range={[4, 64]} onInput={(length) => set({ length })} />
          <div class="editor-kinds">
            <Checkbox label="Lower case" checked={recipe.lower} onChange={(lower) => set({ lower })} />
            <Checkbox label="Upper case" checked={recipe.upper} onChange={(upper) => set({ upper })} />
            <Checkbox label="Digits" checked={recipe.digits} onChange={(digits) => set({ digits })} />
            <Checkbox label="Symbols" checked={recipe.symbols} onChange={(symbols) => set({ symbols })} />
          </div>
          {recipe.symbols && <TextField label="Symbols to use" mono value={recipe.symbolSet} onInput={(symbolSet) => set({ symbolSet })} />}
        </>
      )}
      <div class="actions">{actions(made.password)}</div>
    </>
  );
}

interface AmountProps {
  label: string;
  value: number;
  /** range is the slider's. Any number can be typed, and the engine judges it. */
  range: [number, number];
  onInput: (value: number) => void;
}

function Amount({ label, value, range: [min, max], onInput }: AmountProps) {
  const take = (event: { currentTarget: HTMLInputElement }) => onInput(Number(event.currentTarget.value.replace(/\D/g, "").slice(0, 5)));
  return (
    <Field
      label={label}
      control={(props) => <input {...props} class="amount" inputMode="numeric" value={value || ""} onInput={take} />}
      after={<input type="range" class="amount-slider" aria-label={`${label} slider`} min={min} max={max} value={value} onInput={take} />}
    />
  );
}

const scoreNames = ["Very weak", "Weak", "Weak", "Good", "Strong"];

export function Strength({ password }: { password: string }) {
  const rating = useQuery("strength.rate", { text: password }).data;
  return (
    <p class="editor-strength" data-score={rating?.score}>
      <span class="editor-strength-bar" />
      {rating && `${scoreNames[rating.score]}${rating.why && `: ${rating.why}`}`}
    </p>
  );
}
