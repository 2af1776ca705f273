import { call } from "../api/client";
import { draftsKept } from "../api/drafts";
import { isUnlocked, refreshState, state } from "../api/state";
import { attempt } from "../kit/toast";

let lockElsewhere: (() => void) | undefined;

/** onLock is for where each tab has an engine of its own. */
export function onLock(lockOtherTabs: () => void): void {
  lockElsewhere = lockOtherTabs;
}

export async function lock(): Promise<void> {
  await draftsKept();
  const locked = attempt(() => call("lock", {}));
  await attempt(async () => lockElsewhere?.());
  await locked;
}

const covers = new Set<symbol>();

/** coverPage shows nothing of the page until each cover is lifted, by the function that it returns. */
export function coverPage(): () => void {
  const cover = Symbol();
  const { classList } = document.documentElement;
  covers.add(cover);
  classList.add("covered");
  return () => {
    covers.delete(cover);
    // What the page has learnt meanwhile is rendered first.
    setTimeout(() => classList.toggle("covered", covers.size > 0));
  };
}

const reportEveryMs = 400;

/** reportUse tells the engine of each key press and touch, which puts off its idle lock. */
export function reportUse(): void {
  let lastReport = 0;
  const report = () => {
    if (isUnlocked.peek() && Date.now() - lastReport >= reportEveryMs) {
      lastReport = Date.now();
      // The state tells of a lock, or of a lost engine.
      call("noteUse", {}).catch(() => undefined);
    }
  };
  for (const type of ["keydown", "pointerdown", "input", "wheel"]) {
    addEventListener(type, report, { capture: true, passive: true });
  }
}

/** hideWhileAsleep sees to it that a page which the browser has put to sleep does not wake up with what a lock has since taken. */
export function hideWhileAsleep(unmount: () => void): void {
  addEventListener("pagehide", unmount);
  addEventListener("pageshow", (event) => event.persisted && location.reload());
  let lastCover: (() => void) | undefined;
  document.addEventListener("freeze", () => {
    lastCover = coverPage();
  });
  document.addEventListener("resume", async () => {
    const uncover = lastCover;
    await refreshState().catch(() => {
      state.value = undefined;
    });
    uncover?.();
  });
}
