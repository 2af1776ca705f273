import { call } from "./client";
import type { State } from "./methods.gen";

// A browser makes six connections to a host at most. So one tab waits for the engine's news, and tells the others.

const name = "relicario.state";
const otherTabs = new BroadcastChannel(name);
/** glanceMs bounds the wait for a tab that was closed or put to sleep. */
const glanceMs = 2000;
const engineIsLost = Number.POSITIVE_INFINITY;

/** heard is the newest revision that other tabs have told of, since this one last asked the engine. */
let heard = 0;
let onHeard: (() => void) | undefined;

otherTabs.addEventListener("message", ({ data }: MessageEvent<number>) => {
  heard = Math.max(heard, data);
  onHeard?.();
});

function awaitNews(after: number): Promise<void> {
  return new Promise((resolve) => {
    setTimeout(resolve, glanceMs);
    onHeard = () => heard > after && resolve();
    onHeard();
  });
}

async function askAndTell(after: number): Promise<State> {
  heard = 0;
  try {
    const state = await call("state", { after });
    otherTabs.postMessage(state.revision);
    return state;
  } catch (error) {
    if (after !== 0) {
      // A browser also cuts a wait short when it begins to leave the page, and the engine is not lost by that.
      return askAndTell(0);
    }
    otherTabs.postMessage(engineIsLost);
    throw error;
  }
}

/** nextStateAmongTabs gives the state once it is no longer of that revision, or after a while. */
export async function nextStateAmongTabs(after: number): Promise<State> {
  if (after === 0) {
    return askAndTell(0);
  }
  const awaited = await navigator.locks.request(name, { ifAvailable: true }, (turn) => turn && askAndTell(after));
  if (awaited) {
    return awaited;
  }
  await awaitNews(after);
  return askAndTell(0);
}
