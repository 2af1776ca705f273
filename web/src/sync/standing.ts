import { computed } from "@preact/signals";
import type { Standing, VaultState } from "../api/methods.gen";
import { isPhoneApp } from "../api/platform";
import { state, vaults } from "../api/state";
import type { Tone } from "../kit/Feedback";
import { count } from "../kit/format";

export interface Look {
  label: string;
  tone?: Tone;
}

const looks: Record<Standing, Look> = {
  in_sync: { label: "In sync", tone: "good" },
  syncing: { label: "Syncing", tone: "info" },
  local: { label: "No server" },
  paused: { label: "Paused" },
  unsent: { label: "Not sent yet", tone: "warning" },
  offline: { label: "Offline", tone: "warning" },
  stopped: { label: "Stopped", tone: "danger" },
  shut_out: { label: "Shut out", tone: "danger" },
};

export function lookOf(vault: VaultState): Look {
  return vault.wantsPassphrase ? { label: "Locked", tone: "warning" } : looks[vault.sync.standing];
}

/** A Concern is worth a line over every screen. */
export interface Concern {
  vault: VaultState;
  tone: Tone;
  text: string;
}

function concernOf(vault: VaultState): Omit<Concern, "vault"> | undefined {
  const { sync } = vault;
  const name = `“${vault.name}”`;
  if (sync.standing === "shut_out") {
    const why = isPhoneApp ? " It was revoked, or its access has ended." : "";
    return { tone: "danger", text: `This device is shut out of ${name}, and gets no changes.${why}` };
  }
  if (sync.wasRekeyed) {
    return { tone: "danger", text: `The passphrase of ${name} was changed on another device.` };
  }
  if (vault.problem && !vault.wantsPassphrase) {
    return { tone: "danger", text: vault.writable.length > 0 ? `${name} cannot be changed.` : `${name} did not open.` };
  }
  if (sync.standing === "stopped") {
    return { tone: "danger", text: `${name} has stopped syncing.` };
  }
  if (sync.alarms.length > 0) {
    return { tone: "danger", text: `Access to ${name} is not as it should be.` };
  }
  if (vault.wantsPassphrase) {
    return { tone: "warning", text: `${name} is still locked.` };
  }
  if (sync.refused > 0) {
    return { tone: "warning", text: `${count(sync.refused, "change")} to ${name} ${sync.refused === 1 ? "was" : "were"} refused.` };
  }
  return undefined;
}

/** aloneText tells of what would be lost with this device. A browser may clear its storage, so there it is said in each case. */
function aloneText({ name, sync }: VaultState): string | undefined {
  const changes = `${count(sync.unsent, "change")} to “${name}” ${sync.unsent === 1 ? "is" : "are"} on this device alone.`;
  if (sync.standing === "offline" && sync.unsent > 0) {
    return `Offline. ${changes}`;
  }
  if (isPhoneApp && sync.standing === "local") {
    return `“${name}” has no server, so it is on this device alone.`;
  }
  return isPhoneApp && sync.unsent > 0 && sync.standing !== "syncing" ? changes : undefined;
}

const worstFirst: (Tone | undefined)[] = ["danger", "warning", "info", "good", undefined];

function byTone(a: { tone?: Tone }, b: { tone?: Tone }): number {
  return worstFirst.indexOf(a.tone) - worstFirst.indexOf(b.tone);
}

/** concerns has the gravest first. */
export const concerns = computed(() =>
  vaults.value
    .flatMap((vault): Concern[] => {
      const concern = concernOf(vault);
      const text = [concern?.text, aloneText(vault)].filter(Boolean).join(" ");
      return text ? [{ vault, tone: concern?.tone ?? "warning", text }] : [];
    })
    .sort(byTone),
);

export const notices = computed(() => state.value?.notices ?? []);
export const unread = computed(() => notices.value.filter((notice) => !notice.isRead).length);

/** summary is how the worst vault stands. */
export const summary = computed(() => {
  const attention = concerns.value.map(({ tone }) => ({ label: "Needs attention", tone }));
  const { label, tone } = [...vaults.value.map(lookOf), ...attention].sort(byTone)[0] ?? looks.local;
  return { tone, text: unread.value > 0 ? `${label}, ${count(unread.value, "unread notice")}` : label };
});
