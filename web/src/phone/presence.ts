// A browser freezes a tab in the background, with its timers and its engine. So the page checks on its return, before it shows anything.
import { call } from "../api/client";
import { isUnlocked, refreshState, state } from "../api/state";
import { coverPage, onLock } from "../shell/lock";
import { withMarks } from "./stored";

/** Each lock by the user changes this entry. Unlike a message, it cannot be missed by a tab that is frozen. */
const lockKey = "relicario.lockMark";
const readMark = () => withMarks((marks) => marks.getItem(lockKey));
let knownMark: ReturnType<typeof readMark>;

/** otherTabs is for a browser whose localStorage is forbidden or full. */
const otherTabs = new BroadcastChannel(lockKey);

/** Calls reach the engine in order. A failure loses the state, and so shows nothing. */
let lastStep: Promise<unknown> = Promise.resolve();

function inTurn(step: () => Promise<unknown>): Promise<unknown> {
  lastStep = lastStep.then(step).catch(() => {
    state.value = undefined;
  });
  return lastStep;
}

/** lockOtherTabs reaches their engines, of which each holds keys of its own. */
function lockOtherTabs(): void {
  const mark = crypto.randomUUID();
  withMarks((marks) => marks.setItem(lockKey, mark));
  knownMark = readMark();
  if (knownMark !== mark) {
    otherTabs.postMessage(null);
  }
}

async function followOtherTabs(): Promise<void> {
  const mark = readMark();
  if (mark !== knownMark) {
    knownMark = mark;
    await call("lock", {});
  }
}

/** startStopwatch counts a sleep of the device too. Its result is negative if the clock was set back. */
function startStopwatch(): () => number {
  const [wallStart, steadyStart] = [Date.now(), performance.now()];
  return () => {
    const wall = Date.now() - wallStart;
    return wall < 0 ? wall : Math.round(Math.max(wall, performance.now() - steadyStart));
  };
}

let absence: { elapsedMs: () => number; uncover: () => void } | undefined;

async function followVisibility(): Promise<void> {
  if (document.hidden) {
    absence ??= { elapsedMs: startStopwatch(), uncover: coverPage() };
    await inTurn(() => call("presence.leave", {}));
    return;
  }
  if (!absence) {
    return;
  }
  const { elapsedMs, uncover } = absence;
  const awayMs = elapsedMs();
  absence = undefined;
  // A lock shows in the state at once, and may then spend a while on sending.
  const unsubscribe = isUnlocked.subscribe((unlocked) => !unlocked && uncover());
  await inTurn(async () => {
    await followOtherTabs();
    await call("presence.return", { awayMs });
    await refreshState();
  });
  unsubscribe();
  uncover();
}

/** followPresence locks a page that was left in the background or locked in another tab, and syncs when it or the network is back. */
export function followPresence(): void {
  knownMark = readMark();
  onLock(lockOtherTabs);
  addEventListener("storage", () => inTurn(followOtherTabs));
  otherTabs.addEventListener("message", () => inTurn(() => call("lock", {})));
  document.addEventListener("visibilitychange", followVisibility);
  // A locked engine refuses, and syncs at its unlock.
  addEventListener("online", () => call("presence.online", {}).catch(() => undefined));
  followVisibility();
}
