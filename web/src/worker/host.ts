import type { Database } from "./database";

/** A BeginCall hands the reply to answer. Until then, the function that it returns ends the call's wait. */
export type BeginCall = (request: string, answer: (reply: string) => void) => () => void;

/** Host is what the engine, cmd/relicario-engine, is given of the browser. */
export interface Host {
  version: string;
  database: Database;
  /** onOtherTab is set by the engine, and told when another tab has added a vault. */
  onOtherTab?: () => void;
  /** serve is called once, when the engine is ready. */
  serve: (begin: BeginCall) => void;
}

declare global {
  var relicarioHost: Host;
  /** appVersion is put in by the build. */
  const appVersion: string;
  /** Go comes from Go's own wasm_exec.js. */
  class Go {
    importObject: WebAssembly.Imports;
    run(instance: WebAssembly.Instance): Promise<void>;
  }
}
