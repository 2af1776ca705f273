import { useState } from "preact/hooks";
import { call } from "../api/client";
import { useAction } from "../api/hooks";
import type { Admission, Invitation, NewInvitation } from "../api/methods.gen";
import { isUnlocked, refreshState, state, vaultNamed } from "../api/state";
import { ask } from "../kit/ask";
import { Button } from "../kit/Button";
import { Dialog } from "../kit/Dialog";
import { Banner, Working } from "../kit/Feedback";
import { moment } from "../kit/format";
import { attempt, toast } from "../kit/toast";
import { Code } from "./Code";
import { chooseWebApp } from "./WebApp";
import "./invitations.css";

/** showInvitation follows an invitation until the user closes the dialog. Only one that was just made has its code. */
export async function showInvitation(shown: NewInvitation | { invitation: Invitation }): Promise<void> {
  await refreshState();
  const made = "code" in shown ? shown : undefined;
  const choosesApp = await ask<boolean>((close) => (
    <InvitationDialog first={shown.invitation} made={made} onChooseApp={() => close(true)} onClose={() => close(false)} />
  ));
  if (choosesApp) {
    await attempt(() => chooseWebApp({ offered: made?.offeredApp }));
    if (isUnlocked.value) {
      await showInvitation(shown);
    }
  }
}

export async function withdraw({ vault, id, name }: Invitation): Promise<void> {
  await call("invitations.withdraw", { vault, id });
  toast(`The invitation for “${name}” is withdrawn. Its code lets nobody in.`);
}

interface Props {
  first: Invitation;
  made?: NewInvitation;
  onChooseApp: () => void;
  onClose: () => void;
}

function InvitationDialog({ first, made, onChooseApp, onClose }: Props) {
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
        {live.state === "unanswered" && made && <Code made={made} onChooseApp={onChooseApp} />}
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
