import { call, Failure, failureOf } from "../api/client";
import type { ItemRow, ItemSelection, ItemsDone } from "../api/methods.gen";
import { refreshState } from "../api/state";
import { askToConfirm } from "../kit/ask";
import { count, placeName } from "../kit/format";
import { toast } from "../kit/toast";
import { matchingRows } from "./selection";
import { wholeView } from "./view";

export function describe(rows: ItemRow[], howMany = rows.length): string {
  // The marks keep a title in another script from reordering the sentence.
  return rows.length === 1 ? `“\u2068${rows[0]?.title}\u2069”` : count(howMany, "item");
}

/** checkChangeable refuses all for the sake of one, so that no change is half made. */
export function checkChangeable(rows: ItemRow[]): void {
  const fixed = rows.find((row) => !row.canChange);
  if (fixed) {
    const message = `You can only read ${placeName(fixed.ref)}. Take ${describe([fixed])} out of the selection.`;
    throw new Failure({ code: "refused", message });
  }
}

/** inEachVault makes one change in each vault, and returns the words for what it has changed. */
export async function inEachVault(rows: ItemRow[], change: (selection: ItemSelection) => Promise<ItemsDone>): Promise<string> {
  const doneIn: string[] = [];
  let total = 0;
  try {
    for (const vault of new Set(rows.map((row) => row.ref.vault))) {
      total += (await change({ vault, items: rows.map((row) => row.ref).filter((ref) => ref.vault === vault) })).count;
      doneIn.push(vault);
    }
  } catch (error) {
    if (doneIn.length === 0) {
      throw error;
    }
    throw new Failure({ code: "failed", message: `That was done only in ${doneIn.join(", ")}. ${failureOf(error).message}` });
  }
  await refreshState();
  return describe(rows, total);
}

export async function trash(rows: ItemRow[]): Promise<void> {
  checkChangeable(rows);
  const what = await inEachVault(rows, (selection) => call("items.trash", selection));
  toast(`Moved ${what} to the trash.`, { action: { label: "Undo", run: () => restore(rows) } });
}

export async function restore(rows: ItemRow[]): Promise<void> {
  checkChangeable(rows);
  toast(`Restored ${await inEachVault(rows, (selection) => call("items.restore", selection))}.`);
}

export async function setFavourite(rows: ItemRow[], isFavourite: boolean): Promise<string> {
  checkChangeable(rows);
  return inEachVault(rows, (selection) => call("items.favourite", { ...selection, isFavourite }));
}

export async function purge(rows: ItemRow[]): Promise<void> {
  checkChangeable(rows);
  const agreed = await askToConfirm({
    title: `Delete ${describe(rows)}?`,
    text: "Attachments go too, and you cannot undo this here. Earlier versions stay in the vault's history, encrypted.",
    verb: "Delete",
    destroys: true,
  });
  if (!agreed) {
    throw new Failure({ code: "cancelled", message: "That was cancelled." });
  }
  toast(`Deleted ${await inEachVault(rows, (selection) => call("items.purge", selection))}.`);
}

/** emptyTrash deletes what the user was asked about, and nothing that arrives meanwhile. */
export async function emptyTrash(): Promise<void> {
  const trashed = await matchingRows({ ...wholeView, inTrash: true });
  const rows = trashed.filter((row) => row.canChange && !row.isDamaged);
  if (rows.length === 0) {
    toast("The trash holds only items that are read-only or damaged.");
    return;
  }
  await purge(rows);
}
