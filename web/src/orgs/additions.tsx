import { useState } from "preact/hooks";
import { call } from "../api/client";
import { useAction } from "../api/hooks";
import { ask } from "../kit/ask";
import { Button } from "../kit/Button";
import { Dialog } from "../kit/Dialog";
import { Checkbox, TextField } from "../kit/Field";
import { Form } from "../kit/Form";
import type { Org } from "./org";

export function addCollection({ vault }: Org) {
  const add = (slug: string, sealed: boolean) => call("orgs.addCollection", { vault, slug, sealed });
  return ask((close) => <AddDialog title="Add a collection" example="prod" maySeal add={add} onClose={close} />);
}

export function addTeam({ vault }: Org) {
  const add = (name: string) => call("orgs.addTeam", { vault, name });
  return ask((close) => <AddDialog title="Add a team" example="backend" add={add} onClose={close} />);
}

interface Props {
  title: string;
  example: string;
  maySeal?: boolean;
  add: (name: string, sealed: boolean) => Promise<unknown>;
  onClose: () => void;
}

function AddDialog({ title, example, maySeal, add, onClose }: Props) {
  const [name, setName] = useState("");
  const [sealed, setSealed] = useState(false);
  const action = useAction();
  async function submit() {
    await add(name.trim(), sealed);
    onClose();
  }
  return (
    <Dialog title={title} onClose={onClose}>
      <Form action={action} onSubmit={submit}>
        <TextField label="Name" name="name" hint={`In lower case, such as ${example}.`} value={name} onInput={setName} autofocus />
        {maySeal && (
          <Checkbox
            label="Sealed"
            hint="Only its grantees can open it, not even other owners. You are the first. This cannot be changed later."
            checked={sealed}
            onChange={setSealed}
          />
        )}
        <div class="actions">
          <Button onClick={onClose}>Cancel</Button>
          <Button type="submit" kind="primary" busy={action.busy}>
            Add
          </Button>
        </div>
      </Form>
    </Dialog>
  );
}
