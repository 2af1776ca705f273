import { useState } from "preact/hooks";
import { call } from "../api/client";
import { useAction, useQuery } from "../api/hooks";
import { isPhoneApp } from "../api/platform";
import { Button } from "../kit/Button";
import { TextField } from "../kit/Field";
import { Form } from "../kit/Form";
import { arrive } from "./arrival";
import { NewPassphrase, usePassphrase } from "./Passphrase";
import { Step } from "./Step";
import { useInviteAddress, WebAddressField } from "./WebAddress";

export function Create() {
  const defaults = useQuery("start.defaults", {}).data;
  const [usual, setUsual] = useState(defaults);
  // The defaults change as soon as the vault is there.
  if (defaults && !usual) {
    setUsual(defaults);
  }
  const [typedName, setName] = useState<string>();
  const [typedDevice, setDevice] = useState<string>();
  const [server, setServer] = useState("");
  const invite = useInviteAddress(server);
  const passphrase = usePassphrase();
  const action = useAction();
  const name = typedName ?? usual?.vaultName ?? "";
  const deviceName = typedDevice ?? usual?.deviceName ?? "";
  async function create() {
    const params = { name, passphrase: passphrase.confirmed(), deviceName, server, webAddress: await invite.read() };
    await arrive("created", () => call("start.create", params));
  }
  return (
    <Step title="Create a vault" lead="Choose a passphrase that you will remember. Nobody can reset it.">
      <Form action={action} onSubmit={create}>
        <NewPassphrase typed={passphrase} hint="Five or six random words make a good one." autofocus />
        <div class="start-pair">
          <TextField label="Vault name" name="name" value={name} onInput={setName} />
          <TextField label="Device name" name="deviceName" value={deviceName} onInput={setDevice} />
        </div>
        <TextField
          label="Server invite (optional)"
          name="server"
          value={server}
          onInput={setServer}
          placeholder="invite1-…"
          hint={`${isPhoneApp ? "" : "Or an empty git repository’s address. "}Without one, the vault stays on this device for now.`}
          mono
        />
        <WebAddressField code={invite.code} typed={invite.web} />
        <Button type="submit" kind="primary" busy={action.busy}>
          Create the vault
        </Button>
      </Form>
    </Step>
  );
}
