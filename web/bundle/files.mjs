// Makes the files of the phone's app around its engine.
import { mkdtemp, readdir, readFile, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { build } from "esbuild";
import { buildPage, scriptOptions } from "../page.mjs";
import { sha256 } from "./folder.mjs";

// relicario-server sends the same, with frame-ancestors.
const contentPolicy =
  "default-src 'none'; script-src 'self' 'wasm-unsafe-eval'; style-src 'self'; img-src 'self' blob:; " +
  "connect-src 'self' https: http://127.0.0.1:* http://localhost:*; worker-src 'self'; manifest-src 'self'; base-uri 'none'; form-action 'none'; " +
  "require-trusted-types-for 'script'; trusted-types workers";

function defined(values) {
  return Object.fromEntries(Object.entries(values).map(([name, value]) => [name, JSON.stringify(value)]));
}

async function script(entry, values, alias) {
  const { outputFiles } = await build({
    ...scriptOptions,
    entryPoints: [entry],
    format: "iife",
    write: false,
    define: defined(values),
    alias,
  });
  return outputFiles[0].text;
}

async function filesIn(folder) {
  const files = new Map();
  for (const name of (await readdir(folder)).sort()) {
    files.set(name, await readFile(join(folder, name)));
  }
  return files;
}

async function pageFiles(values) {
  const folder = await mkdtemp(join(tmpdir(), "relicario-page"));
  try {
    await buildPage(folder, { entryPoints: { app: "src/phone/main.ts" }, define: defined(values) });
    return await filesIn(folder);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

function list(files) {
  return Array.from(files, ([name, content]) => ({ name, size: Buffer.byteLength(content), sha256: sha256(content) }));
}

/** appFiles returns a Map from names to contents. GoRuntime is the path of wasm_exec.js, and notices are the engine's licences. */
export async function appFiles({ engine, goRuntime, notices, version }) {
  const files = await filesIn("src/install/icons");
  // Code is named by its hash, and each part names the next. So no cache on the way can mix two versions.
  function addCode(name, content) {
    const hashed = name.replace(".", `-${sha256(content).slice(0, 16)}.`);
    files.set(hashed, content);
    return hashed;
  }
  const values = { runsInBrowser: true, appVersion: version };
  const engineFile = addCode("engine.wasm", engine);
  const workerFile = addCode("worker.js", await script("src/worker/worker.ts", { ...values, engineFile }, { "go-runtime": goRuntime }));
  const page = await pageFiles({ ...values, workerFile });
  const scriptFile = addCode("app.js", page.get("app.js"));
  const styleFile = addCode("app.css", page.get("app.css"));
  files.set("icon.svg", page.get("icon.svg"));
  files.set("app.webmanifest", await readFile("src/install/app.webmanifest"));
  files.set(
    "licenses.txt",
    `${await readFile("../LICENSE")}\n${notices}\n======== The page's libraries ========\n\n${page.get("licenses.txt")}`,
  );

  const buildID = sha256(JSON.stringify(list(files))).slice(0, 16);
  const head = [
    `<meta http-equiv="Content-Security-Policy" content="${contentPolicy}" />`,
    '<meta name="referrer" content="same-origin" />',
    `<meta name="build" content="${buildID}" />`,
    '<meta name="theme-color" content="#f6f5f1" media="(prefers-color-scheme: light)" />',
    '<meta name="theme-color" content="#131716" media="(prefers-color-scheme: dark)" />',
    '<link rel="manifest" href="app.webmanifest" />',
    '<link rel="apple-touch-icon" href="apple-touch-icon.png" />',
  ];
  const html = String(page.get("index.html")).replace("<title>", [...head, "<title>"].join("\n    "));
  files.set("index.html", html.replace('"app.js"', `"${scriptFile}"`).replace('"app.css"', `"${styleFile}"`));

  const listedFiles = list(files);
  const cacheID = sha256(JSON.stringify(listedFiles)).slice(0, 16);
  files.set("service-worker.js", await script("src/install/service-worker.ts", { listedFiles, cacheID }));
  return files;
}
