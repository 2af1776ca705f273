import { KeyRound } from "lucide-preact";
import { useState } from "preact/hooks";
import { call } from "../api/client";
import { useAction, useQuery } from "../api/hooks";
import type { ChangedPassphrase, VaultSetup } from "../api/methods.gen";
import { refreshState, vaultNamed } from "../api/state";
import { Button, LinkButton } from "../kit/Button";
import { Banner, Empty, Loaded, Working } from "../kit/Feedback";
import { Checkbox, SecretField, SelectField } from "../kit/Field";
import { Form } from "../kit/Form";
import { Page } from "../kit/Page";
import { Strength } from "../kit/Strength";
import { href } from "../shell/router";
import { backToSettings } from "./Settings";

/** With afterLossIn, the form starts with that vault, and with a new second factor. */
export function Passphrase({ afterLossIn }: { afterLossIn?: string }) {
  const query = useQuery("settings.get", {});
  return (
    <Page title="Change the passphrase" back={backToSettings}>
      <Loaded query={query}>
        {({ vaults }) => <PassphraseForm choices={vaults.filter((vault) => vault.hasOwnPassphrase)} afterLossIn={afterLossIn} />}
      </Loaded>
    </Page>
  );
}

// The form keeps no draft, so that a lock leaves no passphrase behind.
function PassphraseForm({ choices, afterLossIn }: { choices: VaultSetup[]; afterLossIn?: string }) {
  const [chosen, setChosen] = useState(afterLossIn);
  const [current, setCurrent] = useState("");
  const [next, setNext] = useState("");
  const [again, setAgain] = useState("");
  const [wantsFactor, setWantsFactor] = useState(afterLossIn !== undefined);
  const [changed, setChanged] = useState<ChangedPassphrase>();
  const action = useAction();
  const vault = choices.find(({ name }) => name === chosen) ?? choices[0];
  if (!vault) {
    return <Empty icon={KeyRound} title="There is no passphrase here" text="This device's key was made for unattended use." />;
  }
  const newFactor = wantsFactor && !vault.isOrg;
  if (changed) {
    return <Changed vault={vault} newFactor={newFactor} changed={changed} />;
  }
  const change = async () => {
    const result = await call("passphrase.change", { vault: vault.name, current, next, again, newFactor });
    await refreshState();
    setChanged(result);
    setCurrent("");
    setNext("");
    setAgain("");
  };
  const options = choices.map(({ name, isOrg }) => ({ value: name, label: isOrg ? `This device's key in ${name}` : name }));
  return (
    <div class="card padded">
      <Form action={action} onSubmit={change}>
        {choices.length > 1 && <SelectField label="Passphrase of" value={vault.name} choices={options} onChange={setChosen} />}
        <p class="muted">
          {vault.isOrg
            ? "This passphrase guards this device's key. Other devices and people are not affected."
            : `All of “${vault.name}” is encrypted anew. Your other devices ask for the new passphrase at their next sync.`}
        </p>
        <SecretField label="Current passphrase" name="current" value={current} onInput={setCurrent} autofocus />
        <SecretField label="New passphrase" name="next" value={next} onInput={setNext} hint={<Strength of={next} />} />
        <SecretField label="New passphrase again" name="again" value={again} onInput={setAgain} />
        {!vault.isOrg && (
          <Checkbox
            label="Replace the second factor too"
            hint="Do this after revoking a lost device. Each device and kit that is not revoked gets the new one."
            checked={wantsFactor}
            onChange={setWantsFactor}
          />
        )}
        {action.busy && <Working label="Changing the passphrase…" />}
        <div class="actions">
          <Button type="submit" kind="primary" busy={action.busy}>
            Change the passphrase
          </Button>
        </div>
      </Form>
    </div>
  );
}

function Changed({ vault, newFactor, changed }: { vault: VaultSetup; newFactor: boolean; changed: ChangedPassphrase }) {
  const isUnsent = !vault.isOrg && vault.server !== "" && (vaultNamed(vault.name)?.sync.unsent ?? 0) > 0;
  return (
    <div class="card padded stack">
      <Banner tone="good">{newFactor ? "The passphrase and the second factor are changed." : "The passphrase is changed."}</Banner>
      {changed.trouble && <Banner tone="warning">{changed.trouble.message}</Banner>}
      {isUnsent && <Banner tone="warning">The server does not have this yet. Until it does, other devices keep the old passphrase.</Banner>}
      {vault.isOrg ? (
        <p>An earlier copy of this device's files still opens with the old one. If someone may have both, revoke this device.</p>
      ) : (
        <p>
          Your other devices ask for it at their next sync. The vault's history can still be read with the old passphrase and its second
          factor, so change any secret that they may have exposed.
        </p>
      )}
      {newFactor && <p>If you keep a copy of the key file or photo, it no longer opens the vault. Your recovery kit still works.</p>}
      <div class="actions">
        <LinkButton kind="primary" href={href("settings")}>
          Done
        </LinkButton>
      </div>
    </div>
  );
}
