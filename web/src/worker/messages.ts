/** ToWorker begins a call, or without a request ends its wait. */
export interface ToWorker {
  id: number;
  request?: string;
}

/** FromWorker answers a call, or says why the engine has stopped for good. */
export type FromWorker = { id: number; reply: string } | { stopped: Stop; detail?: string };

/** A Stop is why the engine cannot go on. "closed" is the browser's doing, as when the site's data is cleared, and "removed" a tab's. */
export type Stop = "crashed" | "unsupported" | "newer" | "full" | "damaged" | "closed" | "removed";

export const databaseName = "relicario";
