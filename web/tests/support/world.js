// A world is a real server and any number of devices, in a folder of their own.
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { promisify } from "node:util";

export const passphrase = "correct horse battery staple";
const cheap = ["--kdf-memory", "256KiB", "--kdf-passes", "1"];

export class World {
  // The name is short because it ends up in the path of a socket.
  dir = mkdtempSync(join(tmpdir(), "web"));
  env = { PATH: process.env.PATH, HOME: this.dir, TZ: "UTC", GIT_CONFIG_NOSYSTEM: "1" };
  #running = new Set();
  #devices = new Map();

  /** With the AppHost of the phone's app, the server also speaks HTTP, lets that app in, and has its vaults made there. */
  constructor(app) {
    this.app = app;
  }

  file(name, content) {
    const path = join(this.dir, name);
    writeFileSync(path, content, { mode: 0o600 });
    return path;
  }

  /** run returns a program's output, trimmed, and throws if it fails. */
  async run(program, args, { env, input = "" } = {}) {
    const done = promisify(execFile)(program, args, { cwd: this.dir, env: { ...this.env, ...env }, maxBuffer: 1 << 28 });
    // A program may end without reading.
    done.child.stdin.on("error", () => undefined);
    done.child.stdin.end(input);
    return (await done).stdout.trim();
  }

  /** spawn leaves a program running. Exited gives its exit code. */
  spawn(program, args, env) {
    const child = spawn(program, args, { cwd: this.dir, env: { ...this.env, ...env } });
    let log = "";
    child.stderr.on("data", (text) => {
      log += text;
    });
    const ended = once(child, "close");
    const stop = async (signal = "SIGTERM") => {
      child.kill(signal);
      await ended;
      this.#running.delete(stop);
    };
    this.#running.add(stop);
    return { child, stop, log: () => log, exited: ended.then(([code]) => code) };
  }

  /** start is spawn, and waits for the first line that the program prints. */
  async start(program, args, env) {
    const { child, stop, log } = this.spawn(program, args, env);
    const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
    const { value: line } = await lines.next();
    if (line === undefined) {
      throw new Error(`${program} did not start: ${log()}`);
    }
    return { child, line, lines, stop, log };
  }

  /** serve starts the server, and after stopServer does so at the same address. */
  async serve(...flags) {
    const listen = this.server?.listen ?? "127.0.0.1:0";
    const http = this.app ? ["--http", this.server?.http_listen ?? "127.0.0.1:0", "--behind-proxy", "--http-origin", this.app.origin] : [];
    const started = await this.start("relicario-server", [
      "serve",
      "--json",
      "--listen",
      listen,
      "--orgs-per-vault",
      "3",
      ...http,
      ...flags,
    ]);
    this.server = { ...JSON.parse(started.line), stop: started.stop, child: started.child };
  }

  stopServer() {
    return this.server.stop();
  }

  /** invite lets one vault be created on the server. */
  async invite() {
    if (!this.server) {
      await this.serve();
    }
    return this.run("relicario-server", ["invite", ...(this.app ? ["--url", this.server.http_url] : [])]);
  }

  /** device has no vault at first. */
  device(name) {
    if (!this.#devices.has(name)) {
      this.#devices.set(name, new Device(this, name));
    }
    return this.#devices.get(name);
  }

  /** personalVault creates one on the server, and returns its first device. */
  async personalVault(name = "laptop") {
    const device = this.device(name);
    await device.run("init", "--invite", await this.invite(), "--name", name, ...cheap);
    return device;
  }

  /** org creates one of format 2 on the server, with collections, and returns its owner's device. */
  async org(owner, name = "acme", collections = ["dev"]) {
    await owner.run("org", "init", name, "--org-format", "2", "--invite", await this.invite(), "--name", owner.name, ...cheap);
    for (const slug of collections) {
      await owner.run("org", "collection", "add", slug, "--vault", name);
    }
    return owner;
  }

  async end() {
    for (const stop of [...this.#running].reverse()) {
      await stop("SIGKILL");
    }
    // An agent outlives the command that started it.
    await Promise.allSettled([...this.#devices.values()].map((device) => device.run("lock")));
    rmSync(this.dir, { recursive: true, force: true, maxRetries: 5 });
  }
}

class Device {
  constructor(world, name) {
    this.world = world;
    this.name = name;
    this.home = join(world.dir, name);
    mkdirSync(this.home, { mode: 0o700 });
    this.setPassphrase(passphrase);
  }

  setPassphrase(text) {
    this.env = { RELICARIO_HOME: this.home, RELICARIO_PASSPHRASE_FILE: this.world.file(`${this.name}.passphrase`, text) };
  }

  /** run is the command line on this device. */
  run(...args) {
    return this.pipe("", ...args);
  }

  pipe(input, ...args) {
    return this.world.run("relicario", args, { env: this.env, input });
  }

  async json(...args) {
    return JSON.parse(await this.run(...args, "--json"));
  }

  addLogin(title, password, ...flags) {
    return this.pipe(password, "add", "login", "--title", title, "--password-stdin", ...flags);
  }

  /** inviteDevice returns the code for another device of this person's, and lets in whoever answers it. */
  async inviteDevice(name) {
    const command = this.isMember ? ["org", "device", "invite"] : ["device", "invite"];
    return (await this.world.start("relicario", [...command, name, "--no-confirm", "--wait"], this.env)).line;
  }

  /** twin is another device of this person's, with all their vaults. */
  async twin(name) {
    const other = this.world.device(name);
    await other.run("clone", await this.inviteDevice(name), ...cheap);
    return other;
  }

  /** member adds a person to this device's org, with the flags of org member add, and returns their device. */
  async member(name, ...flags) {
    const other = this.world.device(name);
    const code = await this.run("org", "member", "add", name, await other.run("device", "key", ...cheap), ...flags);
    await other.run("clone", code, ...cheap);
    other.isMember = true;
    return other;
  }

  /** web starts relicario web, which is told no passphrase. Its line is the address. */
  web(...flags) {
    // With a terminal's clipboard, the program leaves copying to the page, and so the tester's desktop alone.
    return this.world.start("relicario", ["web", "--no-open", ...flags], { RELICARIO_HOME: this.home, RELICARIO_CLIPBOARD: "osc52" });
  }
}
