import { Fingerprint } from "lucide-preact";
import { useEffect, useState } from "preact/hooks";
import { call } from "../api/client";
import { useAction, useQuery } from "../api/hooks";
import type { BiometricChallenge } from "../api/methods.gen";
import { refreshState } from "../api/state";
import { ask } from "../kit/ask";
import { Button } from "../kit/Button";
import { Banner } from "../kit/Feedback";
import { Row } from "../kit/Page";
import { PassphraseDialog } from "../kit/PassphraseDialog";
import { attempt, toast } from "../kit/toast";
import { fetchOutput, makeCredential, mayHavePrf } from "./prf";

/** BiometricUnlock stands beside the passphrase, which always works. */
export function BiometricUnlock() {
  const { data, reload } = useQuery("biometric.challenge", {});
  const action = useAction();
  async function unlock(challenge: BiometricChallenge) {
    const declined = "The check was cancelled, or its passkey is gone from this device. Try again, or type your passphrase.";
    const output = await fetchOutput(challenge, declined);
    await call("biometric.unlock", { output }).finally(reload);
    await refreshState();
  }
  return (
    <>
      {action.failure && <Banner tone="warning">{action.failure.message}</Banner>}
      {data?.credential && (
        <Button icon={Fingerprint} busy={action.busy} onClick={() => action.run(() => unlock(data))}>
          Use fingerprint or face
        </Button>
      )}
    </>
  );
}

export function BiometricRow() {
  const { data, reload } = useQuery("biometric.challenge", {});
  const [isOffered, setOffered] = useState<boolean>();
  useEffect(() => {
    mayHavePrf().then(setOffered);
  }, []);
  const row = { icon: Fingerprint, title: "Fingerprint or face" };
  if (data?.credential) {
    const turnOff = async () => {
      await call("biometric.turnOff", {});
      reload();
      toast("Turned off. You can delete “Unlock Relicario” from this device’s passkeys.");
    };
    return (
      <Row {...row} detail="On. It unlocks this device">
        <Button onClick={() => attempt(turnOff)}>Turn off</Button>
      </Row>
    );
  }
  if (!isOffered) {
    return <Row {...row} detail={isOffered === false && "This browser or device does not offer it"} />;
  }
  return (
    <Row {...row} detail="Unlock without typing">
      <Button onClick={() => ask((answer) => <TurnOn onClose={answer} />).then(reload)}>Turn on</Button>
    </Row>
  );
}

function TurnOn({ onClose }: { onClose: () => void }) {
  async function turnOn(passphrase: string) {
    const { salt } = await call("biometric.begin", { passphrase });
    await call("biometric.turnOn", { passphrase, ...(await makeCredential(salt)) });
    onClose();
  }
  return (
    <PassphraseDialog title="Unlock by fingerprint or face" name="current" onSubmit={turnOn} onClose={onClose}>
      <p>Whoever can unlock this device, also by its PIN, can then open your vaults and find out your passphrase.</p>
      <p class="muted">Keep remembering the passphrase. Items that ask each time still take it, and so does a new device.</p>
    </PassphraseDialog>
  );
}
