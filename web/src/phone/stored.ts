import { computed, signal } from "@preact/signals";
import { state } from "../api/state";
import { databaseName } from "../worker/messages";

/** The mark lies outside the database, so it shows when that alone was lost. A browser that clears all of a site's data takes it too. */
const mark = "relicario.hadVaults";

/** withMarks gives undefined where localStorage is forbidden or full. */
export function withMarks<T>(use: (marks: Storage) => T): T | undefined {
  try {
    return use(localStorage);
  } catch {
    return undefined;
  }
}

/** markVaults sets the mark once this browser has a vault. */
export function markVaults(): void {
  computed(() => state.value?.hasVaults).subscribe((has) => has && withMarks((marks) => marks.setItem(mark, "yes")));
}

export function hadVaults(): boolean {
  return withMarks((marks) => marks.getItem(mark)) === "yes";
}

/** isRemoving stays set until the page is loaded again. */
export const isRemoving = signal(false);

/** removeVaults deletes all that the engine has stored. Each tab's engine stops when it hears of that, and the deletion waits for them. */
export async function removeVaults(): Promise<void> {
  isRemoving.value = true;
  try {
    await new Promise((resolve, reject) => {
      const request = indexedDB.deleteDatabase(databaseName);
      request.onsuccess = resolve;
      request.onerror = () => reject(request.error);
    });
  } catch (error) {
    isRemoving.value = false;
    throw error;
  }
  withMarks((marks) => marks.removeItem(mark));
  history.replaceState(null, "", location.pathname);
  location.reload();
}
