import { type Carrier, Failure } from "../api/client";
import { scriptOf } from "../install/scripts";
import type { FromWorker, Stop, ToWorker } from "../worker/messages";
import { stopped, stopTexts } from "./stop";

function noteStop(why: Stop, detail?: string): Failure {
  stopped.value = why;
  return new Failure({ code: "disconnected", message: stopTexts[why].text + (detail ? ` (${detail})` : "") });
}

/** workerCarrier starts the engine in a worker of this tab's own. */
export function workerCarrier(): Carrier {
  if (!globalThis.indexedDB || !navigator.locks) {
    const failure = noteStop("unsupported");
    return () => Promise.reject(failure);
  }
  const worker = new Worker(scriptOf("engine"));
  const waiting = new Map<number, { resolve: (reply: string) => void; reject: (failure: Failure) => void }>();
  let lastID = 0;
  let ended: Failure | undefined;

  function stop(why: Stop, detail?: string): void {
    ended ??= noteStop(why, detail);
    worker.terminate();
    for (const call of waiting.values()) {
      call.reject(ended);
    }
    waiting.clear();
  }

  worker.addEventListener("error", () => stop("crashed", "the app could not start"));
  worker.addEventListener("message", ({ data }: MessageEvent<FromWorker>) => {
    if ("stopped" in data) {
      stop(data.stopped, data.detail);
      return;
    }
    waiting.get(data.id)?.resolve(data.reply);
    waiting.delete(data.id);
  });

  const send = (message: ToWorker) => worker.postMessage(message);
  return (request, signal) =>
    new Promise((resolve, reject) => {
      if (ended) {
        throw ended;
      }
      const id = ++lastID;
      waiting.set(id, { resolve, reject });
      send({ id, request });
      signal?.addEventListener("abort", () => send({ id }), { once: true });
    });
}
