import { useId, useState } from "preact/hooks";
import { call } from "../api/client";
import { useAction, useQuery } from "../api/hooks";
import type { ItemRow } from "../api/methods.gen";
import { Button } from "../kit/Button";
import { Dialog } from "../kit/Dialog";
import { SelectField, TextField } from "../kit/Field";
import { Form } from "../kit/Form";
import { toast } from "../kit/toast";
import { checkChangeable, describe, inEachVault } from "./changes";

export type Naming = "tag" | "untag" | "group";

const wordings = {
  tag: { verb: "Tag", done: "Tagged", label: "Tag", hint: undefined },
  untag: { verb: "Untag", done: "Untagged", label: "Tag to remove", hint: undefined },
  group: {
    verb: "Group",
    done: "Changed the group of",
    label: "Group",
    hint: "A slash makes a subgroup, as in Home/Bills. Leave it empty for no group.",
  },
};

interface Props {
  naming: Naming;
  rows: ItemRow[];
  onClose: () => void;
  onDone: () => void;
}

/** NameDialog asks for the tag or the group of some items. */
export function NameDialog({ naming, rows, onClose, onDone }: Props) {
  const { verb, done, label, hint } = wordings[naming];
  const ownTags = new Map(rows.flatMap((row) => row.tags).map((tag) => [tag.name, { value: tag.name, label: tag.label }]));
  const choices = [...ownTags.values()];
  const [name, setName] = useState(naming === "untag" ? (choices[0]?.value ?? "") : "");
  const known = useQuery("items.facets", { filters: [], inTrash: false }).data?.facets.filter(({ facet }) => facet.kind === naming);
  const action = useAction();
  const listId = useId();
  async function submit() {
    checkChangeable(rows);
    toast(`${done} ${await inEachVault(rows, (selection) => call(`items.${naming}`, { ...selection, name }))}.`);
    onDone();
  }
  return (
    <Dialog title={`${verb} ${describe(rows)}`} onClose={onClose}>
      <Form action={action} onSubmit={submit}>
        {naming === "untag" ? (
          <SelectField label={label} name="name" value={name} choices={choices} onChange={setName} autofocus />
        ) : (
          <TextField label={label} name="name" hint={hint} value={name} onInput={setName} list={listId} autofocus />
        )}
        <datalist id={listId}>
          {known?.map(({ facet }) => (
            <option key={facet.name} value={facet.name} />
          ))}
        </datalist>
        <div class="actions">
          <Button onClick={onClose}>Cancel</Button>
          <Button type="submit" kind="primary" busy={action.busy}>
            {verb}
          </Button>
        </div>
      </Form>
    </Dialog>
  );
}
