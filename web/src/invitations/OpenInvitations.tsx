import { Mail } from "lucide-preact";
import type { Invitation } from "../api/methods.gen";
import { vaultNamed } from "../api/state";
import { Button } from "../kit/Button";
import { moment } from "../kit/format";
import { Row, Rows } from "../kit/Page";
import { attempt } from "../kit/toast";
import { showInvitation, withdraw } from "./InvitationDialog";

/** OpenInvitations lists those that this device has made for a vault. Without any it shows nothing. */
export function OpenInvitations({ vault, of }: { vault: string; of: "people" | "devices" }) {
  const open = vaultNamed(vault)?.invitations.filter(({ role }) => (role === "") === (of === "devices")) ?? [];
  if (open.length === 0) {
    return null;
  }
  return (
    <Rows>
      {open.map((invitation) => (
        <Row key={invitation.id} icon={Mail} title={invitation.name} detail={detail(invitation)}>
          {invitation.state === "to_confirm" ? (
            <Button kind="primary" onClick={() => attempt(() => showInvitation({ invitation }))}>
              Compare
            </Button>
          ) : (
            <Button onClick={() => attempt(() => withdraw(invitation))}>Withdraw</Button>
          )}
        </Row>
      ))}
    </Rows>
  );
}

function detail({ state, role, expires }: Invitation): string {
  switch (state) {
    case "unanswered":
      return `Invited${role && ` as ${role}`}. The code works until ${moment(expires)}.`;
    case "to_confirm":
      return "Has answered, and waits for you to compare the words.";
    case "answered":
      return "Has answered. The next sync lets it in.";
    case "expired":
      return "The code has expired.";
  }
}
