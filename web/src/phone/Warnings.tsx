import { useEffect, useState } from "preact/hooks";
import { useQuery } from "../api/hooks";
import { Button } from "../kit/Button";
import { Banner } from "../kit/Feedback";
import { count } from "../kit/format";
import { toast } from "../kit/toast";
import { askForLastingStorage, isLasting, looksPrivate } from "./lasting";

/** PrivateWindowWarning comes before the first vault. */
export function PrivateWindowWarning() {
  const [isPrivate, setPrivate] = useState(false);
  useEffect(() => {
    looksPrivate().then(setPrivate);
  }, []);
  if (isPrivate) {
    return (
      <Banner tone="danger">
        This looks like a private window. Closing it would erase the vault here, with every change that is not sent. Use a normal window.
      </Banner>
    );
  }
  return <p class="muted">The vault is stored in this browser. Do not use a private window, which erases it when you close it.</p>;
}

export function StorageWarning() {
  async function ask() {
    toast((await askForLastingStorage()) ? "The browser will keep your vaults." : "The browser has declined. Install the app first.");
  }
  if (isLasting.value !== false) {
    return null;
  }
  return (
    <Banner tone="warning" actions={<Button onClick={ask}>Ask it to keep them</Button>}>
      This browser may clear your vaults when space is short, or after a week without use. What is not sent would be lost. Installing the
      app on your home screen usually prevents that.
    </Banner>
  );
}

/** LockedWarnings are for the lock screen, behind which nothing syncs. */
export function LockedWarnings() {
  // Unlocking says why a vault does not open.
  const vaults = (useQuery("unsent.list", {}).data ?? []).filter((vault) => vault.isKnown);
  const unsent = vaults.reduce((sum, vault) => sum + (vault.hasServer ? vault.changes : 0), 0);
  const hasLocalVault = vaults.some((vault) => !vault.hasServer);
  const isShutOut = vaults.some((vault) => vault.isShutOut);
  return (
    <>
      {isShutOut && <Banner tone="danger">This device was revoked, or its access to a vault has ended. It gets no more changes.</Banner>}
      {unsent > 0 && (
        <Banner tone="warning">
          {count(unsent, "change")} {unsent === 1 ? "is" : "are"} on this device alone.
          {!isShutOut && " To sync, unlock while you are online."}
        </Banner>
      )}
      {hasLocalVault && <Banner tone="warning">A vault here has no server, so it is on this device alone.</Banner>}
    </>
  );
}
