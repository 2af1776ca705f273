import { Plus, Trash2 } from "lucide-preact";
import { useState } from "preact/hooks";
import type { EditorField, EditorKind, EditorSection } from "../api/methods.gen";
import { ask, askToConfirm } from "../kit/ask";
import { Button, IconButton } from "../kit/Button";
import { Dialog } from "../kit/Dialog";
import { TextField } from "../kit/Field";
import { count } from "../kit/format";
import { Section } from "../kit/Page";
import { changed, type Editing, newKey } from "./editing";
import { ValueField } from "./ValueField";

const kindLabels: Record<string, string> = {
  multiline: "Long text",
  concealed: "Hidden text",
  url: "Link",
  month_year: "Month and year",
  totp: "One-time code",
};

function kindLabel(kind: string): string {
  return kindLabels[kind] ?? kind.charAt(0).toUpperCase() + kind.slice(1);
}

function askForKind(kinds: EditorKind[]): Promise<EditorKind | undefined> {
  return ask<EditorKind>((answer) => (
    <Dialog title="Add a field" onClose={answer}>
      <div class="editor-kinds">
        {kinds.map((kind, at) => (
          <Button key={kind.kind} autofocus={at === 0} onClick={() => answer(kind)}>
            {kindLabel(kind.kind)}
          </Button>
        ))}
      </div>
    </Dialog>
  ));
}

const holdsValue = (field: EditorField) => field.isWithheld || field.value !== "";

export function CustomFields({ editing, kinds }: { editing: Editing; kinds: EditorKind[] }) {
  const [addedKey, setAddedKey] = useState<string>();
  const change = (next: (sections: EditorSection[]) => EditorSection[]) => editing.change((typed) => ({ sections: next(typed.sections) }));
  const changeFields = (key: string, next: (fields: EditorField[]) => EditorField[]) =>
    change((all) => all.map((section) => (section.key === key ? { ...section, fields: next(section.fields) } : section)));

  async function addField(sectionKey: string) {
    const kind = await askForKind(kinds);
    if (kind) {
      const key = newKey();
      setAddedKey(key);
      changeFields(sectionKey, (fields) => [...fields, { ...kind, key, label: "", value: "", isWithheld: false, changes: 0 }]);
    }
  }
  async function removeField(sectionKey: string, field: EditorField) {
    const text = `“${field.label || kindLabel(field.kind)}” goes, with its value.`;
    if (!holdsValue(field) || (await askToConfirm({ title: "Remove this field?", text, verb: "Remove", destroys: true }))) {
      changeFields(sectionKey, (fields) => fields.filter((other) => other.key !== field.key));
    }
  }
  function addSection() {
    const key = newKey();
    setAddedKey(key);
    change((all) => [...all, { key, name: "", fields: [] }]);
  }
  async function removeSection({ key, fields }: EditorSection) {
    const text = `The section goes, with its ${count(fields.length, "field")}.`;
    if (!fields.some(holdsValue) || (await askToConfirm({ title: "Remove this section?", text, verb: "Remove", destroys: true }))) {
      change((all) => all.filter((section) => section.key !== key));
    }
  }

  const rowsOf = (section: EditorSection) =>
    section.fields.map((field) => (
      <fieldset key={field.key} class="editor-custom" aria-label={field.label || "New field"}>
        <TextField
          label="Label"
          name={`${field.key} label`}
          value={field.label}
          autofocus={field.key === addedKey}
          onInput={(label) => editing.changeField(field.key, { label })}
        />
        <ValueField
          editing={editing}
          field={field}
          label={kindLabel(field.kind)}
          after={<IconButton icon={Trash2} label="Remove field" onClick={() => removeField(section.key, field)} />}
        />
      </fieldset>
    ));
  const addFieldButton = (section: EditorSection) => (
    <Button kind="quiet" icon={Plus} onClick={() => addField(section.key)}>
      Add field to section
    </Button>
  );

  const [loose, ...named] = editing.typed.sections;
  return (
    <Section title="More fields">
      {loose && loose.fields.length > 0 && <div class="card editor-rows">{rowsOf(loose)}</div>}
      {named.map((section) => (
        <fieldset key={section.key} class="card editor-rows" aria-label={`Section ${section.name}`}>
          <div class="editor-section-name">
            <TextField
              label="Section name"
              value={section.name}
              autofocus={section.key === addedKey}
              onInput={(name) => change((all) => changed(all, section.key, { name }))}
              after={<IconButton icon={Trash2} label="Remove section" onClick={() => removeSection(section)} />}
            />
          </div>
          {rowsOf(section)}
          <div class="editor-add">{addFieldButton(section)}</div>
        </fieldset>
      ))}
      <div class="row">
        {loose && (
          <Button icon={Plus} onClick={() => addField(loose.key)}>
            Add field
          </Button>
        )}
        <Button icon={Plus} onClick={addSection}>
          Add section
        </Button>
      </div>
    </Section>
  );
}
