import { readFileSync } from "node:fs";
import { checkScreen, expect, goTo, passphrase, synced, test, unlock } from "./support/fixtures.js";

const button = (page, name) => page.getByRole("button", { name, exact: true });
const field = (page, label) => page.getByLabel(label, { exact: true });
const visit = (page, hash) => page.evaluate((to) => location.assign(to), hash);
const isLocked = (page) => expect(page.getByRole("heading", { name: "Unlock Relicario" })).toBeVisible();
const isOpen = (page) => expect(page.getByRole("navigation", { name: "Main" })).toBeVisible();

async function prove(page, text = passphrase) {
  await field(page.getByRole("dialog"), "Passphrase").fill(text);
  await button(page, "Continue").click();
}

/** leaveFor has the page come back after that long, in which its engine has done nothing. Nothing may show at that moment. */
async function leaveFor(page, ms) {
  const opacity = await page.evaluate((away) => {
    const setHidden = (value) => {
      Object.defineProperty(document, "hidden", { value, configurable: true });
      document.dispatchEvent(new Event("visibilitychange"));
    };
    const { now } = Date;
    setHidden(true);
    Date.now = () => now() + away;
    setHidden(false);
    Date.now = now;
    return getComputedStyle(document.body).opacity;
  }, ms);
  expect(opacity).toBe("0");
  await expect(page.locator("body")).toHaveCSS("opacity", "1");
}

test("a phone keeps its drafts, locks, warns of unsent changes and learns that it is revoked", { tag: "@phone" }, async ({
  page,
  world,
  open,
}) => {
  const laptop = await world.personalVault();
  await open(laptop);
  await goTo(page, "Settings");
  await field(page, "Lock when unused for").selectOption("15 minutes");
  await expect(page.getByText("This browser may clear your vaults")).toBeVisible();
  await expect(page.getByRole("main")).not.toContainText(/Import|relicario settings/);
  await page.setViewportSize({ width: 360, height: 740 });
  await page.getByText("Fingerprint or face").scrollIntoViewIfNeeded();
  await checkScreen(page, "phone-settings");

  await visit(page, "#/items/new/login");
  await field(page, "Title").fill("Bank");
  await page.locator("input[type=file]").setInputFiles({ name: "codes.txt", mimeType: "text/plain", buffer: Buffer.from("one") });
  await expect(button(page, "Remove codes.txt")).toBeVisible();
  await expect(page.getByText("Draft kept")).toBeVisible();
  await leaveFor(page, 20_000);
  await expect(field(page, "Title")).toHaveValue("Bank");
  await page.reload();
  await unlock(page);
  await expect(page.getByText("Your unsaved changes are back.")).toBeVisible();

  await page.context().setOffline(true);
  await world.stopServer();
  await button(page, "Save").click();
  await expect(page.getByText("1 change to “personal” is on this device alone.")).toBeVisible();
  await leaveFor(page, 61_000);
  await isLocked(page);
  await expect(page.getByText("1 change is on this device alone.")).toBeVisible();
  await checkScreen(page, "phone-locked-unsent");
  await unlock(page);
  await expect(page.getByText("Offline. 1 change")).toBeVisible();
  await world.serve();
  await page.context().setOffline(false);
  await synced(laptop, "attachment", "get", "Bank", "codes.txt").toBe("one");

  const other = await page.context().newPage();
  await other.goto(page.url().replace(/#.*/, "#/settings"));
  await unlock(other);
  await expect(field(other, "Lock when unused for")).toHaveValue("900");
  await button(other, "Lock").click();
  await isLocked(page);
  await other.close();

  await laptop.run("device", "revoke", "browser");
  await unlock(page);
  await expect(page.getByText("It was revoked, or its access has ended.")).toBeVisible();
  await checkScreen(page, "phone-revoked");
  await page.getByRole("link", { name: "Details" }).click();
  await expect(page.getByRole("main")).toContainText("remove the vaults from this browser");
  await expect(button(page, "Remove vaults from this browser")).toBeVisible();
  await expect(page.getByRole("main")).not.toContainText(/terminal|relicario [a-z]/);
  await checkScreen(page, "phone-revoked-sync");
  await button(page, "Lock").click();
  await expect(page.getByText("This device was revoked")).toBeVisible();
});

test("a browser that forbids localStorage still locks in the background, and in every tab", { tag: "@phone" }, async ({
  page,
  context,
  world,
  open,
}) => {
  await context.addInitScript(() => {
    Object.defineProperty(window, "localStorage", {
      get() {
        throw new DOMException("Access is denied.", "SecurityError");
      },
    });
  });
  await open(await world.personalVault());
  await leaveFor(page, 61_000);
  await isLocked(page);
  await unlock(page);

  const other = await context.newPage();
  await other.goto(page.url().replace(/#.*/, "#/settings"));
  await unlock(other);
  await button(other, "Lock").click();
  await isLocked(page);
});

test("a vault that is made on a phone unlocks by fingerprint, and its kit recovers it", { tag: "@phone" }, async ({ page, world }) => {
  // WebAuthn takes no IP address.
  const url = world.app.url.replace("127.0.0.1", "localhost");
  await world.serve("--http-origin", new URL(url).origin);
  const devTools = await page.context().newCDPSession(page);
  await devTools.send("WebAuthn.enable");
  const options = {
    protocol: "ctap2",
    transport: "internal",
    hasResidentKey: true,
    hasUserVerification: true,
    isUserVerified: true,
    hasPrf: true,
  };
  const { authenticatorId } = await devTools.send("WebAuthn.addVirtualAuthenticator", { options });

  await page.goto(`${url}#/settings/add/create`);
  await expect(page.getByText("Do not use a private window")).toBeVisible();
  await field(page, "New passphrase").fill(passphrase);
  await field(page, "The same again").fill(passphrase);
  await checkScreen(page, "phone-create");
  await button(page, "Create the vault").click();
  await expect(page.getByText("“personal” has no server, so it is on this device alone.")).toBeVisible();
  await checkScreen(page, "phone-created");
  const download = page.waitForEvent("download");
  await button(page, "Download a copy").click();
  await prove(page);
  const keyFile = await (await download).path();
  expect(readFileSync(keyFile).length).toBeGreaterThanOrEqual(32);
  await page.getByRole("link", { name: "Give it a server" }).click();
  await field(page, "Invite").fill(await world.invite());
  await button(page, "Use this server").click();
  await page.getByRole("link", { name: "Print a recovery kit" }).click();
  await button(page, "Create a kit").click();
  await prove(page);
  const kit = await page.locator(".kit-sheet").innerText();

  async function turnOnAndLock(text) {
    await visit(page, "#/settings");
    await button(page, "Turn on").click();
    await checkScreen(page, "phone-fingerprint-on");
    await prove(page, text);
    await expect(button(page, "Turn off")).toBeVisible();
    await button(page, "Lock").click();
  }
  const useFinger = () => button(page, "Use fingerprint or face").click();
  await turnOnAndLock(passphrase);
  await page.reload();
  await useFinger();
  await isOpen(page);

  const next = "another long passphrase, set here";
  await visit(page, "#/settings/passphrase");
  await field(page, "Current passphrase").fill(passphrase);
  await field(page, "New passphrase").fill(next);
  await page.getByLabel("again").fill(next);
  await page.keyboard.press("Enter");
  await expect(page.getByText("The passphrase is changed.")).toBeVisible();
  await button(page, "Lock").click();
  await useFinger();
  await expect(page.getByText("The passphrase has changed, so fingerprint or face is turned off.")).toBeVisible();
  await unlock(page, next);

  await turnOnAndLock(next);
  await devTools.send("WebAuthn.clearCredentials", { authenticatorId });
  await useFinger();
  await expect(page.getByText("its passkey is gone from this device")).toBeVisible();
  await checkScreen(page, "phone-fingerprint-gone");
  await unlock(page, next);
  await button(page, "Turn off").click();
  await expect(button(page, "Turn on")).toBeVisible();

  // Under its other name the app has other storage. Firefox and Safari refuse this call in a private window.
  await page.addInitScript(() => {
    navigator.storage.getDirectory = () => Promise.reject(new DOMException("", "SecurityError"));
  });
  await page.goto(`${world.app.url}#/settings/add/recover`);
  await expect(page.getByText("This looks like a private window.")).toBeVisible();
  await field(page, "Recovery kit").fill(kit);
  await field(page, "The vault’s passphrase").fill(next);
  await button(page, "Recover").click();
  await expect(page.getByRole("heading", { name: "You are back in" })).toBeVisible();
});
