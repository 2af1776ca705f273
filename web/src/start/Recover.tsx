import { useState } from "preact/hooks";
import { call } from "../api/client";
import { useAction } from "../api/hooks";
import { isPhoneApp } from "../api/platform";
import { Button } from "../kit/Button";
import { SecretField, TextArea, TextField } from "../kit/Field";
import { Form } from "../kit/Form";
import { arrive, isFirstRun } from "./arrival";
import { isKit, useCode } from "./code";
import { type ChosenFile, FileField } from "./FileField";
import { NewPassphrase, usePassphrase } from "./Passphrase";
import { More, Step } from "./Step";
import { useWebAddress, WebAddressField } from "./WebAddress";

export function Recover() {
  const action = useAction();
  const code = useCode("recover", action);
  const passphrase = usePassphrase();
  const web = useWebAddress();
  const [options, setOptions] = useState({ deviceName: "", name: "", url: "", hostKey: "" });
  const option = (key: keyof typeof options) => ({
    value: options[key],
    onInput: (text: string) => setOptions({ ...options, [key]: text }),
  });

  function readFile(file?: ChosenFile) {
    return file && action.run(async () => code.setText((await call("start.readCode", { text: "", file: file.content })).text));
  }

  async function recover() {
    const found = await code.read();
    const typed = found.kind === "org_kit" ? passphrase.confirmed() : passphrase.text;
    await arrive("recovered", () => call("start.recover", { code: found.text, passphrase: typed, webAddress: web.of(found), ...options }));
    code.discard();
  }

  const kit = isKit(code.found) ? code.found : undefined;
  const hint = kit ? `This kit covers ${kit.vaults.join(", ")}.` : "Spaces, line breaks and letter case do not matter.";
  return (
    <Step title="Recover from a kit" lead="Type or paste every code of your recovery kit, one after another.">
      <Form action={action} onSubmit={recover}>
        <TextArea
          label="Recovery kit"
          name="code"
          value={code.text}
          onInput={code.setText}
          placeholder="KIT1-…"
          hint={hint}
          mono
          autofocus
        />
        <FileField label="Or choose a file that holds it" onChange={readFile} />
        <WebAddressField code={kit} typed={web} />
        {kit?.kind === "org_kit" && <NewPassphrase typed={passphrase} hint="An org has none, so choose one for this device." />}
        {kit?.kind === "kit" && (
          <SecretField label="The vault’s passphrase" name="passphrase" value={passphrase.text} onInput={passphrase.setText} />
        )}
        {kit && (
          <More label="More options">
            <TextField label="Device name" {...option("deviceName")} hint="What your vaults will call this device." />
            {!isFirstRun() && <TextField label="Name on this device" {...option("name")} placeholder={kit.vaults[0]} />}
            <TextField label="New address" {...option("url")} hint="Only if the vault has moved since the kit was made." inputMode="url" />
            {!isPhoneApp && <TextField label="Its server’s host key" {...option("hostKey")} placeholder="SHA256:…" mono />}
          </More>
        )}
        <Button type="submit" kind="primary" busy={action.busy}>
          Recover
        </Button>
      </Form>
    </Step>
  );
}
