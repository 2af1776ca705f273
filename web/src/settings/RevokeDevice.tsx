import { useState } from "preact/hooks";
import { call, Failure, failureOf } from "../api/client";
import { useAction, useQuery } from "../api/hooks";
import type { DeviceLoss, OwnDevice, VaultDevices } from "../api/methods.gen";
import { vaultNamed } from "../api/state";
import { Button, LinkButton } from "../kit/Button";
import { Dialog } from "../kit/Dialog";
import { Banner, Loaded, Working } from "../kit/Feedback";
import { Checkbox, TextField } from "../kit/Field";
import { Form } from "../kit/Form";
import { href } from "../shell/router";

interface Props {
  /** place and device are as they were when the dialog opened, and all is as it is now. */
  place: VaultDevices;
  device: OwnDevice;
  all: VaultDevices[];
  onClose: () => void;
}

export function RevokeDevice({ place, device, all, onClose }: Props) {
  const { vault, isOrg } = place;
  const { name, fingerprint } = device;
  const keyIn = (other: VaultDevices) => other.devices.find((listed) => listed.fingerprint === fingerprint);
  // A revocation can be repeated, to find the devices that it let in.
  const isRepeat = !device.hasAccess;
  // Any org may have gained the key, or one that it let in, since the last sync.
  const orgs = isOrg ? [] : all.filter((other) => other.isOrg).map((org) => org.vault);
  const [wasIn] = useState(() => all.filter((other) => keyIn(other)).map((other) => other.vault));
  const [isSent, setSent] = useState(false);
  const [fromOrgs, setFromOrgs] = useState(true);
  const [lostOn, setLostOn] = useState(isRepeat ? dayOf(new Date(device.revokedAt * 1000)) : undefined);
  const [keep, setKeep] = useState<string[]>([]);
  const action = useAction();
  const loss = { vault, fingerprint, since: lostOn ? new Date(`${lostOn}T00:00`).getTime() / 1000 : 0 };

  async function revoke() {
    if (lostOn !== undefined && !(loss.since > 0)) {
      throw new Failure({ code: "usage", field: "since", message: "Choose the day when you last had it." });
    }
    try {
      await call("devices.revoke", { ...loss, keep: loss.since ? keep : [], fromOrgs: fromOrgs && orgs.length > 0 });
      setSent(true);
    } catch (error) {
      // A mistake in the form leaves the form in place.
      setSent(failureOf(error).code !== "usage");
      throw error;
    }
  }

  const live = all.find((other) => other.vault === vault);
  const now = live && keyIn(live);
  // An org of format 1 forgets a key, so one that is missing from a sound list is gone.
  if (live && !live.problem && !now?.hasAccess && (isSent || !isRepeat)) {
    const elsewhere = all.filter((other) => other !== live);
    const stillIn = elsewhere.filter((other) => keyIn(other)?.hasAccess).map((other) => other.vault);
    const unsent = elsewhere.filter((other) => keyIn(other)?.notInForce).map((other) => other.vault);
    // A sync sends what is committed, but does not look for further devices or orgs.
    const hasMoreSteps = loss.since > 0 || (fromOrgs && orgs.length > 0);
    const isUnfinished = action.failure !== undefined && (hasMoreSteps || (!now?.notInForce && action.failure.code !== "unreachable"));
    const retry = !isOrg && <Button onClick={() => action.run(revoke)}>Try again</Button>;
    return (
      <Dialog title={`Revoke “${name}”`} onClose={onClose}>
        {now?.notInForce ? <NotInForce vault={vault} name={name} /> : <Banner tone="good">{`“${name}” is shut out of ${vault}.`}</Banner>}
        {isUnfinished && (
          <Banner tone="warning" actions={retry}>
            <strong>The rest is not done.</strong> {loss.since > 0 && "The devices that it let in may still have access. "}
            {action.failure?.code === "unreachable"
              ? "Once the server can be reached, try again here, or with “Check again” beside the device."
              : action.failure?.message}
          </Banner>
        )}
        {action.busy ? (
          <Working label="Talking to the server…" />
        ) : (
          <Afterwards
            place={place}
            left={orgs.filter((org) => wasIn.includes(org) && !stillIn.includes(org) && !unsent.includes(org))}
            stillIn={stillIn}
            unsent={unsent}
            isUnfinished={isUnfinished}
            onClose={onClose}
          />
        )}
      </Dialog>
    );
  }
  return (
    <Dialog title={`Revoke “${name}”`} onClose={onClose}>
      <Form action={action} onSubmit={revoke}>
        {isRepeat ? (
          <p>It is revoked already. This looks again for the devices that it let in, and the orgs that list it.</p>
        ) : (
          <p>It can then no longer sync or change “{vault}”. This cannot be undone. It keeps the copy that it has.</p>
        )}
        {orgs.length > 0 && (
          <Checkbox label="Remove it from your orgs too" hint={orgs.join(", ")} checked={fromOrgs} onChange={setFromOrgs} />
        )}
        {!isOrg && (
          <Checkbox
            label="It was lost or stolen"
            hint="Also revokes the devices that it may have let in since"
            checked={lostOn !== undefined}
            onChange={(isLost) => setLostOn(isLost ? dayOf(new Date()) : undefined)}
          />
        )}
        {lostOn !== undefined && (
          <TextField type="date" label="When did you last have it?" name="since" value={lostOn} onInput={setLostOn} />
        )}
        {loss.since > 0 && <Suspects loss={loss} keep={keep} onKeep={setKeep} />}
        {action.busy && <Banner tone="info">This is not in force until the server has it.</Banner>}
        <div class="actions">
          <Button onClick={onClose} autofocus>
            Cancel
          </Button>
          <Button type="submit" kind="danger" busy={action.busy}>
            Revoke
          </Button>
        </div>
      </Form>
    </Dialog>
  );
}

/** dayOf is in the form of a date input, by the user's clock. */
function dayOf(time: Date): string {
  return new Date(time.getTime() - time.getTimezoneOffset() * 60_000).toISOString().slice(0, 10);
}

function Suspects({ loss, keep, onKeep }: { loss: DeviceLoss; keep: string[]; onKeep: (keep: string[]) => void }) {
  const query = useQuery("devices.suspects", loss);
  return (
    <Loaded query={query}>
      {(suspects) =>
        suspects.length === 0 ? (
          <p class="muted">As of the last sync, it has let in no device since then.</p>
        ) : (
          <fieldset class="suspects">
            <legend>It may have let these in since then. Untick only those that you added yourself.</legend>
            {suspects.map(({ name, fingerprint }) => (
              <Checkbox
                key={fingerprint}
                label={`Revoke “${name}” too`}
                hint={fingerprint}
                checked={!keep.includes(fingerprint)}
                onChange={(goes) => onKeep(goes ? keep.filter((kept) => kept !== fingerprint) : [...keep, fingerprint])}
              />
            ))}
          </fieldset>
        )
      }
    </Loaded>
  );
}

interface AfterwardsProps {
  place: VaultDevices;
  /** These name the other vaults: those that the device has left, that it is still in, and whose server lacks its removal. */
  left: string[];
  stillIn: string[];
  unsent: string[];
  isUnfinished: boolean;
  onClose: () => void;
}

/** Afterwards says what else a lost device calls for. */
function Afterwards({ place, left, stillIn, unsent, isUnfinished, onClose }: AfterwardsProps) {
  // A new second factor would go to a thief's devices too, as long as those are in.
  const offersFactor = !place.isOrg && !isUnfinished;
  return (
    <>
      {stillIn.length > 0 && <Banner tone="warning">It still has access to {stillIn.join(", ")}. Revoke it there too.</Banner>}
      {unsent.length > 0 && <Banner tone="warning">It still has access to {unsent.join(", ")}, until its removal there is sent.</Banner>}
      {(place.isOrg ? [place.vault] : left).map((org) => (
        <p key={org}>
          It could read secrets in {org}. <a href={href("orgs", org, "exposed")}>See which to change</a>
        </p>
      ))}
      {offersFactor && <p>It still has the vault's second factor. If it may be in other hands, replace that and the passphrase.</p>}
      <div class="actions">
        <Button onClick={onClose}>Done</Button>
        {offersFactor && (
          <LinkButton kind="primary" href={href("settings", "passphrase", place.vault, "factor")}>
            Replace both
          </LinkButton>
        )}
      </div>
    </>
  );
}

export function NotInForce({ vault, name }: { vault: string; name: string }) {
  const why = vaultNamed(vault)?.sync.why;
  return (
    <Banner tone="danger" actions={<LinkButton href={href("sync")}>Go to Sync</LinkButton>}>
      <strong>The revocation of “{name}” is not in force.</strong> The server does not have it yet, so that device can still sync. Keep
      Relicario unlocked and online until it is sent.{why && `\n${why}`}
    </Banner>
  );
}
