import { signal } from "@preact/signals";
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { useAction } from "../api/hooks";
import type { Reprompt } from "../api/methods.gen";
import { isUnlocked } from "../api/state";
import { Button } from "./Button";
import { Dialog } from "./Dialog";
import { SecretField } from "./Field";
import { Form } from "./Form";

const question = signal<{ dialog: VNode; dismiss: () => void }>();

isUnlocked.subscribe(() => question.peek()?.dismiss());

export function Questions() {
  return question.value?.dialog ?? null;
}

/** ask shows a dialog until that answers. A lock or another question answers it with undefined. */
export function ask<Answer>(render: (answer: (value?: Answer) => void) => VNode): Promise<Answer | undefined> {
  question.peek()?.dismiss();
  return new Promise((resolve) => {
    const answer = (value?: Answer) => {
      question.value = undefined;
      resolve(value);
    };
    question.value = { dialog: render(answer), dismiss: () => answer() };
  });
}

interface Confirmation {
  title: string;
  text: string;
  /** verb names the button that goes ahead, such as "Delete". */
  verb: string;
  destroys?: boolean;
}

export async function askToConfirm({ title, text, verb, destroys }: Confirmation): Promise<boolean> {
  const agreed = await ask<boolean>((answer) => (
    <Dialog title={title} onClose={answer}>
      <p class="prose">{text}</p>
      <div class="actions">
        <Button onClick={answer} autofocus={destroys}>
          Cancel
        </Button>
        <Button kind={destroys ? "danger" : "primary"} onClick={() => answer(true)} autofocus={!destroys}>
          {verb}
        </Button>
      </div>
    </Dialog>
  ));
  return agreed === true;
}

export async function askForProof(purpose: string, reprompt: Reprompt): Promise<string | undefined> {
  if (reprompt.byPassphrase) {
    return ask<string>((answer) => <ProofDialog purpose={purpose} wasWrong={reprompt.wasWrong} answer={answer} />);
  }
  const agreed = await askToConfirm({ title: "Allow this?", text: purpose, verb: "Allow" });
  return agreed ? "" : undefined;
}

function ProofDialog({ purpose, wasWrong, answer }: { purpose: string; wasWrong: boolean; answer: (passphrase?: string) => void }) {
  const [passphrase, setPassphrase] = useState("");
  const action = useAction();
  const error = wasWrong && passphrase === "" ? "That passphrase is wrong. Type it again." : undefined;
  return (
    <Dialog title="Confirm that it is you" onClose={answer}>
      <Form action={action} onSubmit={async () => answer(passphrase)}>
        <p class="prose">{purpose}</p>
        <SecretField label="Passphrase" value={passphrase} onInput={setPassphrase} error={error} autofocus />
        <div class="actions">
          <Button onClick={answer}>Cancel</Button>
          <Button type="submit" kind="primary">
            Continue
          </Button>
        </div>
      </Form>
    </Dialog>
  );
}
