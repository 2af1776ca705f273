// The engine runs here, so that no work of its own holds up the page.
import "go-runtime";
import type { BeginCall } from "./host";
import type { FromWorker, ToWorker } from "./messages";

function tell(message: FromWorker): void {
  postMessage(message);
}

async function runEngine(): Promise<void> {
  const go = new Go();
  const { instance } = await WebAssembly.instantiateStreaming(fetch("engine.wasm"), go.importObject);
  await go.run(instance);
}

const ready = new Promise<BeginCall>((serve) => {
  globalThis.relicarioHost = { version: appVersion, serve };
});
const aborts = new Map<number, () => void>();

addEventListener("message", async ({ data: { id, request } }: MessageEvent<ToWorker>) => {
  const begin = await ready;
  if (request === undefined) {
    aborts.get(id)?.();
    return;
  }
  // The engine may answer before begin returns.
  let isAnswered = false;
  const abort = begin(request, (reply) => {
    isAnswered = true;
    aborts.delete(id);
    tell({ id, reply });
  });
  if (!isAnswered) {
    aborts.set(id, abort);
  }
});

runEngine().then(
  () => tell({ stopped: "The engine has ended." }),
  (error) => tell({ stopped: String(error) }),
);
