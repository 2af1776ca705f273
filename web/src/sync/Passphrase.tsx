import { call } from "../api/client";
import type { SyncParams, VaultState } from "../api/methods.gen";
import { ask } from "../kit/ask";
import { Button } from "../kit/Button";
import { Dialog } from "../kit/Dialog";
import { PassphraseDialog } from "../kit/PassphraseDialog";
import { UnlockForm } from "../shell/Unlock";

/** PassphraseButton shows only while the vault waits for one. */
export function PassphraseButton({ vault }: { vault: VaultState }) {
  if (vault.sync.wasRekeyed) {
    return <Button onClick={() => askForNewPassphrase({ vault: vault.name })}>Enter the new one</Button>;
  }
  return vault.wantsPassphrase ? <Button onClick={() => askToUnlock(vault)}>Unlock it</Button> : null;
}

function askToUnlock({ name, sync }: VaultState): Promise<unknown> {
  return ask((answer) => (
    <Dialog title={`Unlock “${name}”`} onClose={answer}>
      <p class="prose">{sync.why || "This vault, or this device’s key for it, has another passphrase than the one that you gave."}</p>
      <UnlockForm onDone={answer} />
    </Dialog>
  ));
}

/** askForNewPassphrase makes a sync again, with the passphrase that it lacked. */
export function askForNewPassphrase(sync: SyncParams): Promise<unknown> {
  return ask((answer) => <NewPassphrase sync={sync} onClose={answer} />);
}

function NewPassphrase({ sync, onClose }: { sync: SyncParams; onClose: () => void }) {
  async function submit(passphrase: string) {
    await call("sync.run", { ...sync, passphrase });
    onClose();
  }
  return (
    <PassphraseDialog title="The passphrase has changed" label="New passphrase" name="passphrase" onSubmit={submit} onClose={onClose}>
      <p>
        Another device has changed the passphrase of “{sync.vault}”. Enter it to go on syncing. If that was not you, close this and see what
        Sync says.
      </p>
    </PassphraseDialog>
  );
}
