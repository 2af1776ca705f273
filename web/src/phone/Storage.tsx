import { Trash2 } from "lucide-preact";
import { call, type Failure } from "../api/client";
import type { SoleKey, UnsentWork } from "../api/methods.gen";
import { reloadIntoNewVersion, versionNews } from "../install/updates";
import { ask } from "../kit/ask";
import { Button } from "../kit/Button";
import { Dialog } from "../kit/Dialog";
import { Banner } from "../kit/Feedback";
import { count } from "../kit/format";
import { Row } from "../kit/Page";
import { attempt } from "../kit/toast";
import { Gate } from "../shell/Gate";
import { stopped, stopTexts } from "./stop";
import { hadVaults, isRemoving, removeVaults } from "./stored";

/** reload takes a newer release if one waits, since only that may read what is stored. */
function reload(): void {
  if (versionNews.value === "ready") {
    reloadIntoNewVersion();
  } else {
    location.reload();
  }
}

/** Stopped is all that the page shows without its engine. */
export function Stopped({ failure }: { failure: Failure }) {
  if (isRemoving.value) {
    return <Gate title="Removing the vaults" lead="If this takes long, close Relicario’s other tabs." />;
  }
  const why = stopped.value ?? (failure.code === "corrupt" ? "damaged" : undefined);
  return (
    <Gate title={stopTexts[why ?? "crashed"].title} lead={why === "damaged" ? stopTexts.damaged.text : failure.message}>
      <Button kind="primary" onClick={reload}>
        Reload
      </Button>
      {why === "damaged" && <RemoveButton />}
    </Gate>
  );
}

/** LossBanner is for a browser without a vault. */
export function LossBanner() {
  if (!hadVaults()) {
    return null;
  }
  return (
    <Banner tone="warning">
      This browser had a vault, and has cleared it since. Your server still has all that was synced. Join again with a new invitation from
      another device, and revoke the old entry there.
    </Banner>
  );
}

export function RemoveButton() {
  return (
    <Button kind="quiet" onClick={askAndRemove}>
      Remove vaults from this browser
    </Button>
  );
}

export function RemoveRow() {
  return (
    <Row icon={Trash2} title="Remove vaults from this browser" detail="Your other devices and your server keep theirs">
      <Button onClick={askAndRemove}>Remove</Button>
    </Row>
  );
}

async function askAndRemove(): Promise<void> {
  const unsent = await call("unsent.list", {}).catch(() => undefined);
  const losses = unsent ? unsent.flatMap(lossOf) : ["Changes that were not synced are lost. It cannot be told whether there are any."];
  if (await ask<boolean>((answer) => <RemoveDialog losses={losses} answer={answer} />)) {
    await attempt(removeVaults);
  }
}

const mostTitles = 10;

function lossOf(work: UnsentWork): string[] {
  const { vault, isKnown, hasServer } = work;
  const name = vault ? `The vault “${vault}”` : "A vault";
  if (!isKnown) {
    return [`${name} does not open. Any changes that it has not synced will be lost.`];
  }
  if (!hasServer) {
    return [`${name} has no server, so all of it will be lost for good.`];
  }
  return [...lossWithKey(name, work.soleKey), ...lossOfChanges(name, work)];
}

function lossWithKey(name: string, { ofVault, ofOwner, ofSealed }: SoleKey): string[] {
  const losses = [
    ofVault && "lets no other device or kit in, so all of it will be lost for good",
    ofOwner && "has no other key of an owner, so it will be left without one",
    ofSealed > 0 && `has ${count(ofSealed, "sealed collection")} that no other key opens, which will be lost for good`,
  ].filter(Boolean);
  return losses.length > 0 ? [`${name} ${losses.join(". It ")}. First add a device or print a recovery kit, under Settings.`] : [];
}

function lossOfChanges(name: string, { changes, titles }: UnsentWork): string[] {
  if (changes === 0) {
    return [];
  }
  const more = titles.length > mostTitles ? ` and ${titles.length - mostTitles} more` : "";
  const named = titles.length > 0 ? `: ${titles.slice(0, mostTitles).join(", ")}${more}` : "";
  return [`${name} has ${count(changes, "unsent change")}, which will be lost for good${named}.`];
}

function RemoveDialog({ losses, answer }: { losses: string[]; answer: (agreed?: boolean) => void }) {
  return (
    <Dialog title="Remove all vaults from this browser?" onClose={answer}>
      {losses.length > 0 ? (
        <Banner tone="danger">
          {losses.map((loss) => (
            <p key={loss}>{loss}</p>
          ))}
        </Banner>
      ) : (
        <Banner tone="good">Every change that was made here has been synced.</Banner>
      )}
      <p class="prose">
        This deletes this device’s key and its copy of each vault. To come back you need a new invitation, or your recovery kit, and the
        passphrase. It does not revoke this device: do that on another one.
      </p>
      <div class="actions">
        <Button onClick={answer} autofocus>
          Cancel
        </Button>
        <Button kind="danger" onClick={() => answer(true)}>
          Remove vaults
        </Button>
      </div>
    </Dialog>
  );
}
