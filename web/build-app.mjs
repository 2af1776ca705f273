// Builds the phone's app into the folder that is named. Run it through scripts/build-app.
import { join } from "node:path";
import { appFiles } from "./bundle/files.mjs";
import { addCompressed, replaceable, writeFolder } from "./bundle/folder.mjs";
import { buildEngine, runForBrowser } from "./engine/build.mjs";

const [out, version] = process.argv.slice(2);
const maxDownload = 4_000_000;

// A browser downloads one spelling of each file, and takes Brotli where there is one.
function checkDownload(files) {
  const names = [...files.keys()].filter((name) => !/\.(gz|br)$/.test(name));
  const size = names.reduce((sum, name) => sum + Buffer.byteLength(files.get(`${name}.br`) ?? files.get(name)), 0);
  if (size > maxDownload) {
    throw new Error(
      `the app is ${size} bytes to download, and the limit is ${maxDownload}. Go's -ldflags=-dumpdep shows what is linked, and why.`,
    );
  }
}

try {
  await replaceable(out);
  const files = await appFiles({
    engine: buildEngine(),
    goRuntime: join(runForBrowser("go", "env", "GOROOT").trim(), "lib/wasm/wasm_exec.js"),
    notices: runForBrowser("packaging/notices", "./cmd/relicario-engine"),
    version,
  });
  if (process.env.RELICARIO_APP_COMPRESS !== "no") {
    await addCompressed(files);
    checkDownload(files);
  }
  await writeFolder(out, files);
} catch (error) {
  console.error(`build-app: ${error.message}`);
  process.exitCode = 1;
}
