import { signal } from "@preact/signals";
import type { VNode } from "preact";
import type { Reprompt } from "../api/methods.gen";
import { isUnlocked } from "../api/state";
import { Button } from "./Button";
import { Dialog } from "./Dialog";
import { PassphraseDialog } from "./PassphraseDialog";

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
    const error = reprompt.wasWrong ? "That passphrase is wrong. Type it again." : undefined;
    return ask<string>((answer) => (
      <PassphraseDialog title="Confirm that it is you" error={error} onSubmit={async (passphrase) => answer(passphrase)} onClose={answer}>
        <p class="prose">{purpose}</p>
      </PassphraseDialog>
    ));
  }
  const agreed = await askToConfirm({ title: "Allow this?", text: purpose, verb: "Allow" });
  return agreed ? "" : undefined;
}
