import { once } from "node:events";
import { chmodSync, existsSync, readFileSync, statSync } from "node:fs";
import { createServer } from "node:http";
import { dirname } from "node:path";
import { pathToFileURL } from "node:url";
import { checkScreen, expect, test, unlock } from "./support/fixtures.js";

const loopback = { tag: "@loopback" };
const frame = (page) => page.getByRole("navigation", { name: "Main" });
const heading = (page, name) => page.getByRole("heading", { name });

async function pressEnter(web) {
  web.child.stdin.write("\n");
  return (await web.lines.next()).value;
}

test("a page on another port gets no credential and no answer, and cannot frame the app", loopback, async ({ page, world, context }) => {
  const laptop = await world.personalVault();
  const web = await laptop.web();
  await page.goto(web.line);
  await unlock(page);
  const app = new URL(web.line).origin;
  const credential = await page.evaluate(() => sessionStorage.getItem("relicario.credential"));

  const heard = [];
  const neighbour = createServer((request, response) => {
    heard.push(JSON.stringify(request.headers));
    response.setHeader("Content-Type", "text/html").end("<!doctype html><title>Neighbour</title><body>");
  }).listen(0, "127.0.0.1");
  await once(neighbour, "listening");
  neighbour.unref();
  const address = `http://127.0.0.1:${neighbour.address().port}/`;

  const other = await context.newPage();
  await other.goto(address);
  const got = await other.evaluate(
    async ({ app, credential }) => {
      const told = [];
      const channel = new BroadcastChannel("relicario.credential");
      channel.onmessage = ({ data }) => told.push(data);
      channel.postMessage("");
      const lock = { method: "POST", body: '{"method":"lock","params":{}}' };
      const tries = await Promise.allSettled([
        fetch(`${app}/app.js`),
        fetch(`${app}/api/call`, { ...lock, mode: "no-cors", credentials: "include" }),
        // Even the credential is of no use from here.
        fetch(`${app}/api/call`, { ...lock, headers: { Authorization: `Bearer ${credential}` } }),
      ]);
      const iframe = Object.assign(document.createElement("iframe"), { src: app });
      await new Promise((resolve) => document.body.appendChild(iframe).addEventListener("load", resolve));
      return { told, tries: tries.map((result) => result.status) };
    },
    { app, credential },
  );
  expect(got).toEqual({ told: [], tries: ["rejected", "rejected", "rejected"] });
  expect(other.frames()[1].url()).toMatch(/^chrome-error:/);

  // The app's own tab takes nothing along to the other port, and is still unlocked when it comes back.
  await page.goto(address);
  expect(await page.evaluate(() => [sessionStorage.length, localStorage.length, document.cookie])).toEqual([0, 0, ""]);
  expect(heard.join()).not.toContain(credential);
  await page.goBack();
  await expect(frame(page)).toBeVisible();
  await page.goForward();
  await laptop.run("lock");
  await page.goBack();
  await expect(heading(page, "Unlock Relicario")).toBeVisible();
  neighbour.close();
});

test("no tab is stranded, and many tabs lock together", loopback, async ({ page, world, context }) => {
  const laptop = await world.personalVault();
  const web = await laptop.web();
  const { origin, host } = new URL(web.line);
  await page.goto(web.line);
  await unlock(page);
  expect(page.url()).not.toContain("token");
  expect(web.log()).toContain("Press Enter for a new address, or Ctrl+C to stop.");

  // A browser makes six connections to a host.
  const tabs = [];
  while (tabs.length < 6) {
    const tab = await context.newPage();
    await tab.goto(origin);
    await expect(frame(tab)).toBeVisible();
    tabs.push(tab);
  }
  const waits = () => page.evaluate(async () => (await navigator.locks.query()).held.length);
  await expect.poll(waits).toBe(1);
  await laptop.run("lock");
  for (const tab of [page, ...tabs]) {
    await expect(tab.getByText("It was locked from a terminal.")).toBeVisible();
  }
  await unlock(tabs[5]);
  await expect(frame(page)).toBeVisible();
  await Promise.all(tabs.map((tab) => tab.close()));

  // With no other tab to ask, the used address is of no help.
  await page.evaluate(() => sessionStorage.clear());
  await page.goto("about:blank");
  await page.goto(web.line);
  await expect(page.getByText("press Enter in the terminal")).toBeVisible();
  await checkScreen(page, "needs-address");
  await page.goto(await pressEnter(web));
  await expect(frame(page)).toBeVisible();
  expect(page.url()).not.toContain("token");

  await web.stop("SIGINT");
  expect(web.child.exitCode).toBe(0);
  expect(web.log()).not.toContain("not yet on its server");
  await expect(heading(page, "Relicario has stopped")).toBeVisible();
  await checkScreen(page, "stopped");
  await page.goto((await laptop.web("--listen", host)).line);
  await unlock(page);
});

test("the opener gets a private file, and the flags do what they say", loopback, async ({ page, world }) => {
  const laptop = await world.personalVault();
  await expect(laptop.run("web", "--vault", "personal")).rejects.toThrow("leave out --vault");
  await laptop.addLogin("Mail", "hunter2", "--no-sync");
  const told = world.file("told", "");
  for (const opener of ["xdg-open", "open"]) {
    chmodSync(world.file(opener, `#!/bin/sh\nprintf %s "$*" >${told}\n`), 0o700);
  }
  const env = { ...laptop.env, PATH: `${world.dir}:${world.env.PATH}`, TMPDIR: world.dir };
  const web = await world.start("relicario", ["web", "--json", "--no-sync"], env);
  await expect.poll(() => readFileSync(told, "utf8")).not.toBe("");
  const file = readFileSync(told, "utf8");
  expect(file).not.toContain(JSON.parse(web.line).url.split("=")[1]);
  expect([statSync(file).mode & 0o777, statSync(dirname(file)).mode & 0o777]).toEqual([0o600, 0o700]);
  await page.goto(pathToFileURL(file).href, { waitUntil: "commit" });
  // The passphrase file unlocks at the start, and never again.
  await expect(frame(page)).toBeVisible();
  await expect.poll(() => existsSync(dirname(file))).toBe(false);
  await page.getByRole("button", { name: "Lock", exact: true }).click();
  await page.getByRole("button", { name: "Unlock", exact: true }).click();
  await expect(page.getByLabel("Passphrase", { exact: true })).toHaveAccessibleDescription(/passphrase/i);
  await unlock(page);

  await web.stop("SIGINT");
  const lastLine = web.log().trim().split("\n").at(-1);
  expect(JSON.parse(lastLine).notice).toContain("not yet on its server. To send them, run: relicario sync --all");
  expect(await laptop.run("sync", "--all", "--json")).toContain('"sent":1');
});

test("a device without a passphrase says that its lock only hides the page", loopback, async ({ page, world }) => {
  const owner = await world.org(world.device("laptop"));
  const kiosk = world.device("kiosk");
  const code = await owner.run("org", "member", "add", "Kiosk", await kiosk.run("device", "key", "--unattended"), "--grant", "dev");
  await kiosk.run("clone", code);
  await page.goto((await kiosk.web()).line);
  await page.getByRole("button", { name: "Lock", exact: true }).click();
  await expect(page.getByText("the lock only hides the page")).toBeVisible();
  await checkScreen(page, "unlock-unattended");
  await page.getByRole("button", { name: "Unlock", exact: true }).click();
  await expect(frame(page)).toBeVisible();

  await page.goto((await kiosk.web("--lock-after", "1s")).line);
  await expect(page.getByText("It locked while you were away.")).toBeVisible();
});
