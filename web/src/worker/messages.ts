/** ToWorker begins a call, or without a request ends its wait. */
export interface ToWorker {
  id: number;
  request?: string;
}

/** FromWorker answers a call, or says why the engine has stopped for good. */
export type FromWorker = { id: number; reply: string } | { stopped: string };
