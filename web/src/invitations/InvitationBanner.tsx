import { vaults } from "../api/state";
import { Button } from "../kit/Button";
import { Banner } from "../kit/Feedback";
import { attempt } from "../kit/toast";
import { showInvitation } from "./InvitationDialog";

/** InvitationBanner tells, above any screen, of the first invitation that waits for the user. */
export function InvitationBanner() {
  const invitation = vaults.value.flatMap((vault) => vault.invitations).find(({ state }) => state === "to_confirm");
  if (!invitation) {
    return null;
  }
  const compare = <Button onClick={() => attempt(() => showInvitation({ invitation }))}>Compare words</Button>;
  return (
    <div class="invitation-banner">
      <Banner tone="info" actions={compare}>
        The invitation for “{invitation.name}” is answered.
      </Banner>
    </div>
  );
}
