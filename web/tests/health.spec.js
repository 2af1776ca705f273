import { checkScreen, expect, goTo, reload, test } from "./support/fixtures.js";
import { watchReplies } from "./support/replies.js";

test("the report follows all vaults, links to the items, and is sent no password", async ({ page, world, open }) => {
  const laptop = await world.org(await world.personalVault());
  const shared = "vK3#pw9!Lq2zTt7&uB";
  const replies = await watchReplies(page);
  await open(laptop);
  await goTo(page, "Health");
  await expect(page.getByRole("heading", { name: "Nothing to check yet" })).toBeVisible();
  await checkScreen(page, "health-empty");
  await laptop.addLogin("Bank of Lisbon", shared);
  await expect(page.getByText("Checked 1 password in 1 item. None is weak")).toBeVisible();

  await laptop.pipe(shared, "org", "add", "login", "--collection", "dev", "--title", "Staging database", "--password-stdin");
  await laptop.run("add", "card", "--title", "Visa", "--expiry", "04/2020");
  const rows = Array.from({ length: 52 }, (_, n) => `Forum ${n},https://forum${n}.example,ann,letmein${n}`);
  await laptop.run("import", world.file("old.csv", ["name,url,username,password", ...rows].join("\n")));
  const tiles = page.getByRole("navigation", { name: "Findings" }).getByRole("link");
  await expect(tiles).toHaveText([/^52\s+Weak/, /^2\s+Reused/, /^1\s+Expiring/, /^0\s+Old/]);
  await expect(page.getByRole("link", { name: /^Forum/ })).toHaveCount(50);
  await checkScreen(page, "health");
  await page.getByRole("button", { name: "Show more (2 left)" }).click();
  await expect(page.getByRole("link", { name: /^Forum/ })).toHaveCount(52);

  await tiles.filter({ hasText: "Expiring" }).click();
  await expect(page.getByRole("link", { name: /^Visa/ })).toContainText("Ran out at the end of 04/2020");
  await tiles.filter({ hasText: "Reused" }).click();
  await expect(page.getByRole("heading", { name: "One password, used 2 times" })).toBeVisible();
  const [{ id }] = await laptop.json("org", "list");
  await expect(page.getByRole("link", { name: /^Staging database/ })).toHaveAttribute("href", `#/items/acme/dev/${id}`);
  await checkScreen(page, "health-reused");
  const reports = () => replies.flatMap(({ method, text }) => (method === "health.report" ? text : [])).join();
  await expect.poll(reports).toContain("Staging database");
  expect(reports()).not.toMatch(/letmein|vK3#pw9/);

  // The way back outlasts an edit and a reload, and the item is in the history once.
  await page.getByRole("link", { name: /^Bank of Lisbon/ }).click();
  await page.getByRole("link", { name: "Edit" }).click();
  await page.getByLabel("Password", { exact: true }).fill("another-Qz8#mW2!rT");
  await expect(page.getByText("Draft kept")).toBeVisible();
  await reload(page);
  await page.getByRole("button", { name: "Save", exact: true }).click();
  const wayBack = page.getByRole("region", { name: "Item", exact: true }).getByRole("link", { name: "Health" });
  await expect(wayBack).toHaveAttribute("href", "#/health/reused");
  await page.goBack();
  await expect(tiles.filter({ hasText: "Reused" })).toHaveText(/^0/);
});
