import { computed } from "@preact/signals";
import { state } from "../api/state";

// This is for where the engine cannot reach the clipboard. A page may write to that only while it has the focus,
// and in some browsers only after a click. So a clearing that is due is tried until it succeeds.

/** clearAfterSeconds is the same as for the command line. */
export const clearAfterSeconds = 45;

/** The time of the clearing is stored, so that it outlasts a reload. Nothing about the text is. */
const dueKey = "relicario.clearClipboardAt";
const glanceMs = 1000;

/** A device without a vault has nothing to lock, and a reload is no lock. */
const isLocked = computed(() => state.value?.locked === true && state.value.hasVaults);

/** fingerprint tells the copied text from a later copy, without keeping it past a lock. */
let fingerprint: string | undefined;
/** copies counts them, so that a clearing which is under way spares a newer one. */
let copies = 0;

async function fingerprintOf(text: string): Promise<string> {
  const bytes = new TextEncoder().encode(text.replaceAll("\r\n", "\n"));
  return new Uint8Array(await crypto.subtle.digest("SHA-256", bytes)).join();
}

export async function copyInPage(text: string): Promise<void> {
  copies++;
  await navigator.clipboard.writeText(text);
  copies++;
  fingerprint = undefined;
  sessionStorage.setItem(dueKey, String(isLocked.peek() ? 0 : Date.now() + clearAfterSeconds * 1000));
  fingerprint = await fingerprintOf(text);
}

/** leaveClipboard calls off the clearing, since something else is on the clipboard by now. */
export function leaveClipboard(): void {
  copies++;
  fingerprint = undefined;
  sessionStorage.removeItem(dueKey);
}

/** isReplaced is false where that cannot be known. It never has the browser ask for leave to read. */
async function isReplaced(): Promise<boolean> {
  try {
    const permission = await navigator.permissions.query({ name: "clipboard-read" as PermissionName });
    return (
      permission.state === "granted" &&
      fingerprint !== undefined &&
      fingerprint !== (await fingerprintOf(await navigator.clipboard.readText()))
    );
  } catch {
    return false;
  }
}

async function clearIfDue(): Promise<void> {
  const due = sessionStorage.getItem(dueKey);
  if (due === null || Date.now() < Number(due) || !document.hasFocus()) {
    return;
  }
  const before = copies;
  try {
    if (!(await isReplaced()) && copies === before) {
      await navigator.clipboard.writeText("");
    }
    if (copies === before) {
      leaveClipboard();
    }
  } catch {
    // The next click or glance tries again.
  }
}

isLocked.subscribe((locked) => {
  if (locked && sessionStorage.getItem(dueKey) !== null) {
    sessionStorage.setItem(dueKey, "0");
    clearIfDue();
  }
});

setInterval(clearIfDue, glanceMs);
for (const type of ["focus", "click", "keyup"]) {
  addEventListener(type, clearIfDue);
}
for (const type of ["copy", "cut"]) {
  // With nothing selected, the keys copy nothing.
  addEventListener(type, () => getSelection()?.toString() && leaveClipboard());
}
