import { RefreshCw, User, Users } from "lucide-preact";
import { call, failureOf } from "../api/client";
import { useAction } from "../api/hooks";
import type { Decision, DecisionKind, SyncState, VaultState } from "../api/methods.gen";
import { isPhoneApp } from "../api/platform";
import { askToConfirm } from "../kit/ask";
import { Button } from "../kit/Button";
import { Badge, Banner } from "../kit/Feedback";
import { count, moment } from "../kit/format";
import { toast } from "../kit/toast";
import { RemoveButton } from "../phone/Storage";
import { askForNewPassphrase, PassphraseButton } from "./Passphrase";
import { Said } from "./Said";
import { lookOf } from "./standing";

const questions: Record<DecisionKind, Parameters<typeof askToConfirm>[0]> = {
  repair: {
    title: "Repair this vault?",
    text: "This mends damage, returns this device’s copy to its last verified state, and sends the server what it has lost. Your unsent changes stay.\n\nIf the server was not restored from a backup, first ask its operator what happened.",
    verb: "Repair",
  },
  accept_key: {
    title: "Accept the new key?",
    text: "Do this only if you replaced the key yourself. Whoever made it can read all that you save from now on.",
    verb: "Accept the new key",
    destroys: true,
  },
  keep_theirs: {
    title: "Keep the other device’s passphrase?",
    text: "The passphrase that you set here is dropped, and your edits stay. Do this only if that device is in your hands.",
    verb: "Keep the other passphrase",
    destroys: true,
  },
  keep_ours: {
    title: "Keep this device’s passphrase?",
    text: "The passphrase that the other device set is put aside. If that device is not in your hands, revoke it too.",
    verb: "Keep this passphrase",
    destroys: true,
  },
};

export function VaultCard({ vault }: { vault: VaultState }) {
  const { name, sync } = vault;
  const action = useAction();
  const look = lookOf(vault);
  const Icon = vault.isOrg ? Users : User;

  async function run(decision?: Decision) {
    if (decision && !(await askToConfirm(questions[decision.kind]))) {
      return;
    }
    try {
      await call("sync.run", { vault: name, decision });
      toast(`Synced “${name}”.`);
    } catch (error) {
      if (failureOf(error).field !== "passphrase") {
        throw error;
      }
      await askForNewPassphrase({ vault: name, decision });
    }
  }

  // The standing says why a sync has failed, and stays up to date.
  const failure = !sync.why && sync.standing !== "in_sync" && action.failure?.message;
  const faults = [sync.standing === "offline" ? "" : (sync.why ?? ""), failure || "", ...sync.alarms].filter(Boolean);
  const choices = sync.decisions.map((decision) => (
    <Button key={decision.kind} disabled={action.busy} onClick={() => action.run(() => run(decision))}>
      {questions[decision.kind].verb}
    </Button>
  ));
  return (
    <section class="card padded sync-vault" aria-label={`Vault ${name}`}>
      <div class="sync-vault-head">
        <span class="tile">
          <Icon size={18} />
        </span>
        <div class="row-text">
          <div class="row">
            <h2>{name}</h2>
            <Badge tone={look.tone}>{look.label}</Badge>
          </div>
          <p class="muted">{facts(sync)}</p>
          {sync.remote && <p class="muted clipped">{sync.remote}</p>}
        </div>
        {sync.standing !== "local" && !vault.wantsPassphrase && (
          <Button icon={RefreshCw} busy={action.busy} onClick={() => action.run(() => run())}>
            Sync now
          </Button>
        )}
      </div>
      {sync.standing === "offline" && (
        <Banner tone="warning">
          <p>You can go on working. Your changes are sent when the server is back.</p>
          <p class="muted">{sync.why}</p>
        </Banner>
      )}
      {faults.map((text) => (
        <Banner key={text} tone="danger">
          <Said text={text} />
        </Banner>
      ))}
      {sync.warnings.map((text) => (
        <Banner key={text} tone="warning">
          <Said text={text} />
        </Banner>
      ))}
      <div class="row sync-choices">
        <PassphraseButton vault={vault} />
        {choices}
        {isPhoneApp && sync.standing === "shut_out" && <RemoveButton />}
      </div>
    </section>
  );
}

function facts({ standing, lastSync, unsent }: SyncState): string {
  if (standing === "local") {
    return "No other device has a copy.";
  }
  return [lastSync > 0 && `Last synced ${moment(lastSync)}`, unsent > 0 && `${count(unsent, "change")} to send`]
    .filter(Boolean)
    .join(" · ");
}
