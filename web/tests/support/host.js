// A plain static host for the phone's app. It sets no header but the type, and has the app below a path.
import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { extname, join } from "node:path";

const prefix = "/some/path/";
const types = { ".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml", ".wasm": "application/wasm" };

export class AppHost {
  /** folder may be changed, as by a new release. */
  folder = process.env.RELICARIO_TEST_APP;
  /** requested has the name of each file that was asked for. */
  requested = [];
  #server = createServer((request, response) => this.#answer(request, response));
  #port = 0;
  #held = new Map();

  /** start keeps the address after a stop. */
  async start() {
    await once(this.#server.listen(this.#port, "127.0.0.1"), "listening");
    this.#port = this.#server.address().port;
    this.origin = `http://127.0.0.1:${this.#port}`;
    this.url = this.origin + prefix;
    return this;
  }

  async stop() {
    const closed = new Promise((resolve) => this.#server.close(resolve));
    this.#server.closeAllConnections();
    await closed;
  }

  /** holdBack delays a file until the function that it returns is called. */
  holdBack(name) {
    let letGo;
    this.#held.set(
      name,
      new Promise((resolve) => {
        letGo = resolve;
      }),
    );
    return letGo;
  }

  async #answer(request, response) {
    const path = new URL(request.url, this.origin).pathname;
    const name = path.slice(prefix.length) || "index.html";
    this.requested.push(name);
    await this.#held.get(name);
    const content = path.startsWith(prefix) && (await readFile(join(this.folder, name)).catch(() => undefined));
    response.writeHead(content ? 200 : 404, { "Content-Type": types[extname(name)] ?? "text/plain" });
    response.end(content || "");
  }
}
