import { Fingerprint, Plus, Trash2 } from "lucide-preact";
import { useState } from "preact/hooks";
import type { EditorAddress, EditorPasskey } from "../api/methods.gen";
import { askToConfirm } from "../kit/ask";
import { Button, IconButton } from "../kit/Button";
import { SelectField, TextField } from "../kit/Field";
import { Row, Rows, Section } from "../kit/Page";
import { changed, type Editing, newKey } from "./editing";

const rules = [
  { value: "domain", label: "The whole domain" },
  { value: "host", label: "This host only" },
  { value: "prefix", label: "Pages starting with it" },
  { value: "exact", label: "This page only" },
  { value: "never", label: "Never" },
];
const unknownRule = { value: "", label: "Another client's rule" };

/** first stands in for a login without an address, so that there is always a field to type in. */
const first: EditorAddress = { key: "first", url: "", rule: "domain" };

export function Addresses({ editing }: { editing: Editing }) {
  const [addedKey, setAddedKey] = useState("");
  const orFirst = (addresses: EditorAddress[]) => (addresses.length > 0 ? addresses : [first]);
  const change = (next: (addresses: EditorAddress[]) => EditorAddress[]) =>
    editing.change((typed) => ({ addresses: next(orFirst(typed.addresses)) }));
  function add() {
    const key = newKey();
    setAddedKey(key);
    change((all) => [...all, { ...first, key }]);
  }
  const addButton = (
    <Button kind="quiet" icon={Plus} onClick={add}>
      Add website
    </Button>
  );
  return (
    <Section title="Websites" actions={addButton}>
      <div class="card editor-rows">
        {orFirst(editing.typed.addresses).map(({ key, url, rule }, at) => (
          <fieldset key={key} class="editor-address" aria-label={`Website ${at + 1}`}>
            <TextField
              label="Address"
              value={url}
              placeholder="https://example.com"
              inputMode="url"
              autofocus={key === addedKey}
              onInput={(url) => change((all) => changed(all, key, { url }))}
            />
            <SelectField
              label="Fills on"
              value={rule}
              choices={rule === unknownRule.value ? [unknownRule, ...rules] : rules}
              onChange={(rule) => change((all) => changed(all, key, { rule }))}
              after={<IconButton icon={Trash2} label="Remove website" onClick={() => change((all) => all.filter((a) => a.key !== key))} />}
            />
          </fieldset>
        ))}
      </div>
    </Section>
  );
}

export function Passkeys({ editing }: { editing: Editing }) {
  async function remove({ id, label }: EditorPasskey) {
    const text = `Once you save, the passkey for ${label} no longer signs you in. Make sure that you have another way in.`;
    if (await askToConfirm({ title: "Remove this passkey?", text, verb: "Remove", destroys: true })) {
      editing.change((typed) => ({ passkeys: typed.passkeys.filter((passkey) => passkey.id !== id) }));
    }
  }
  return (
    <Section title="Passkeys">
      <Rows>
        {editing.typed.passkeys.map((passkey) => (
          <Row key={passkey.id} icon={Fingerprint} title={passkey.label}>
            <IconButton icon={Trash2} label={`Remove the passkey for ${passkey.label}`} onClick={() => remove(passkey)} />
          </Row>
        ))}
      </Rows>
    </Section>
  );
}
