import { signal } from "@preact/signals";
import { isUnlocked } from "../api/state";
import { Dialog } from "../kit/Dialog";
import { shortcuts, useShortcut } from "./shortcuts";

const modName = navigator.platform.startsWith("Mac") ? "⌘" : "Ctrl";

const isOpen = signal(false);

export function showShortcuts(): void {
  isOpen.value = true;
}

function close(): void {
  isOpen.value = false;
}

isUnlocked.subscribe(close);

export function ShortcutHelp() {
  useShortcut("?", "Show these shortcuts", showShortcuts);
  if (!isOpen.value) {
    return null;
  }
  return (
    <Dialog title="Keyboard shortcuts" onClose={close}>
      <dl class="shortcuts">
        {shortcuts.value.map(({ keys, label }) => (
          <div key={keys}>
            <dt>{label}</dt>
            <dd>
              <kbd>{keys.replace("mod+", `${modName} `)}</kbd>
            </dd>
          </div>
        ))}
      </dl>
    </Dialog>
  );
}
