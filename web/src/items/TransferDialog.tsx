import { useState } from "preact/hooks";
import { call } from "../api/client";
import { useAction } from "../api/hooks";
import type { ItemRow } from "../api/methods.gen";
import { vaults } from "../api/state";
import { Button } from "../kit/Button";
import { Dialog } from "../kit/Dialog";
import { Checkbox, SelectField } from "../kit/Field";
import { Form } from "../kit/Form";
import { placeName } from "../kit/format";
import { toast } from "../kit/toast";
import { describe, inEachVault } from "./changes";

interface Props {
  rows: ItemRow[];
  onClose: () => void;
  onDone: (wasMove: boolean) => void;
}

/** TransferDialog moves or copies items to another vault or collection. */
export function TransferDialog({ rows, onClose, onDone }: Props) {
  const places = vaults.value
    .flatMap((vault) => vault.writable.map((collection) => ({ vault: vault.name, collection })))
    .filter((place) => rows.some((row) => placeName(row.ref) !== placeName(place)));
  const canMove = rows.every((row) => row.canChange);
  const [chosen, setChosen] = useState(places[0] ? placeName(places[0]) : "");
  const [keeps, setKeeps] = useState(!canMove);
  const action = useAction();
  const to = places.find((place) => placeName(place) === chosen);
  const title = `Move or copy ${describe(rows)}`;
  if (!to) {
    return (
      <Dialog title={title} onClose={onClose}>
        <p>There is no other vault or collection that you can add to. Create or join an org to share items.</p>
      </Dialog>
    );
  }
  const submit = async () => {
    const elsewhere = rows.filter((row) => placeName(row.ref) !== chosen);
    const target = { toVault: to.vault, toCollection: to.collection, isMove: !keeps };
    const what = await inEachVault(elsewhere, (selection) => call("items.transfer", { ...selection, ...target }));
    toast(`${keeps ? "Copied" : "Moved"} ${what} to ${chosen}.`);
    onDone(!keeps);
  };
  const leavesVault = rows.some((row) => row.ref.vault !== to.vault);
  const choices = places.map((place) => ({ value: placeName(place), label: placeName(place) }));
  return (
    <Dialog title={title} onClose={onClose}>
      <Form action={action} onSubmit={submit}>
        <SelectField
          label="To"
          hint="Everyone who can read that place will see the secrets."
          value={chosen}
          choices={choices}
          onChange={setChosen}
          autofocus
        />
        <Checkbox
          label="Keep the originals"
          hint={canMove ? undefined : "You can only read them, so they stay."}
          checked={keeps}
          disabled={!canMove}
          onChange={setKeeps}
        />
        {!keeps && (
          <p class="muted">
            {leavesVault && "In another vault an item starts a new history, and its original goes to the trash. "}
            Whoever could read an item before can still read its versions up to now.
          </p>
        )}
        <div class="actions">
          <Button onClick={onClose}>Cancel</Button>
          <Button type="submit" kind="primary" busy={action.busy}>
            {keeps ? "Copy" : "Move"}
          </Button>
        </div>
      </Form>
    </Dialog>
  );
}
