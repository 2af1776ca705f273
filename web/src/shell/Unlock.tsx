import { useState } from "preact/hooks";
import { call } from "../api/client";
import { useAction } from "../api/hooks";
import { refreshState, state } from "../api/state";
import { Button } from "../kit/Button";
import { SecretField } from "../kit/Field";
import { Form } from "../kit/Form";
import { Gate } from "./Gate";

export function Unlock() {
  const wasIdle = state.value?.lockedBy === "idle";
  return (
    <Gate title="Unlock Relicario" lead={wasIdle ? "It locked while you were away. Anything that you were typing is kept." : undefined}>
      <UnlockForm />
    </Gate>
  );
}

export function UnlockForm({ onDone }: { onDone?: () => void }) {
  const [passphrase, setPassphrase] = useState("");
  const action = useAction();
  async function unlock() {
    await call("unlock", { passphrase });
    await refreshState();
    onDone?.();
  }
  return (
    <Form action={action} onSubmit={unlock}>
      <SecretField label="Passphrase" name="passphrase" value={passphrase} onInput={setPassphrase} autofocus />
      <Button type="submit" kind="primary" busy={action.busy}>
        Unlock
      </Button>
    </Form>
  );
}
