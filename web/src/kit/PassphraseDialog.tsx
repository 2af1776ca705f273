import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import { useAction } from "../api/hooks";
import { Button } from "./Button";
import { Dialog } from "./Dialog";
import { SecretField } from "./Field";
import { Form } from "./Form";

interface Props {
  title: string;
  label?: string;
  /** name is the field that a failure of onSubmit names. */
  name?: string;
  /** error shows until something is typed. */
  error?: string;
  onSubmit: (passphrase: string) => Promise<unknown>;
  onClose: () => void;
  /** children say what the passphrase is for. */
  children: ComponentChildren;
}

export function PassphraseDialog({ title, label = "Passphrase", name, error, onSubmit, onClose, children }: Props) {
  const [passphrase, setPassphrase] = useState("");
  const action = useAction();
  return (
    <Dialog title={title} onClose={onClose}>
      <Form action={action} onSubmit={() => onSubmit(passphrase)}>
        {children}
        <SecretField
          label={label}
          name={name}
          value={passphrase}
          onInput={setPassphrase}
          error={passphrase ? undefined : error}
          autofocus
        />
        <div class="actions">
          <Button onClick={onClose}>Cancel</Button>
          <Button type="submit" kind="primary" busy={action.busy}>
            Continue
          </Button>
        </div>
      </Form>
    </Dialog>
  );
}
