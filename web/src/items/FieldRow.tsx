import { ALargeSmall, Copy, Eye, EyeOff } from "lucide-preact";
import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import type { RevealedValue, ShownField } from "../api/methods.gen";
import { IconButton } from "../kit/Button";
import { copy } from "../kit/clipboard";
import { Dialog } from "../kit/Dialog";
import { attempt } from "../kit/toast";

const labels = new Map([
  ["username", "User name"],
  ["url", "Website"],
  ["totp", "Seed"],
  ["config", "Seed"],
  ["body", "Note"],
  ["cvv", "Security code"],
  ["pin", "PIN"],
  ["key_material", "Private key"],
  ["filename", "File name"],
  ["mime_type", "File type"],
  ["favorite", "Favourite"],
]);

/** partLabel words a built-in field, or another part of an item that a version has changed. */
export function partLabel(name: string): string {
  return labels.get(name) ?? name.charAt(0).toUpperCase() + name.slice(1).replaceAll("_", " ");
}

export function fieldLabel(field: ShownField): string {
  return field.isCustom ? field.name.replace(/^url (\d+( match)?|match)$/, "Website $1") : partLabel(field.name);
}

type FetchValue = () => Promise<RevealedValue>;

/** copyValue asks the engine each time, since what is shown may be shortened or escaped. */
export function copyValue(label: string, fetchValue: FetchValue): void {
  attempt(async () => copy(label, (await fetchValue()).text));
}

/** Longer text is no password, and is shown plainly. */
const longestSpelled = 256;

export function FieldRow({ field, remark, fetchValue }: { field: ShownField; remark?: string; fetchValue: FetchValue }) {
  const [revealed, setRevealed] = useState<string>();
  const [isLarge, setLarge] = useState(false);
  const label = fieldLabel(field);
  const isShown = revealed !== undefined;
  const isSpelled = isShown && ["password", "concealed"].includes(field.kind) && revealed.length <= longestSpelled;
  const toggle = () => attempt(async () => setRevealed(isShown ? undefined : (await fetchValue()).shown));
  const buttons = (
    <>
      {isSpelled && <IconButton icon={ALargeSmall} label={`Show ${label} in large type`} onClick={() => setLarge(true)} />}
      {field.isSecret && <IconButton icon={isShown ? EyeOff : Eye} label={`${isShown ? "Hide" : "Reveal"} ${label}`} onClick={toggle} />}
      <IconButton icon={Copy} label={`Copy ${label}`} onClick={() => copyValue(label, fetchValue)} />
    </>
  );
  return (
    <ValueRow label={remark ? `${label}, ${remark}` : label} buttons={buttons}>
      {field.isSecret && !isShown && <Mask />}
      {isShown && (isSpelled ? <Spelled text={revealed} /> : <bdi class={field.name === "body" ? undefined : "mono"}>{revealed}</bdi>)}
      {!field.isSecret && <PlainValue field={field} />}
      {isLarge && isSpelled && (
        <Dialog title={label} onClose={() => setLarge(false)}>
          <LargeType text={revealed} />
        </Dialog>
      )}
    </ValueRow>
  );
}

export function ValueRow({ label, buttons, children }: { label: string; buttons: ComponentChildren; children: ComponentChildren }) {
  return (
    <li class="value-row">
      <div class="value-text">
        <bdi class="value-label">{label}</bdi>
        <div class="value">{children}</div>
      </div>
      {buttons}
    </li>
  );
}

export function Mask() {
  return (
    <span class="value-mask" role="img" aria-label="Hidden">
      ••••••••••
    </span>
  );
}

function PlainValue({ field }: { field: ShownField }) {
  if (!field.link) {
    return <bdi>{field.shown}</bdi>;
  }
  return (
    <a href={field.link} target="_blank" rel="noopener noreferrer" dir="ltr">
      {field.shown}
    </a>
  );
}

function classOf(character: string): string | undefined {
  if (/\p{N}/u.test(character)) {
    return "digit";
  }
  return /[\p{L}\p{M}]/u.test(character) ? undefined : "symbol";
}

/** Spelled colours digits and symbols, and keeps the characters in the order in which they are typed. */
function Spelled({ text }: { text: string }) {
  return (
    <bdo dir="ltr" class="mono spelled">
      {[...text].map((character, at) => (
        <span key={at} class={classOf(character)}>
          {character}
        </span>
      ))}
    </bdo>
  );
}

function LargeType({ text }: { text: string }) {
  return (
    <ol class="large-type mono spelled">
      {[...text].map((character, at) => (
        <li key={at} class={classOf(character)}>
          {character === " " ? "␣" : character}
        </li>
      ))}
    </ol>
  );
}
