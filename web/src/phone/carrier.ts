import { type Carrier, Failure } from "../api/client";
import { scriptOf } from "../install/scripts";
import type { FromWorker, ToWorker } from "../worker/messages";

/** workerCarrier starts the engine in a worker of this tab's own. */
export function workerCarrier(): Carrier {
  const worker = new Worker(scriptOf("engine"));
  const waiting = new Map<number, { resolve: (reply: string) => void; reject: (failure: Failure) => void }>();
  let lastID = 0;
  let stopped: Failure | undefined;

  function stop(why: string): void {
    stopped ??= new Failure({ code: "disconnected", message: `${why} Reload the page. What was saved is still there.` });
    worker.terminate();
    for (const call of waiting.values()) {
      call.reject(stopped);
    }
    waiting.clear();
  }

  worker.addEventListener("error", () => stop("The app could not start."));
  worker.addEventListener("message", ({ data }: MessageEvent<FromWorker>) => {
    if ("stopped" in data) {
      stop(`The engine has stopped: ${data.detail ?? data.stopped}.`);
      return;
    }
    waiting.get(data.id)?.resolve(data.reply);
    waiting.delete(data.id);
  });

  const send = (message: ToWorker) => worker.postMessage(message);
  return (request, signal) =>
    new Promise((resolve, reject) => {
      if (stopped) {
        throw stopped;
      }
      const id = ++lastID;
      waiting.set(id, { resolve, reject });
      send({ id, request });
      signal?.addEventListener("abort", () => send({ id }), { once: true });
    });
}
