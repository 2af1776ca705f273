/** workerFile is put in by the build. */
declare const workerFile: string;

interface ScriptPolicy {
  createScriptURL: (name: string) => string;
}
declare const trustedTypes: { createPolicy: (name: string, rules: ScriptPolicy) => ScriptPolicy } | undefined;

// Under Trusted Types a page can start no script but these two.
const rules: ScriptPolicy = { createScriptURL: (name) => (name === "service" ? "service-worker.js" : workerFile) };
const policy = typeof trustedTypes === "undefined" ? rules : trustedTypes.createPolicy("workers", rules);

/** scriptOf gives what Worker and serviceWorker.register take as an address. */
export function scriptOf(worker: "engine" | "service"): string {
  return policy.createScriptURL(worker);
}
