import { signal } from "@preact/signals";
import type { Arrival } from "../api/methods.gen";
import { isUnlocked, refreshState, state } from "../api/state";
import { go, href } from "../shell/router";

export type Way = "created" | "joined" | "recovered";

/** lastArrival is what the screen after a creation, a join or a recovery shows. */
export const lastArrival = signal<Arrival & { way: Way }>();

/** isAddingFirstVault keeps the form on the screen, since its vault appears before that is unlocked. */
export const isAddingFirstVault = signal(false);

isUnlocked.subscribe((unlocked) => {
  if (!unlocked) {
    lastArrival.value = undefined;
  }
});

/** arrive runs work that brings vaults to the device, and then shows them. */
export async function arrive(way: Way, work: () => Promise<Arrival>): Promise<void> {
  isAddingFirstVault.value = state.value?.hasVaults === false;
  try {
    const arrival = await work();
    await refreshState();
    lastArrival.value = isUnlocked.value ? { ...arrival, way } : undefined;
    go(href("settings", "added"), { replace: true });
  } finally {
    isAddingFirstVault.value = false;
  }
}

export function isFirstRun(): boolean {
  return state.value?.hasVaults === false || isAddingFirstVault.value;
}
