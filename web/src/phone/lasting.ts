import { computed, signal } from "@preact/signals";
import { state } from "../api/state";

/** isLasting tells whether the browser has promised not to clear the storage by itself. It is undefined until it has answered. */
export const isLasting = signal<boolean>();

export async function askForLastingStorage(): Promise<boolean> {
  try {
    isLasting.value = (await navigator.storage.persisted()) || (await navigator.storage.persist());
  } catch {
    isLasting.value = false;
  }
  return isLasting.value;
}

/** keepStorageLasting asks once there is something to lose, and again when the app is installed, which sways most browsers. */
export function keepStorageLasting(): void {
  const hasVaults = computed(() => state.value?.hasVaults === true);
  const ask = () => hasVaults.peek() && askForLastingStorage();
  hasVaults.subscribe(ask);
  addEventListener("appinstalled", ask);
}

/** looksPrivate goes by the private file system, which Firefox and Safari withhold from such a window. Chromium gives no sign. */
export async function looksPrivate(): Promise<boolean> {
  try {
    await navigator.storage.getDirectory?.();
    return false;
  } catch {
    return true;
  }
}
