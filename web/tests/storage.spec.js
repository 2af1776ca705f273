import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { checkScreen, expect, goTo, joinInPage, synced, test, unlock } from "./support/fixtures.js";
import { readDatabase, stallAt, writeRecords } from "./support/storage.js";

const phone = { tag: "@phone" };
const button = (within, name) => within.getByRole("button", { name, exact: true });
const heading = (page, name) => page.getByRole("heading", { name });
const row = (page, title) => page.getByRole("link", { name: new RegExp(`^${title}`) });
const visit = (page, path) => page.evaluate((hash) => location.assign(hash), `#/${path}`);
const saved = (page) => expect(page).toHaveURL(/\/[0-9a-f]{16}$/);

async function fillItem(page, title, type = "login") {
  await visit(page, `items/new/${type}`);
  await page.getByLabel("Title", { exact: true }).fill(title);
}

async function addItem(page, title, type) {
  await fillItem(page, title, type);
  await button(page, "Save").click();
  await saved(page);
}

/** leaveApp shows a file of the app's origin, on which no engine runs. */
const leaveApp = (page, world) => page.goto(`${world.app.url}icon.svg`);

test(
  "two tabs lose nothing, even if one is killed while it writes, and store nothing readable",
  phone,
  async ({ page, world, open, context }) => {
    const laptop = await world.personalVault();
    await world.org(laptop, "marked-org");
    await laptop.addLogin("MARKED-title", "MARKED-secret");
    // Tabs share the draft of a form, so each adds items of its own type.
    const note = "secure_note";
    const other = await context.newPage();
    await other.goto(world.app.url);
    await expect(heading(other, "Welcome to Relicario")).toBeVisible();
    await open(laptop, { name: "marked-phone" });
    await unlock(other);
    await world.stopServer();

    await Promise.all([addItem(page, "From one"), addItem(other, "From two", note)]);
    for (const tab of [page, other]) {
      await expect(row(tab, "From one")).toBeVisible();
      await expect(row(tab, "From two")).toBeVisible();
    }

    // The head is written with the objects, and the state after them.
    for (const [title, record] of [
      ["Before the commit", "/objects"],
      ["After the commit", "/state"],
    ]) {
      await fillItem(other, title, note);
      const [worker] = other.workers();
      await worker.evaluate(stallAt, record);
      await button(other, "Save").click();
      await expect.poll(() => worker.evaluate(() => globalThis.isStalled)).toBe(true);
      await other.goto("about:blank");
      await addItem(page, `Beside ${record}`);
      await other.goto(world.app.url);
      await unlock(other);
    }
    await world.serve();
    await button(page, "Lock").click();
    await unlock(page);
    await synced(laptop, "list").toContain("Beside /state");
    const titles = (await laptop.json("list")).map((item) => item.title).sort();
    expect(titles).toEqual(["After the commit", "Beside /objects", "Beside /state", "From one", "From two", "MARKED-title"]);

    const { records, ...database } = await page.evaluate(readDatabase);
    expect(database).toEqual({ version: 1, stores: ["keys", "records"], isExtractable: false });
    expect(Object.keys(records).length).toBeGreaterThan(10);
    for (const [name, { nonce, data, ...more }] of Object.entries(records)) {
      expect(more).toEqual({});
      expect(name + atob(data)).not.toMatch(/marked|personal|From one|ssh-ed25519|refs\/heads|127\.0\.0|"format"|second-factor|committer/i);
    }
  },
);

test("a full, newer, damaged or cleared store is told, and each remedy works", phone, async ({ page, world, open, context }) => {
  const laptop = await world.personalVault();
  await laptop.addLogin("Mail", "secret");
  const devtools = await context.newCDPSession(page);
  const setQuota = (quotaSize) => devtools.send("Storage.overrideQuotaForOrigin", { origin: world.app.origin, quotaSize });
  // The browser remembers for a while how much room there was, so there is little from the start.
  await setQuota(500_000);
  await open(laptop);
  await fillItem(page, "Scan");
  await page.locator("input[type=file]").setInputFiles({ name: "scan.png", mimeType: "image/png", buffer: randomBytes(1_000_000) });
  await button(page, "Save").click();
  await expect(page.getByRole("alert").getByText("no room left for Relicario")).toBeVisible();
  await setQuota(undefined);
  await button(page, "Save").click();
  await saved(page);
  await synced(laptop, "list").toMatch(/Scan/);
  expect(await laptop.json("list")).toHaveLength(2);

  await world.stopServer();
  await addItem(page, "Only here");
  await goTo(page, "Settings");
  await button(page, "Remove").click();
  await expect(page.getByRole("dialog")).toContainText("“personal” has 1 unsent change, which will be lost for good: Only here.");
  await checkScreen(page, "storage-remove");
  await button(page, "Cancel").click();
  await button(page, "Lock").click();
  await button(page, "Remove vaults from this browser").click();
  await expect(page.getByRole("dialog")).toContainText("A vault has 1 unsent change, which will be lost for good.");
  await button(page, "Cancel").click();

  const { records } = await page.evaluate(readDatabase);
  await page.evaluate(writeRecords, { records: { vaults: records.keys } });
  await page.reload();
  await expect(heading(page, "What this browser has stored is damaged")).toBeVisible();
  await checkScreen(page, "storage-damaged");
  await button(page, "Remove vaults from this browser").click();
  await button(page, "Remove vaults").click();
  await expect(heading(page, "Welcome to Relicario")).toBeVisible();
  await expect(page.getByText("This browser had a vault")).toBeHidden();
  expect((await page.evaluate(readDatabase)).records).toEqual({});
  await world.serve();
  await joinInPage(page, world.app.url, laptop, "again");
  await expect(row(page, "Scan")).toBeVisible();

  await page.evaluate(() => {
    indexedDB.open("relicario", 2).onsuccess = ({ target }) => target.result.close();
  });
  await expect(heading(page, "A newer Relicario has used this browser")).toBeVisible();
  const newer = await page.evaluate(readDatabase);
  await Promise.all([page.waitForEvent("load"), button(page, "Reload").click()]);
  await expect(heading(page, "A newer Relicario has used this browser")).toBeVisible();
  expect(await page.evaluate(readDatabase)).toEqual(newer);

  const clear = () => devtools.send("Storage.clearDataForOrigin", { origin: world.app.origin, storageTypes: "indexeddb" });
  await clear();
  await page.goto(world.app.url);
  await expect(page.getByText("This browser had a vault, and has cleared it since.")).toBeVisible();
  await checkScreen(page, "storage-lost");
  await clear();
  await expect(heading(page, "The browser has taken its storage away")).toBeVisible();
  await button(page, "Reload").click();
  await expect(heading(page, "Welcome to Relicario")).toBeVisible();
});

test("a browser that cannot run the engine is told why", phone, async ({ page, world }) => {
  await page.route("http://plain.test/**", async (route) => {
    await route.fulfill({ response: await route.fetch({ url: world.app.url + new URL(route.request().url()).pathname.slice(1) }) });
  });
  await page.goto("http://plain.test/");
  await expect(heading(page, "Relicario needs HTTPS")).toBeVisible();
  await page.addInitScript(() => delete Navigator.prototype.locks);
  await page.goto(world.app.url);
  await expect(heading(page, "This browser cannot keep a vault")).toBeVisible();
});

test("what format 1 has stored still opens, and takes a change", phone, async ({ page, world }) => {
  const stored = JSON.parse(gunzipSync(readFileSync(new URL("../../e2e/testdata/formats/browser-1.json.gz", import.meta.url))));
  await leaveApp(page, world);
  await page.evaluate(writeRecords, stored);
  await page.goto(world.app.url);
  await unlock(page);
  await expect(page.getByText("1 change to “personal” is on this device alone.")).toBeVisible();
  await expect(row(page, "Deploy key")).toBeVisible();
  await row(page, "A scan").click();
  const [download] = await Promise.all([page.waitForEvent("download"), page.getByRole("button", { name: /scan\.txt/ }).click()]);
  expect(readFileSync(await download.path(), "utf8")).toBe("scanned ".repeat(8200));
  await addItem(page, "Added later");
  await expect(page.getByText("2 changes to “personal” are on this device alone.")).toBeVisible();
});
