import { useState } from "preact/hooks";
import { call } from "../api/client";
import { useAction } from "../api/hooks";
import type { VaultDevices } from "../api/methods.gen";
import { vaultNamed, vaults } from "../api/state";
import { showInvitation } from "../invitations/InvitationDialog";
import { Button, LinkButton } from "../kit/Button";
import { Dialog } from "../kit/Dialog";
import { Checkbox, TextField } from "../kit/Field";
import { Form } from "../kit/Form";
import { attempt } from "../kit/toast";
import { href } from "../shell/router";

export function AddDevice({ place, onClose }: { place: VaultDevices; onClose: () => void }) {
  const { vault, isOrg } = place;
  const orgs = isOrg ? [] : vaults.value.filter((other) => other.isOrg).map((org) => org.name);
  const [name, setName] = useState("");
  const [withOrgs, setWithOrgs] = useState(true);
  const action = useAction();
  async function invite() {
    const made = await call("devices.invite", { vault, name, withOrgs: withOrgs && orgs.length > 0 });
    onClose();
    attempt(() => showInvitation(made));
  }
  if (vaultNamed(vault)?.sync.standing === "local") {
    return (
      <Dialog title="Add a device" onClose={onClose}>
        <p>“{vault}” is on this device alone. It needs a server before another device can reach it.</p>
        <div class="actions">
          <LinkButton kind="primary" href={href("settings", "server", vault)}>
            Give it a server
          </LinkButton>
        </div>
      </Dialog>
    );
  }
  return (
    <Dialog title="Add a device" onClose={onClose}>
      <Form action={action} onSubmit={invite}>
        <p>You get a code for the new device to scan or paste. It gives access to “{vault}”.</p>
        <TextField label="Name of the new device" name="name" placeholder="phone" value={name} onInput={setName} autofocus />
        {orgs.length > 0 && <Checkbox label="Give it your orgs too" hint={orgs.join(", ")} checked={withOrgs} onChange={setWithOrgs} />}
        <div class="actions">
          <Button onClick={onClose}>Cancel</Button>
          <Button type="submit" kind="primary" busy={action.busy}>
            Show the code
          </Button>
        </div>
      </Form>
    </Dialog>
  );
}
