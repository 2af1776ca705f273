import { signal } from "@preact/signals";
import type { Stop } from "../worker/messages";

/** stopped is set once this tab's engine has ended. Only a reload starts another. */
export const stopped = signal<Stop>();

const joinAgain = "join again with a new invitation from another device, and revoke the old entry there";

export const stopTexts: Record<Stop, { title: string; text: string }> = {
  crashed: { title: "Relicario has stopped", text: "Reload the page. What was saved is still there." },
  unsupported: {
    title: "This browser cannot keep a vault",
    text: "Relicario needs IndexedDB and Web Locks, and one of them is missing or turned off. Let this site store data, or update the browser, and reload the page.",
  },
  newer: {
    title: "A newer Relicario has used this browser",
    text: "This release cannot read what that one has stored, and has changed nothing. Go online and reload the page. If this stays, ask whoever serves the app for the newer release.",
  },
  full: { title: "This browser has no room left", text: "Free some space on this device, and reload the page." },
  damaged: {
    title: "What this browser has stored is damaged",
    text: `Relicario does not use it. Reload the page. If this stays, remove the vaults from this browser, ${joinAgain}.`,
  },
  closed: {
    title: "The browser has taken its storage away",
    text: `That happens when this site’s data is cleared. Reload the page. If the vaults are gone, ${joinAgain}. Your server still has all that was synced.`,
  },
  removed: { title: "The vaults were removed from this browser", text: "Reload the page to start again." },
};
