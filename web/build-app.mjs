// Builds the phone's app into the folder that is named. Run it through scripts/build-app.
import { execFileSync } from "node:child_process";
import { mkdtemp, readFile, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { appFiles } from "./bundle/files.mjs";
import { addCompressed, replaceable, writeFolder } from "./bundle/folder.mjs";

const [out, version] = process.argv.slice(2);
// The builder's own settings would change the bytes.
const env = { ...process.env, GOOS: "js", GOARCH: "wasm", GOFLAGS: "-trimpath", GOWASM: "", GOEXPERIMENT: "", CGO_ENABLED: "0" };

function run(program, ...args) {
  return execFileSync(program, args, { cwd: "..", env, encoding: "utf8", stdio: ["ignore", "pipe", "inherit"], maxBuffer: 1 << 26 });
}

async function buildEngine() {
  const work = await mkdtemp(join(tmpdir(), "relicario-engine"));
  try {
    run("go", "build", "-buildvcs=false", "-ldflags=-s -w", "-o", `${work}/engine.wasm`, "./cmd/relicario-engine");
    return await readFile(`${work}/engine.wasm`);
  } finally {
    await rm(work, { recursive: true, force: true });
  }
}

try {
  await replaceable(out);
  const files = await appFiles({
    engine: await buildEngine(),
    goRuntime: join(run("go", "env", "GOROOT").trim(), "lib/wasm/wasm_exec.js"),
    notices: run("packaging/notices", "./cmd/relicario-engine"),
    version,
  });
  if (process.env.RELICARIO_APP_COMPRESS !== "no") {
    await addCompressed(files);
  }
  await writeFolder(out, files);
} catch (error) {
  console.error(`build-app: ${error.message}`);
  process.exitCode = 1;
}
