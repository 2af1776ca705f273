import { call } from "../api/client";
import { isUnlocked } from "../api/state";
import { clearAfterSeconds, copyInPage, leaveClipboard } from "./pageClipboard";
import { toast } from "./toast";

/** copy puts text on the clipboard until its time is up or a lock comes, and says so. What names it, such as "Password". */
export async function copy(what: string, text: string): Promise<void> {
  if (isUnlocked.peek() && (await call("clipboard.copy", { text })).isCopied) {
    leaveClipboard();
    toast(`${what} copied. The clipboard is cleared in ${clearAfterSeconds} seconds.`);
    return;
  }
  const copyHere = async () => {
    await copyInPage(text);
    toast(`${what} copied. This tab clears the clipboard after ${clearAfterSeconds} seconds, once it is in front.`);
  };
  try {
    await copyHere();
  } catch {
    // Some browsers let a page write only straight after a click, and fetching the text has taken too long for that.
    toast(`${what} is ready. The browser wants one more click.`, { action: { label: "Copy", run: copyHere } });
  }
}
