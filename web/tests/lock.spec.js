import { checkScreen, expect, reload, test, unlock } from "./support/fixtures.js";

test("only the right passphrase unlocks, also after a lock", async ({ page, world, open }) => {
  const laptop = await world.org(await world.personalVault());
  await open(laptop, { locked: true });
  await page.getByLabel("Passphrase").fill("wrong");
  await page.keyboard.press("Enter");
  await expect(page.getByLabel("Passphrase")).toHaveAccessibleDescription(/wrong passphrase/i);
  await expect(page.getByRole("alert")).toHaveCount(1);
  await checkScreen(page, "unlock");
  await unlock(page);

  await reload(page);
  await page.getByRole("button", { name: "Lock", exact: true }).click();
  await expect(page.getByRole("heading", { name: "Unlock Relicario" })).toBeVisible();
  await unlock(page);
  await page.goto(page.url().replace(/#.*/, "#/nowhere"));
  await expect(page.getByText("There is no such page")).toBeVisible();
  await checkScreen(page, "not-found");
});
