// Builds cmd/relicario-engine as WebAssembly, small enough for a phone to download.
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { writeModFile } from "./libraries.mjs";
import { joinSegments } from "./segments.mjs";

const root = join(import.meta.dirname, "../..");
const engine = "./cmd/relicario-engine";

// Each of these would add much to the download, and none is of use in a browser.
const heavyPackages = [
  "net/http",
  "crypto/tls",
  "os/exec",
  "encoding/gob",
  "encoding/xml",
  "text/template",
  "html/template",
  "go/parser",
  "testing",
];

// Inlining makes a tenth of the download. It is kept for the loops that run over every byte of a vault, and for what those call.
const inlinedPackages = [
  "runtime/...",
  "internal/...",
  "math/bits",
  "encoding/binary",
  "sync/...",
  "unicode/utf8",
  "bytes",
  "strings",
  "bufio",
  "hash/...",
  "compress/flate",
  "crypto/internal/...",
  "golang.org/x/crypto/...",
  "filippo.io/edwards25519/...",
  "github.com/pjbgf/sha1cd/...",
  "github.com/go-json-experiment/json/jsontext",
  "github.com/go-json-experiment/json/internal/...",
];

/** Runs a program at the root of the source, with Go set to build for a browser, and returns its output. */
export function runForBrowser(program, ...args) {
  // The builder's own settings would change the bytes.
  const env = {
    ...process.env,
    GOOS: "js",
    GOARCH: "wasm",
    GOFLAGS: "-trimpath",
    GOWASM: "",
    GOEXPERIMENT: "",
    GOWORK: "off",
    CGO_ENABLED: "0",
  };
  return execFileSync(program, args, { cwd: root, env, encoding: "utf8", stdio: ["ignore", "pipe", "inherit"], maxBuffer: 1 << 26 });
}

function refuseHeavyPackages(modFlag) {
  const lines = runForBrowser("go", "list", modFlag, "-deps", "-f", '{{.ImportPath}} {{join .Imports " "}}', engine).split("\n");
  const faults = lines.flatMap((line) => {
    const [name, ...imports] = line.split(" ");
    return imports.filter((imported) => heavyPackages.includes(imported)).map((imported) => `${name} imports ${imported}`);
  });
  if (faults.length > 0) {
    throw new Error(`the engine must not link these packages, which are too large:\n${faults.join("\n")}`);
  }
}

/** Returns the engine's bytes. */
export function buildEngine() {
  const scratch = mkdtempSync(join(tmpdir(), "relicario-engine-"));
  try {
    const modFlag = `-modfile=${writeModFile(root, scratch)}`;
    refuseHeavyPackages(modFlag);
    // Of the patterns that match a package, the last counts.
    const inlining = ["-gcflags=all=-l", ...inlinedPackages.map((pattern) => `-gcflags=${pattern}=`)];
    const linked = join(scratch, "engine.wasm");
    runForBrowser("go", "build", modFlag, "-buildvcs=false", ...inlining, "-ldflags=-s -w", "-o", linked, engine);
    return joinSegments(readFileSync(linked));
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}
