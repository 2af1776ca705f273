import { signal } from "@preact/signals";
import { useLayoutEffect, useRef } from "preact/hooks";

export interface Shortcut {
  /** keys is a KeyboardEvent's key, such as "/" or "n". After "mod+", which is Ctrl or ⌘, it works in a field too. */
  keys: string;
  label: string;
  run: () => void;
}

/** shortcuts lists those of the components on the screen. */
export const shortcuts = signal<Shortcut[]>([]);

export function useShortcut(keys: string, label: string, run: () => void): void {
  const latest = useRef(run);
  latest.current = run;
  // A plain effect would leave a key with the screen before for another frame.
  useLayoutEffect(() => {
    const shortcut = { keys, label, run: () => latest.current() };
    shortcuts.value = [...shortcuts.peek(), shortcut];
    return () => {
      shortcuts.value = shortcuts.peek().filter((other) => other !== shortcut);
    };
  }, [keys, label]);
}

export function runShortcut(event: KeyboardEvent): void {
  const withMod = event.ctrlKey || event.metaKey;
  const isTyping = event.target instanceof Element && event.target.matches("input:not([type=checkbox], [type=radio]), textarea, select");
  if (event.defaultPrevented || event.altKey || (isTyping && !withMod) || document.querySelector("dialog[open]")) {
    return;
  }
  const keys = withMod ? `mod+${event.key}` : event.key;
  const shortcut = shortcuts.peek().findLast((candidate) => candidate.keys === keys);
  if (shortcut) {
    event.preventDefault();
    shortcut.run();
  }
}
