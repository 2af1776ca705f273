import { useState } from "preact/hooks";
import { call } from "../api/client";
import { useAction, useQuery } from "../api/hooks";
import { isPhoneApp } from "../api/platform";
import { refreshState, state } from "../api/state";
import { Button } from "../kit/Button";
import { Banner } from "../kit/Feedback";
import { SecretField } from "../kit/Field";
import { Form } from "../kit/Form";
import { BiometricUnlock } from "../phone/Biometric";
import { RemoveButton } from "../phone/Storage";
import { LockedWarnings } from "../phone/Warnings";
import { Gate } from "./Gate";

const leads = {
  user: undefined,
  idle: "It locked while you were away. Anything that you were typing is kept.",
  command: "It was locked from a terminal. Anything that you were typing is kept.",
};

export function Unlock() {
  const needs = useQuery("unlock.needs", {});
  return (
    <Gate title="Unlock Relicario" lead={leads[state.value?.lockedBy ?? "user"]}>
      {isPhoneApp && <BiometricUnlock />}
      {needs.data?.passphrase === false ? <UnlockWithoutPassphrase /> : <UnlockForm />}
      {isPhoneApp && <LockedWarnings />}
      {isPhoneApp && <RemoveButton />}
    </Gate>
  );
}

function UnlockWithoutPassphrase() {
  const action = useAction();
  async function unlock() {
    await call("unlock", { passphrase: "" });
    await refreshState();
  }
  return (
    <Form action={action} onSubmit={unlock}>
      <Banner tone="warning">This device’s key has no passphrase, so the lock only hides the page. Anyone here can unlock it.</Banner>
      <Button type="submit" kind="primary" busy={action.busy} autofocus>
        Unlock
      </Button>
    </Form>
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
