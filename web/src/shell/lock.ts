import { call } from "../api/client";
import { draftsKept } from "../api/drafts";
import { isUnlocked, refreshState, state } from "../api/state";
import { attempt } from "../kit/toast";

export async function lock(): Promise<void> {
  await draftsKept();
  await attempt(() => call("lock", {}));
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
  const { style } = document.documentElement;
  document.addEventListener("freeze", () => style.setProperty("opacity", "0"));
  document.addEventListener("resume", async () => {
    await refreshState().catch(() => {
      state.value = undefined;
    });
    style.removeProperty("opacity");
  });
}
