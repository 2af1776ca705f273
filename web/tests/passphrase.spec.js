import { checkScreen, expect, goTo, passphrase, synced, test, unlock } from "./support/fixtures.js";

const next = "walnut gravel lantern oboe tundra";

async function openForm(page) {
  await goTo(page, "Settings");
  await page.getByRole("link", { name: /^Passphrase/ }).click();
}

async function submit(page, current, typed, again) {
  await page.getByLabel("Current passphrase").fill(current);
  await page.getByLabel("New passphrase", { exact: true }).fill(typed);
  await page.getByLabel("New passphrase again").fill(again);
  await page.getByRole("button", { name: "Change the passphrase" }).click();
}

async function expectOnlyNextUnlocks(page) {
  await page.getByRole("button", { name: "Lock", exact: true }).click();
  await page.getByLabel("Passphrase", { exact: true }).fill(passphrase);
  await page.keyboard.press("Enter");
  await expect(page.getByLabel("Passphrase", { exact: true })).toHaveAccessibleDescription(/wrong passphrase/i);
  await unlock(page, next);
}

test("a new passphrase takes the old one's place, here and on another device", async ({ page, world, open }) => {
  const laptop = await world.org(await world.personalVault());
  await laptop.addLogin("Mail", "hunter2");
  await open(laptop);
  await openForm(page);
  await page.getByLabel("New passphrase", { exact: true }).fill("password1");
  await expect(page.getByLabel("New passphrase", { exact: true })).toHaveAccessibleDescription(/weak/i);
  await submit(page, passphrase, next, "walnut");
  await expect(page.getByLabel("New passphrase again")).toHaveAccessibleDescription(/differ/);
  await submit(page, "a guess", next, next);
  await expect(page.getByLabel("Current passphrase")).toHaveAccessibleDescription(/not the current passphrase/);
  await expect(page.getByLabel("New passphrase", { exact: true })).toHaveAccessibleDescription("Strong");
  await checkScreen(page, "passphrase");
  await submit(page, passphrase, next, next);
  await expect(page.getByText("The passphrase is changed.", { exact: true })).toBeVisible();
  await checkScreen(page, "passphrase-changed");

  await laptop.run("sync", "--passphrase-file", world.file("next", next), "--device-passphrase-file", world.file("old", passphrase));
  await expect(laptop.run("list")).rejects.toThrow(/wrong passphrase/);
  laptop.setPassphrase(next);
  await synced(laptop, "get", "Mail", "--field", "password").toBe("hunter2");
  await laptop.addLogin("Forum", "letmein");
  await goTo(page, "Health");
  await expect(page.getByRole("link", { name: /^Forum/ })).toBeVisible();
  await expectOnlyNextUnlocks(page);
});

test("a device that has only an org changes the passphrase of its key", async ({ page, world, open }) => {
  const owner = await world.org(await world.personalVault());
  await open(await owner.member("bob", "--grant", "dev"));
  await openForm(page);
  await expect(page.getByText("This passphrase guards this device's key.")).toBeVisible();
  await submit(page, passphrase, next, next);
  await expect(page.getByText("The passphrase is changed.", { exact: true })).toBeVisible();
  await expectOnlyNextUnlocks(page);
});
