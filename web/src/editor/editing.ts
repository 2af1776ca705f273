import type { EditorField, EditorForm } from "../api/methods.gen";

/** Forms are what the editor began with, and what it holds now. The engine saves the difference. */
export interface Forms {
  shown: EditorForm;
  typed: EditorForm;
}

/** Editing is what each part of the editor works with. */
export interface Editing extends Forms {
  /** draft names the draft, for the files that go with it. */
  draft: string;
  /** change starts from the newest form, so it may follow a wait. */
  change: (changes: (typed: EditorForm) => Partial<EditorForm>) => void;
  /** changeField takes the stored secret too, if the user has asked to see it and now edits it. */
  changeField: (key: string, changes: Partial<EditorField>, revealed?: string) => void;
}

export const commonKeys = { title: "core:title", group: "core:group", notes: "core:notes" };

export function fieldOf(form: EditorForm, key: string): EditorField | undefined {
  return [...form.fields, ...form.sections.flatMap((section) => section.fields)].find((field) => field.key === key);
}

export function changed<Part extends { key: string }>(parts: Part[], key: string, changes: Partial<Part>): Part[] {
  return parts.map((part) => (part.key === key ? { ...part, ...changes } : part));
}

export function withField(form: EditorForm, key: string, changes: Partial<EditorField>): EditorForm {
  return {
    ...form,
    fields: changed(form.fields, key, changes),
    sections: form.sections.map((section) => ({ ...section, fields: changed(section.fields, key, changes) })),
  };
}

/** newKey has the form of an id, which a new field keeps. */
export function newKey(): string {
  return Array.from(crypto.getRandomValues(new Uint8Array(8)), (byte) => byte.toString(16).padStart(2, "0")).join("");
}
