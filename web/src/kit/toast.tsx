import { signal } from "@preact/signals";
import { X } from "lucide-preact";
import { failureOf } from "../api/client";
import { isUnlocked } from "../api/state";
import { IconButton } from "./Button";

interface Toast {
  text: string;
  /** A failure stays until it is dismissed. */
  isFailure?: boolean;
  action?: { label: string; run: () => unknown };
}

const toasts = signal<Toast[]>([]);
const mostShown = 3;
const plainMs = 4000;
const withActionMs = 10000;

// A toast may name an item.
isUnlocked.subscribe(() => {
  toasts.value = [];
});

function dismiss(gone: Toast): void {
  toasts.value = toasts.peek().filter((other) => other !== gone);
}

export function toast(text: string, options: Omit<Toast, "text"> = {}): void {
  const added = { text, ...options };
  // Plain news gives way to the next, or a few quick steps would cover a small screen.
  const staying = toasts.peek().filter((other) => other.text !== text && (other.isFailure || other.action));
  toasts.value = [...staying, added].slice(-mostShown);
  if (!added.isFailure) {
    setTimeout(() => dismiss(added), added.action ? withActionMs : plainMs);
  }
}

/** attempt is for work that has no form to show its failure in. It reports whether the work succeeded. */
export async function attempt(work: () => unknown): Promise<boolean> {
  try {
    await work();
    return true;
  } catch (error) {
    const failure = failureOf(error);
    if (failure.code !== "cancelled") {
      toast(failure.message, { isFailure: true });
    }
    return false;
  }
}

export function Toasts() {
  function act(shown: Toast) {
    dismiss(shown);
    attempt(() => shown.action?.run());
  }
  return (
    <section class="toasts" aria-label="Messages" aria-live="polite">
      {toasts.value.map((shown) => (
        <div key={shown} class={shown.isFailure ? "toast failure" : "toast"}>
          <span>{shown.text}</span>
          {shown.action && (
            <button type="button" class="toast-action" onClick={() => act(shown)}>
              {shown.action.label}
            </button>
          )}
          <IconButton icon={X} label="Dismiss" onClick={() => dismiss(shown)} />
        </div>
      ))}
    </section>
  );
}
