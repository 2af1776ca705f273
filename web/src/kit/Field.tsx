import { Eye, EyeOff } from "lucide-preact";
import type { ComponentChildren, VNode } from "preact";
import { useId, useLayoutEffect, useState } from "preact/hooks";
import { IconButton } from "./Button";
import { useFieldFailure } from "./Form";

export interface FieldProps {
  label: string;
  /** name is what the engine calls the field in a problem. */
  name?: string;
  hint?: ComponentChildren;
  error?: string;
  autofocus?: boolean;
  /** after holds buttons beside the input. */
  after?: ComponentChildren;
}

/** ControlProps tie an input to its label, hint and error. */
export interface ControlProps {
  id: string;
  autofocus?: boolean;
  "aria-invalid": boolean;
  "aria-describedby": string;
}

export function Field({ label, name, hint, error, autofocus, after, control }: FieldProps & { control: (props: ControlProps) => VNode }) {
  const id = useId();
  const failure = useFieldFailure(name, id);
  const message = error ?? failure;
  // The attribute alone works only once for each load of the page.
  useLayoutEffect(() => {
    if (autofocus) {
      document.getElementById(id)?.focus();
    }
  }, [autofocus, id]);
  return (
    <div class="field">
      <label for={id}>{label}</label>
      <div class="field-control">
        {control({ id, autofocus, "aria-invalid": Boolean(message), "aria-describedby": `${id}-note` })}
        {after}
      </div>
      <div id={`${id}-note`} class="field-note">
        {message && (
          <p class="field-error" role="alert">
            {message}
          </p>
        )}
        {hint && <div class="muted">{hint}</div>}
      </div>
    </div>
  );
}

interface TextProps extends FieldProps {
  value: string;
  onInput: (value: string) => void;
  placeholder?: string;
  mono?: boolean;
}

/** unshared keeps what is typed from the browser's form history, and from a spelling service. */
export const unshared = { autocomplete: "off", autocapitalize: "off", spellcheck: false } as const;

interface TextFieldProps extends TextProps {
  type?: "text" | "date";
  inputMode?: "numeric" | "url" | "email" | "tel";
  /** list is the id of a datalist. */
  list?: string;
}

export function TextField({ value, onInput, placeholder, mono, type, inputMode, list, ...field }: TextFieldProps) {
  const own = { value, placeholder, inputMode, list, class: mono ? "mono" : undefined, ...unshared };
  return (
    <Field
      {...field}
      control={(props) => <input {...props} {...own} type={type as "text"} onInput={(e) => onInput(e.currentTarget.value)} />}
    />
  );
}

export function TextArea({ value, onInput, placeholder, mono, rows = 4, ...field }: TextProps & { rows?: number }) {
  const own = { value, placeholder, rows, class: mono ? "mono" : undefined, ...unshared };
  return <Field {...field} control={(props) => <textarea {...props} {...own} onInput={(e) => onInput(e.currentTarget.value)} />} />;
}

/** unsaved keeps password managers from offering to store a secret. Browsers ignore "off" on a password, and save no one-time code. */
const unsaved = { autocomplete: "one-time-code", "data-1p-ignore": "", "data-bwignore": "", "data-lpignore": "true" } as const;

/** SecretField hides its text until it is asked to show it. */
export function SecretField({ value, onInput, placeholder, after, ...field }: TextProps) {
  const [isShown, setShown] = useState(false);
  const own = { value, placeholder, class: "mono", ...unshared, ...unsaved };
  const buttons = (
    <>
      <IconButton icon={isShown ? EyeOff : Eye} label={isShown ? "Hide the text" : "Show the text"} onClick={() => setShown(!isShown)} />
      {after}
    </>
  );
  const type = (isShown ? "text" : "password") as "password";
  return (
    <Field
      {...field}
      after={buttons}
      control={(props) => <input {...props} {...own} type={type} onInput={(e) => onInput(e.currentTarget.value)} />}
    />
  );
}

export interface Choice<Value extends string> {
  value: Value;
  label: string;
}

interface SelectProps<Value extends string> extends FieldProps {
  value: Value;
  choices: Choice<Value>[];
  onChange: (value: Value) => void;
}

export function SelectField<Value extends string>({ value, choices, onChange, ...field }: SelectProps<Value>) {
  const select = (props: ControlProps) => (
    <select {...props} value={value} onChange={(e) => onChange(e.currentTarget.value as Value)}>
      {choices.map((choice) => (
        <option key={choice.value} value={choice.value}>
          {choice.label}
        </option>
      ))}
    </select>
  );
  return <Field {...field} control={select} />;
}

interface CheckboxProps {
  label: string;
  hint?: string;
  checked: boolean;
  disabled?: boolean;
  onChange: (checked: boolean) => void;
}

export function Checkbox({ label, hint, checked, disabled, onChange }: CheckboxProps) {
  return (
    <label class="checkbox">
      <input type="checkbox" checked={checked} disabled={disabled} onChange={(e) => onChange(e.currentTarget.checked)} />
      <span>
        {label}
        {hint && <small class="muted">{hint}</small>}
      </span>
    </label>
  );
}
