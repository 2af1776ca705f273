// The engine runs here, so that no work of its own holds up the page.
import "go-runtime";
import { openDatabase, Unusable } from "./database";
import type { BeginCall, Host } from "./host";
import { databaseName, type FromWorker, type ToWorker } from "./messages";

/** engineFile is put in by the build. */
declare const engineFile: string;

function tell(message: FromWorker): void {
  postMessage(message);
}

/** otherTabs hears of a new vault. An unlocked engine looks for all other changes by itself. */
const otherTabs = new BroadcastChannel(databaseName);

function tellOtherTabs(written: string[]): void {
  if (written.includes("vaults")) {
    otherTabs.postMessage(null);
  }
}

async function runEngine(serve: Host["serve"]): Promise<void> {
  const go = new Go();
  const [database, { instance }] = await Promise.all([
    openDatabase((stopped) => tell({ stopped }), tellOtherTabs),
    WebAssembly.instantiateStreaming(fetch(engineFile), go.importObject),
  ]);
  globalThis.relicarioHost = { version: appVersion, database, serve };
  otherTabs.onmessage = () => relicarioHost.onOtherTab?.();
  await go.run(instance);
}

const ready = new Promise<BeginCall>((serve) => {
  runEngine(serve).then(
    () => tell({ stopped: "crashed" }),
    (error) => tell(error instanceof Unusable ? { stopped: error.why } : { stopped: "crashed", detail: String(error) }),
  );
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
