// The phone's app as a thing that is downloaded, kept and updated.
import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { appFiles } from "../bundle/files.mjs";
import { writeFolder } from "../bundle/folder.mjs";
import { checkScreen, expect, goTo, joinInPage, test, unlock } from "./support/fixtures.js";

const phone = { tag: "@phone" };
const built = process.env.RELICARIO_TEST_APP;
const heading = (page, name) => expect(page.getByRole("heading", { name })).toBeVisible();
const isEngine = (name) => name.endsWith(".wasm");

/** release makes another version around the same engine, and returns its folder. */
async function release(world, version) {
  const folder = join(world.dir, version);
  const engine = readFileSync(join(built, readdirSync(built).find(isEngine)));
  const goRuntime = join(await world.run("go", ["env", "GOROOT"], { env: process.env }), "lib/wasm/wasm_exec.js");
  await writeFolder(folder, await appFiles({ engine, goRuntime, notices: "", version }));
  return folder;
}

function cached(page) {
  return page.evaluate(async () => {
    const requests = await Promise.all((await caches.keys()).map(async (name) => (await caches.open(name)).keys()));
    return requests
      .flat()
      .map(({ url }) => url.replace(new URL(".", location.href), "") || "index.html")
      .sort();
  });
}

function filesOf(folder) {
  return readdirSync(folder)
    .filter((name) => !/^SHA256SUMS$|^service-worker|\.(gz|br)$/.test(name))
    .sort();
}

test("the app is downloaded once, opens offline, and takes only a whole new version", phone, async ({ page, world, context }) => {
  const host = world.app;
  host.folder = join(world.dir, "damaged");
  cpSync(built, host.folder, { recursive: true });
  writeFileSync(join(host.folder, "icon-192.png"), "something else");
  const letGo = host.holdBack("icon-192.png");
  await page.goto(host.url);
  await expect.poll(() => page.getByRole("progressbar", { name: "Download" }).evaluate((bar) => bar.value)).toBeGreaterThan(0.9);
  await checkScreen(page, "install-loading");
  letGo();
  await expect(page.getByText("A file differs from the one that was released")).toBeVisible();
  expect(await cached(page)).toEqual([]);

  host.folder = built;
  host.requested = [];
  await page.getByRole("button", { name: "Try again" }).click();
  await heading(page, "Welcome to Relicario");
  const devTools = await context.newCDPSession(page);
  const { errors, data } = await devTools.send("Page.getAppManifest");
  expect(errors).toEqual([]);
  expect(filesOf(built)).toEqual(expect.arrayContaining(JSON.parse(data).icons.map((icon) => icon.src)));

  await host.stop();
  await page.reload();
  await heading(page, "Welcome to Relicario");
  await host.start();

  // A release that is half uploaded changes nothing.
  const next = await release(world, "v99.0.0");
  const licences = readFileSync(join(next, "licenses.txt"));
  writeFileSync(join(next, "licenses.txt"), licences.subarray(1));
  host.folder = next;
  const fate = await page.evaluate(async () => {
    const registration = await navigator.serviceWorker.ready;
    await registration.update();
    const worker = registration.installing;
    return worker ? new Promise((resolve) => worker.addEventListener("statechange", () => resolve(worker.state))) : "redundant";
  });
  expect(fate).toBe("redundant");
  expect(await cached(page)).toEqual(filesOf(built));

  writeFileSync(join(next, "licenses.txt"), licences);
  await page.evaluate(() => document.dispatchEvent(new Event("visibilitychange")));
  await expect(page.getByText("A new version is ready")).toBeVisible();
  const other = await context.newPage();
  await other.goto(host.url);
  await expect(other.getByText(/^Relicario (?!v99)\S+$/)).toBeVisible();
  await checkScreen(other, "install-ready");
  await other.getByRole("button", { name: "Reload" }).click();
  await expect(other.getByText("Relicario has been updated to v99.0.0")).toBeVisible();
  await page.getByRole("button", { name: "Reload" }).click();
  await expect(page.getByText("Relicario v99.0.0")).toBeVisible();
  expect(await cached(page)).toEqual(filesOf(next));
  expect(host.requested.filter(isEngine)).toHaveLength(1);
});

test("the server's own copy of the app reaches it, and keeps nothing of a vault in its cache", phone, async ({ page, world }) => {
  await world.serve("--web-app", built);
  const laptop = await world.personalVault();
  await laptop.addLogin("Mail", "secret");
  await joinInPage(page, world.server.web_app, laptop);
  expect(await cached(page)).toEqual(filesOf(built));

  await world.stopServer();
  const headers = (await page.reload()).headers();
  const ownPolicy = await page.locator("meta[http-equiv]").getAttribute("content");
  expect(headers["content-security-policy"]).toBe(`${ownPolicy}; frame-ancestors 'none'`);
  await unlock(page);
  await expect(page.getByRole("link", { name: /^Mail/ })).toBeVisible();
  await goTo(page, "Sync");
  await expect(page.getByRole("main")).toContainText("the network or the server is down, or its certificate is not trusted");
});

test("the app refuses a frame, and warns if it cannot be kept", phone, async ({ page, world }) => {
  await page.goto(`${world.app.url}licenses.txt`);
  await page.setContent(`<iframe src="${world.app.url}"></iframe>`);
  await heading(page.frameLocator("iframe"), "Relicario does not run in a frame");
  expect(world.app.requested.filter(isEngine)).toEqual([]);

  await page.addInitScript(() => delete Navigator.prototype.serviceWorker);
  await page.goto(world.app.url);
  await heading(page, "Welcome to Relicario");
  await expect(page.getByText("it will not open offline")).toBeVisible();
});
