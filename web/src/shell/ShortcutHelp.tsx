import { useState } from "preact/hooks";
import { Dialog } from "../kit/Dialog";
import { shortcuts, useShortcut } from "./shortcuts";

const modName = navigator.platform.startsWith("Mac") ? "⌘" : "Ctrl";

export function ShortcutHelp() {
  const [isOpen, setOpen] = useState(false);
  useShortcut("?", "Show these shortcuts", () => setOpen(true));
  if (!isOpen) {
    return null;
  }
  return (
    <Dialog title="Keyboard shortcuts" onClose={() => setOpen(false)}>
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
