// Builds the phone's app into the folder that is named. Run it through scripts/build-app.
import { execFileSync } from "node:child_process";
import { buildPage } from "./page.mjs";

const [out, version] = process.argv.slice(2);
const goRoot = execFileSync("go", ["env", "GOROOT"], { encoding: "utf8" }).trim();

await buildPage(out, {
  entryPoints: { app: "src/phone/main.ts", worker: "src/worker/worker.ts" },
  define: { runsInBrowser: "true", appVersion: JSON.stringify(version) },
  alias: { "go-runtime": `${goRoot}/lib/wasm/wasm_exec.js` },
});
execFileSync("go", ["build", "-trimpath", "-buildvcs=false", "-ldflags=-s -w", "-o", `${out}/engine.wasm`, "../cmd/relicario-engine"], {
  env: { ...process.env, GOOS: "js", GOARCH: "wasm" },
  stdio: "inherit",
});
