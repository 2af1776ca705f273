// The service worker keeps the files of one version, so that the app opens offline. It answers no other request.
import type { InstallNews, ListedFile, Setback } from "./messages";

// The build puts these in.
declare const listedFiles: ListedFile[];
declare const cacheID: string;

// TypeScript's own types for a service worker cannot stand beside those for a page.
interface WorkerEvent {
  request: Request;
  waitUntil(work: Promise<unknown>): void;
  respondWith(response: Promise<Response>): void;
}
declare const self: {
  registration: { scope: string };
  clients: { claim(): Promise<void>; matchAll(options: object): Promise<{ postMessage(news: InstallNews): void }[]> };
  skipWaiting(): Promise<void>;
  addEventListener(type: string, listener: (event: WorkerEvent) => void): void;
};

const { scope } = self.registration;
const cachePrefix = `relicario-app ${scope} `;
const cacheName = cachePrefix + cacheID;
// Some hosts redirect index.html to its folder.
const files = new Map(listedFiles.map((file) => [file.name === "index.html" ? scope : scope + file.name, file]));

class Mismatch extends Error {}

async function tell(news: InstallNews): Promise<void> {
  for (const page of await self.clients.matchAll({ includeUncontrolled: true })) {
    page.postMessage(news);
  }
}

/** checked reads a response, and returns its like if that is the listed file. */
async function checked(response: Response, file: ListedFile, onRead?: (bytes: number) => void): Promise<Response> {
  if (!response.ok || !response.body) {
    throw new Error(`${file.name}: status ${response.status}`);
  }
  const content = new Uint8Array(file.size);
  const reader = response.body.getReader();
  let size = 0;
  for (let piece = await reader.read(); !piece.done; piece = await reader.read()) {
    if (size + piece.value.length > file.size) {
      await reader.cancel();
      throw new Mismatch(file.name);
    }
    content.set(piece.value, size);
    size += piece.value.length;
    onRead?.(piece.value.length);
  }
  const digest = new Uint8Array(await crypto.subtle.digest("SHA-256", content));
  if (size !== file.size || Array.from(digest, (byte) => byte.toString(16).padStart(2, "0")).join("") !== file.sha256) {
    throw new Mismatch(file.name);
  }
  const headers = new Headers(response.headers);
  for (const name of ["Content-Encoding", "Content-Length", "Vary"]) {
    headers.delete(name);
  }
  if (file.name.endsWith(".wasm")) {
    // A browser insists on this type, which not every host knows.
    headers.set("Content-Type", "application/wasm");
  }
  return new Response(content, { headers });
}

/** obtain downloads a file, unless another version has the same. */
async function obtain(url: string, file: ListedFile, onRead?: (bytes: number) => void): Promise<Response> {
  const kept = await caches.match(url).catch(() => undefined);
  const same = kept && (await checked(kept, file).catch(() => undefined));
  if (same) {
    onRead?.(file.size);
    return same;
  }
  return checked(await fetch(url, { cache: "no-cache" }), file, onRead);
}

async function install(): Promise<void> {
  const total = listedFiles.reduce((sum, file) => sum + file.size, 0);
  let done = 0;
  let told = 0;
  function count(bytes: number): void {
    done += bytes;
    if (done - told > total / 50) {
      told = done;
      tell({ done, total });
    }
  }
  let setback: Setback = "download";
  try {
    const obtained = await Promise.all(Array.from(files, async ([url, file]) => ({ url, response: await obtain(url, file, count) })));
    setback = "storage";
    const cache = await caches.open(cacheName);
    await Promise.all(obtained.map(({ url, response }) => cache.put(url, response)));
  } catch (error) {
    await tell({ setback: error instanceof Mismatch ? "mismatch" : setback });
    throw error;
  }
}

/**
 * collectGarbage frees the install's two copies of the engine, in the process that is about to run it. An idle service worker
 * collects nothing, but a large buffer sets that off, and takes no memory while nothing is written to it.
 */
function collectGarbage(): void {
  try {
    for (let round = 0; round < 3; round++) {
      new ArrayBuffer(128 << 20);
    }
  } catch {
    // The memory is then freed when the browser stops this worker.
  }
}

async function activate(): Promise<void> {
  // The names come oldest first. A later one belongs to a version that is being installed.
  for (const name of await caches.keys()) {
    if (name === cacheName) {
      break;
    }
    if (name.startsWith(cachePrefix)) {
      await caches.delete(name);
    }
  }
  await self.clients.claim();
  collectGarbage();
}

async function answer(url: string, file: ListedFile): Promise<Response> {
  const kept = await caches.match(url, { cacheName }).catch(() => undefined);
  if (kept) {
    return kept;
  }
  // The cache has been cleared.
  try {
    const response = await obtain(url, file);
    await (await caches.open(cacheName)).put(url, response.clone());
    return response;
  } catch {
    // The host may have a newer version by now. Its page names only its own scripts, so nothing is mixed.
    return fetch(url);
  }
}

self.addEventListener("install", (event) => event.waitUntil(install()));
self.addEventListener("activate", (event) => event.waitUntil(activate()));
// The one message that a page sends: the user has asked for this version.
self.addEventListener("message", (event) => event.waitUntil(self.skipWaiting()));
self.addEventListener("fetch", (event) => {
  const url = event.request.url.replace(/[?#].*/, "").replace(`${scope}index.html`, scope);
  const file = files.get(url);
  if (file && event.request.method === "GET") {
    event.respondWith(answer(url, file));
  }
});
