import { toast } from "./toast";

/** copy puts text on the clipboard, and says so. What names it, such as "Password". */
export async function copy(what: string, text: string): Promise<void> {
  await navigator.clipboard.writeText(text);
  toast(`${what} copied.`);
}
