import { join } from "node:path";
import { test as base, expect } from "@playwright/test";
import axe from "axe-core";
import { AppHost } from "./host.js";
import { passphrase, World } from "./world.js";

export { expect, passphrase };

/** onPhone reports whether the test runs on the engine in the browser. */
export function onPhone() {
  return base.info().project.name === "phone";
}

export const test = base.extend({
  // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's needs from this pattern.
  world: async ({}, use) => {
    const app = onPhone() ? await new AppHost().start() : undefined;
    const world = new World(app);
    await use(world);
    await world.end();
    await app?.stop();
  },

  // Every test fails on an uncaught error, and on anything that the content security policy has stopped.
  page: async ({ page }, use) => {
    const faults = [];
    page.on("pageerror", (error) => faults.push(error.stack));
    page.on("console", (message) => /Content Security Policy|Trusted/.test(message.text()) && faults.push(message.text()));
    await use(page);
    expect(faults).toEqual([]);
  },

  /**
   * open shows the UI as a device of that name, which has all the vaults of another one, and unlocks it.
   * A test makes its other changes on that other device, and checks the result there after a sync.
   * On the phone's engine it joins in the page, takes no flags, and returns neither a device nor a program.
   */
  open: async ({ page, world }, use) => {
    await use(async (other, { name = "browser", flags = [], locked = false } = {}) => {
      if (onPhone()) {
        await becomeNewBrowser(page, world.app.origin);
        await joinInPage(page, world.app.url, other, name);
        if (locked) {
          await page.getByRole("button", { name: "Lock", exact: true }).click();
          await expect(page.getByRole("heading", { name: "Unlock Relicario" })).toBeVisible();
        }
        return {};
      }
      const device = await other.twin(name);
      const web = await device.web(...flags);
      await page.goto(web.line);
      if (!locked) {
        await unlock(page);
      }
      return { device, web };
    });
  },

  /** openEmpty shows the UI as a device without a vault. */
  openEmpty: async ({ page, world }, use) => {
    await use(async ({ name = "browser" } = {}) => {
      if (onPhone()) {
        await becomeNewBrowser(page, world.app.origin);
        await page.goto(world.app.url);
        return {};
      }
      const device = world.device(name);
      const web = await device.web();
      await page.goto(web.line);
      return { device, web };
    });
  },
});

/** joinInPage makes the app at an address another device of a person's, and leaves it at the items. */
export async function joinInPage(page, url, other, name = "browser") {
  const [code] = await Promise.all([other.inviteDevice(name), page.goto(`${url}#/settings/add/join`)]);
  await page.getByLabel("Code", { exact: true }).fill(code);
  if (other.isMember) {
    await page.getByLabel("I have only orgs").check();
    await page.getByLabel("New passphrase", { exact: true }).fill(passphrase);
    await page.getByLabel("The same again", { exact: true }).fill(passphrase);
  } else {
    await page.getByLabel("The vault’s passphrase", { exact: true }).fill(passphrase);
  }
  await page.getByRole("button", { name: "Join", exact: true }).click();
  await page.getByRole("link", { name: "Go to your items" }).click();
}

export async function unlock(page, text = passphrase) {
  await page.getByLabel("Passphrase", { exact: true }).fill(text);
  await page.getByRole("button", { name: "Unlock", exact: true }).click();
  await expect(page.getByRole("navigation", { name: "Main" })).toBeVisible();
}

/** reload unlocks again on the phone's engine, which ends with its page. */
export async function reload(page) {
  await page.reload();
  if (onPhone()) {
    await unlock(page);
  }
}

/** becomeNewBrowser drops the device that the app has stored, if the page shows it. */
async function becomeNewBrowser(page, origin) {
  if (page.url().startsWith(origin)) {
    await page.goto("about:blank");
    const devTools = await page.context().newCDPSession(page);
    await devTools.send("Storage.clearDataForOrigin", { origin, storageTypes: "indexeddb,local_storage" });
  }
}

/** goTo follows a link of the main navigation. */
export function goTo(page, section) {
  return page.getByRole("navigation", { name: "Main" }).getByRole("link", { name: section }).click();
}

/** synced waits until a command on a device gives what is expected, and syncs that device before each try. */
export function synced(device, ...args) {
  return expect.poll(async () => {
    await device.run("sync", "--all");
    return device.run(...args).catch((error) => error.message);
  });
}

const looks = [
  { name: "wide", viewport: { width: 1280, height: 800 }, colorScheme: "light" },
  { name: "small", viewport: { width: 360, height: 740 }, colorScheme: "dark" },
];

/**
 * checkScreen runs axe on a wide, light screen and on a small, dark one, and fails if either scrolls sideways.
 * The page is the same on both engines, so the phone's checks only its own stories, in the small look.
 * RELICARIO_TEST_SCREENSHOTS names a folder for pictures.
 */
export async function checkScreen(page, name) {
  if (onPhone() && !base.info().tags.includes("@phone")) {
    return;
  }
  const before = page.viewportSize();
  if (!(await page.evaluate(() => "axe" in window))) {
    await page.evaluate(axe.source);
  }
  for (const look of onPhone() ? looks.slice(1) : looks) {
    await page.setViewportSize(look.viewport);
    await page.emulateMedia({ colorScheme: look.colorScheme });
    await page.evaluate(() => new Promise((resolve) => requestAnimationFrame(() => requestAnimationFrame(resolve))));
    if (process.env.RELICARIO_TEST_SCREENSHOTS) {
      await page.screenshot({ path: join(process.env.RELICARIO_TEST_SCREENSHOTS, `${name}-${look.name}.png`) });
    }
    const faults = await page.evaluate(async () => {
      const { violations } = await window.axe.run({ resultTypes: ["violations"], preload: false });
      const tooWide = [document.documentElement, ...document.querySelectorAll(".scroller, dialog")].filter(
        (e) => e.scrollWidth > e.clientWidth,
      );
      return [
        ...violations.flatMap((rule) => rule.nodes.map((node) => `${rule.id}: ${node.html}: ${node.failureSummary}`)),
        ...tooWide.map((element) => `${element.tagName}.${element.className} scrolls sideways`),
      ];
    });
    expect(faults, `${name}, ${look.name}`).toEqual([]);
  }
  await page.setViewportSize(before);
  await page.emulateMedia({ colorScheme: "light" });
}
