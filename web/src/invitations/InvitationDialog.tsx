import { Copy } from "lucide-preact";
import { useState } from "preact/hooks";
import { call } from "../api/client";
import { useAction } from "../api/hooks";
import type { Admission, Invitation } from "../api/methods.gen";
import { refreshState, state, vaultNamed } from "../api/state";
import { ask } from "../kit/ask";
import { Button } from "../kit/Button";
import { copy } from "../kit/clipboard";
import { Dialog } from "../kit/Dialog";
import { Banner, Working } from "../kit/Feedback";
import { moment } from "../kit/format";
import { QrCode } from "../kit/QrCode";
import { attempt, toast } from "../kit/toast";
import "./invitations.css";

/** showInvitation follows an invitation until the user closes the dialog. Only one that was just made has its code. */
export async function showInvitation({ invitation, code }: { invitation: Invitation; code?: string }): Promise<void> {
  await refreshState();
  await ask((close) => <InvitationDialog first={invitation} code={code} onClose={close} />);
}

export async function withdraw({ vault, id, name }: Invitation): Promise<void> {
  await call("invitations.withdraw", { vault, id });
  toast(`The invitation for “${name}” is withdrawn. Its code lets nobody in.`);
}

function InvitationDialog({ first, code, onClose }: { first: Invitation; code?: string; onClose: () => void }) {
  const { vault, id, name } = first;
  const live = vaultNamed(vault)?.invitations.find((open) => open.id === id);
  const [admission, setAdmission] = useState<Admission>();
  const [lastNotice] = useState(state.peek()?.notices.at(-1)?.id ?? 0);
  const action = useAction();
  const end = () =>
    action.run(async () => {
      await withdraw(first);
      onClose();
    });
  const confirm = (words: string) => action.run(async () => setAdmission(await call("invitations.confirm", { vault, id, words })));

  function step() {
    if (action.busy) {
      return <Working label="Talking to the server…" />;
    }
    if (admission) {
      return <Admitted name={name} admission={admission} onClose={onClose} />;
    }
    if (!live) {
      return <Closed invitation={first} afterNotice={lastNotice} onClose={onClose} />;
    }
    if (live.state === "to_confirm") {
      return <Words invitation={live} onSame={() => confirm(live.words)} onDifferent={end} />;
    }
    return (
      <>
        {live.state === "unanswered" && code && <Code invitation={live} code={code} />}
        <Banner tone={live.state === "expired" ? "warning" : "info"}>{standing(live)}</Banner>
        <div class="actions">
          <Button onClick={end}>Withdraw</Button>
          <Button onClick={onClose}>Close</Button>
        </div>
      </>
    );
  }
  return (
    <Dialog title={`Invitation for “${name}”`} onClose={onClose}>
      {action.failure && <Banner tone="danger">{action.failure.message}</Banner>}
      {step()}
    </Dialog>
  );
}

function standing(invitation: Invitation): string {
  if (invitation.state === "expired") {
    return "The code has expired, and lets nobody in. Make a new invitation.";
  }
  if (invitation.state === "answered") {
    return "The code is answered. The next sync lets that device in.";
  }
  const next = invitation.confirms ? "You then compare a few words." : "This device then lets them in by itself.";
  return `Waiting for an answer. ${next} The code works once, until ${moment(invitation.expires)}, for whoever has it.`;
}

function Code({ invitation, code }: { invitation: Invitation; code: string }) {
  return (
    <>
      <p>
        {invitation.role ? `Send this code to ${invitation.name} in private. They join with it` : "On the new device, join with this code"}{" "}
        in Relicario, or with <code>relicario clone</code>. It is for {invitation.vaults.join(", ")}.
      </p>
      <QrCode text={code.toUpperCase()} label="The invitation as a QR code" />
      <div class="invitation-code">
        <input class="mono" aria-label="Code" readOnly value={code} onFocus={(event) => event.currentTarget.select()} />
        <Button kind="primary" icon={Copy} onClick={() => attempt(() => copy("Code", code))}>
          Copy
        </Button>
      </div>
    </>
  );
}

function Words({ invitation, onSame, onDifferent }: { invitation: Invitation; onSame: () => void; onDifferent: () => void }) {
  const question = invitation.role
    ? `Ask ${invitation.name}, by voice or in person: does their device show these words?`
    : "Does your new device show these words?";
  return (
    <>
      <p role="status">A device has answered. {question}</p>
      <ol class="invitation-words" aria-label="Words">
        {invitation.words.split(" ").map((word, at) => (
          <li key={at}>{word}</li>
        ))}
      </ol>
      <p class="muted">If they differ, someone else has used the code. Rejecting withdraws it.</p>
      <div class="actions">
        <Button onClick={onDifferent}>No, reject it</Button>
        <Button kind="primary" onClick={onSame}>
          Yes, let it in
        </Button>
      </div>
    </>
  );
}

function Admitted({ name, admission, onClose }: { name: string; admission: Admission; onClose: () => void }) {
  return (
    <>
      <Banner tone="good">{`“${name}” has joined ${admission.vaults.join(", ")}.`}</Banner>
      {admission.leftOut.map((text) => (
        <Banner key={text} tone="warning">
          {text}
        </Banner>
      ))}
      <Done onClose={onClose} />
    </>
  );
}

/** Closed is for an invitation that a sync or another program has ended. The notices say how. */
function Closed({ invitation, afterNotice, onClose }: { invitation: Invitation; afterNotice: number; onClose: () => void }) {
  const last = state.value?.notices.findLast(
    ({ id, vault, text }) => id > afterNotice && vault === invitation.vault && text.includes(invitation.name),
  );
  return (
    <>
      <p>This invitation is closed. Its code lets nobody in from now on.</p>
      {last && <Banner tone={last.isWarning ? "warning" : "info"}>{last.text}</Banner>}
      <Done onClose={onClose} />
    </>
  );
}

function Done({ onClose }: { onClose: () => void }) {
  return (
    <div class="actions">
      <Button kind="primary" onClick={onClose}>
        Done
      </Button>
    </div>
  );
}
