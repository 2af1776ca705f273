import { batch, computed, signal } from "@preact/signals";
import { call, type Failure, failureOf } from "./client";
import type { State, VaultState } from "./methods.gen";

/** state is undefined until the engine has answered, and while it does not. */
export const state = signal<State>();
export const connectionFailure = signal<Failure>();

export const isUnlocked = computed(() => state.value?.locked === false);
export const vaults = computed(() => state.value?.vaults ?? []);

/** contents changes whenever any vault has changed, opened or gone. */
export const contents = computed(() => vaults.value.map((vault) => `${vault.name} ${vault.tip} ${vault.wantsPassphrase}`).join());

export function vaultNamed(name: string): VaultState | undefined {
  return vaults.value.find((vault) => vault.name === name);
}

const retryMs = 1000;

/** followState keeps the state fresh. Next gives it once it may no longer be of that revision. */
export async function followState(next: (after: number) => Promise<State>): Promise<never> {
  for (;;) {
    try {
      const after = state.value?.revision ?? 0;
      const latest = await next(after);
      if (latest.revision < after) {
        // The program was started again, and counts from the start.
        state.value = undefined;
      }
      show(latest);
    } catch (error) {
      // Without its engine the page could not learn of a lock, so it shows nothing.
      batch(() => {
        state.value = undefined;
        connectionFailure.value = failureOf(error);
      });
      await new Promise((resolve) => setTimeout(resolve, retryMs));
    }
  }
}

/** refreshState is for a step that goes on to a screen which needs its result, such as a new vault. */
export async function refreshState(): Promise<void> {
  show(await call("state", { after: 0 }));
}

function show(next: State): void {
  if (next.revision < (state.value?.revision ?? 0)) {
    return;
  }
  batch(() => {
    state.value = next;
    connectionFailure.value = undefined;
  });
}
