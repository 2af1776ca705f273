import { useState } from "preact/hooks";
import { call } from "../api/client";
import { useAction } from "../api/hooks";
import { refreshState, vaults } from "../api/state";
import { Button } from "../kit/Button";
import { SelectField, TextField } from "../kit/Field";
import { Form } from "../kit/Form";
import { Page } from "../kit/Page";
import { go, href } from "../shell/router";

export function NewOrg() {
  const served = vaults.value.filter((vault) => vault.sync.standing !== "local" && !vault.problem);
  const [name, setName] = useState("");
  const [owner, setOwner] = useState("");
  const [beside, setBeside] = useState(served[0]?.name ?? "");
  const [invite, setInvite] = useState("");
  const action = useAction();
  const servers = [
    ...served.map((vault) => ({ value: vault.name, label: `The server of “${vault.name}”` })),
    { value: "", label: "A server that has given me an invite" },
  ];
  async function create() {
    await call("orgs.create", { name: name.trim(), owner, beside, invite });
    await refreshState();
    go(href("orgs", name.trim()), { replace: true });
  }
  return (
    <Page title="Create an org" back={{ href: href("orgs"), label: "Orgs" }} lead="You will be its first owner.">
      <div class="card padded">
        <Form action={action} onSubmit={create}>
          <TextField label="Name of the org" name="name" hint="In lower case, such as acme." value={name} onInput={setName} autofocus />
          <TextField label="Your name" name="owner" hint="The others see it." value={owner} onInput={setOwner} />
          <SelectField label="Keep it on" value={beside} choices={servers} onChange={setBeside} />
          {beside === "" && (
            <TextField label="Invite" name="invite" hint="The server's operator makes one." value={invite} onInput={setInvite} mono />
          )}
          <div class="actions">
            <Button type="submit" kind="primary" busy={action.busy}>
              Create
            </Button>
          </div>
        </Form>
      </div>
    </Page>
  );
}
