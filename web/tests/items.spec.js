import { createHmac } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { checkScreen, expect, onPhone, passphrase, reload, synced, test } from "./support/fixtures.js";

const rows = (page) => page.getByRole("list", { name: "Items" }).getByRole("link");
const titles = (page) => page.locator(".item-title");
const row = (page, title) => rows(page).filter({ has: page.getByText(title, { exact: true }) });
const button = (scope, name) => scope.getByRole("button", { name, exact: true });
const detail = (page) => page.getByRole("region", { name: "Item", exact: true });
const dialog = (page) => page.getByRole("dialog");
const filter = (page, name) => page.getByRole("navigation", { name: "Filters" }).getByRole("button", { name });
const select = (page, title, options) => page.getByRole("checkbox", { name: `Select ${title}`, exact: true }).click(options);
const bulk = (page, name) => button(page.getByRole("region", { name: "Selection" }), name).click();
const clipboard = (page) => expect.poll(() => page.evaluate(() => navigator.clipboard.readText()));

const seed = { base32: "GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ", bytes: "12345678901234567890" };

/** recentCodes are those of RFC 6238 for the last minutes. */
function recentCodes() {
  return [0, 1, 2, 3].map((back) => {
    const counter = Buffer.alloc(8);
    counter.writeBigUInt64BE(BigInt(Math.floor(Date.now() / 30000) - back));
    const mac = createHmac("sha1", seed.bytes).update(counter).digest();
    return String((mac.readUInt32BE(mac[19] & 15) & 0x7fffffff) % 1e6).padStart(6, "0");
  });
}

async function prove(page, text = passphrase) {
  await dialog(page).getByLabel("Passphrase", { exact: true }).fill(text);
  await button(page, "Continue").click();
}

test("an item is found, copied, revealed and taken back to an earlier version", async ({ page, world, open }) => {
  const laptop = await world.personalVault();
  await open(laptop);
  await expect(page.getByText("0 items")).toBeVisible();
  await expect(page.locator("a[href='#/settings/import']")).toHaveCount(onPhone() ? 0 : 1);
  await checkScreen(page, "items-empty");

  const mail = ["--username", "ana@mail.example", "--url", "https://mail.example/in", "--totp-file", world.file("seed", seed.base32)];
  await laptop.addLogin(
    "Mail",
    "first-Secret-42!",
    ...mail,
    "--tag",
    "essential",
    "--group",
    "Home/Post",
    "--notes",
    "Ask Bo first.",
    "--no-sync",
  );
  await laptop.run("edit", "Mail", "--section", "Support", "--field", "Portal:url=javascript:alert(1)", "--no-sync");
  await laptop.run("attachment", "add", "Mail", world.file("codes.html", "<b>4821</b>"), "--no-sync");
  await laptop.pipe("Door code 7719", "add", "note", "--title", "Alarm \u202etxt.<b>", "--body-stdin", "--no-sync");
  await laptop.pipe("4111111111111111", "add", "card", "--title", "Debit card", "--number-stdin", "--holder", "Ana Moreno", "--reprompt");
  await expect(titles(page)).toHaveText([/^Alarm \\u202etxt\.<b>$/i, "Debit card", "Mail"]);

  await page.keyboard.press("/");
  await page.keyboard.type("essentia");
  await expect(titles(page)).toHaveText(["Mail"]);
  await page.keyboard.press("Enter");
  await expect(detail(page).getByRole("link")).toHaveText(["Edit", "https://mail.example/in"]);
  await expect(detail(page).getByRole("link", { name: "mail.example" })).toHaveAttribute("rel", "noopener noreferrer");
  await expect(detail(page)).toContainText("javascript:alert(1)");
  await expect(page.getByRole("timer")).toBeVisible();
  expect(await page.content()).not.toMatch(new RegExp(`first-Secret|${seed.base32}`));
  await page.keyboard.press("c");
  await clipboard(page).toBe("first-Secret-42!");
  await page.keyboard.press("t");
  await clipboard(page).toMatch(/^\d{6}$/);
  const code = await page.evaluate(() => navigator.clipboard.readText());
  expect(recentCodes()).toContain(code);
  await page.keyboard.press("u");
  await clipboard(page).toBe("ana@mail.example");
  const download = page.waitForEvent("download");
  await button(page, "Download codes.html").click();
  expect(readFileSync(await (await download).path(), "utf8")).toBe("<b>4821</b>");

  await reload(page);
  // A search is never stored, so it ends with the engine.
  await expect(page.getByRole("searchbox")).toHaveValue(onPhone() ? "" : "essentia");
  await page.getByRole("searchbox").fill("essentia");
  const kept = await page.evaluate(() => JSON.stringify([location.href, document.title, history.state, sessionStorage, localStorage]));
  expect(kept).not.toMatch(/essentia|Mail/);
  await button(page, "Reveal Password").click();
  await expect(detail(page)).toContainText("first-Secret-42!");
  await checkScreen(page, "items-detail");
  await button(page, "Show Password in large type").click();
  await expect(dialog(page).getByRole("listitem")).toHaveText([..."first-Secret-42!"]);
  await checkScreen(page, "items-large-type");
  await page.keyboard.press("Escape");

  // A value that changes elsewhere is hidden again, and stays in the history.
  await laptop.pipe("second-Secret", "edit", "Mail", "--password-stdin");
  await expect(detail(page)).not.toContainText("first-Secret");
  await button(page, "History").click();
  const versions = page.getByRole("list", { name: "Versions" }).locator("> li");
  await expect(versions).toHaveCount(4);
  await button(versions.first(), "Reveal Password").click();
  await expect(versions.first()).toContainText("second-Secret");
  await button(page.locator("section", { hasText: /^Earlier values/ }), "Reveal Password").click();
  await expect(detail(page)).toContainText("first-Secret-42!");
  await checkScreen(page, "items-history");
  await button(versions.nth(1), "Go back to this").click();
  await button(dialog(page), "Go back").click();
  await button(detail(page), "Favourite").click();
  await expect(button(detail(page), "Favourite")).toHaveAttribute("aria-pressed", "true");
  await synced(laptop, "get", "Mail", "--field", "password").toBe("first-Secret-42!");

  await page.keyboard.press("Control+k");
  await page.keyboard.type("zzz");
  await button(page, "Clear the search").click();
  await expect(titles(page)).toHaveCount(3);
  await page.keyboard.press("ArrowDown");
  await page.keyboard.press("ArrowDown");
  await expect(detail(page).getByRole("heading", { level: 1 })).toHaveText("Debit card");
  await row(page, "Debit card").click();
  await button(page, "Reveal Number").click();
  await prove(page, "wrong");
  await expect(dialog(page)).toContainText("That passphrase is wrong");
  await prove(page);
  await expect(detail(page)).toContainText("4111111111111111");
  await page.keyboard.press("h");
  await button(page, "Show all fields").click();
  await button(page, "Reveal Holder").click();
  await prove(page);
  await expect(detail(page)).toContainText("Ana Moreno");
  await page.keyboard.press("ArrowUp");
  await expect(button(page, "Reveal Note")).toBeVisible();
  expect(await page.content()).not.toContain("7719");
  await page.keyboard.press("ArrowDown");
  await expect(button(page, "Reveal Number")).toBeVisible();

  await laptop.run("rm", "Debit card");
  await expect(detail(page)).toContainText("has been in the trash");
  await laptop.run("purge", "Debit card");
  await expect(detail(page)).toContainText("no longer in personal");
});

test("many items are browsed, changed, moved and thrown away", async ({ page, world, open }) => {
  const laptop = await world.org(await world.personalVault(), "acme", ["dev", "ops"]);
  const lines = Array.from({ length: 300 }, (_, n) => `Site ${100 + n},https://site${n}.example,user${n},secret${n},`);
  await laptop.run("import", world.file("logins.csv", ["name,url,username,password,note", ...lines].join("\n")));
  await laptop.addLogin("Bank", "bank-secret", "--reprompt", "--group", "Money");
  await open(laptop);
  const total = page.locator(".items-summary").getByRole("status");
  await expect(total).toHaveText("301 items");
  expect(await rows(page).count()).toBeLessThan(100);

  await filter(page, "ops").click();
  await expect(page.getByRole("heading", { name: "Nothing in acme/ops yet" })).toBeVisible();
  await button(page, "Show all items").click();

  // A range reaches over rows that were never drawn.
  await select(page, "Site 101");
  await page.locator(".items-list > .scroller").evaluate((list) => list.scrollTo(0, list.scrollHeight));
  await select(page, "Site 398", { modifiers: ["Shift"] });
  await expect(page.getByText("298 selected")).toBeVisible();
  await checkScreen(page, "items-selection");
  await bulk(page, "Tag");
  await button(dialog(page), "Tag").click();
  await expect(dialog(page).getByLabel("Tag", { exact: true })).toHaveAccessibleDescription(/empty/);
  await checkScreen(page, "items-tag");
  await dialog(page).getByLabel("Tag", { exact: true }).fill("old");
  await page.keyboard.press("Enter");
  await filter(page, "old 298").click();
  await page.getByRole("searchbox").fill("user29");
  await expect(total).toHaveText("10 items");
  await page.getByLabel("Select all").click();
  await bulk(page, "Group");
  await dialog(page).getByLabel("Group").fill("Work/Shops");
  await page.keyboard.press("Enter");
  await filter(page, "Shops 10").click();
  await select(page, "Site 129");
  await bulk(page, "Untag");
  await button(dialog(page), "Untag").click();
  await expect(total).toHaveText("9 items");
  await select(page, "Site 390");
  await bulk(page, "Favourite");
  await filter(page, "Favourites 1").click();
  await expect(titles(page)).toHaveText(["Site 390"]);
  await filter(page, "Money").click();
  await button(page, "Remove the filters").click();
  await filter(page, "All items").click();
  await page.getByLabel("Sort by").selectOption("Group");
  await expect(titles(page).nth(1)).toHaveText("Site 129");

  await select(page, "Bank");
  await select(page, "Site 129");
  await bulk(page, "Move");
  await dialog(page).getByLabel("To", { exact: true }).selectOption("acme/dev");
  await checkScreen(page, "items-move");
  await button(dialog(page), "Move").click();
  await prove(page);
  await filter(page, "dev 2").click();
  await row(page, "Site 129").click();
  await button(page, "Move or copy").click();
  await dialog(page).getByLabel("To", { exact: true }).selectOption("acme/ops");
  await button(dialog(page), "Move").click();
  await expect(titles(page)).toHaveText(["Bank"]);
  await synced(laptop, "org", "get", "Site 129", "--collection", "ops", "--field", "password").toBe("secret29");

  await row(page, "Bank").click();
  await button(page, "Move to the trash").click();
  await expect(total).toHaveText("0 items");
  await button(page, "Undo").click();
  await expect(titles(page)).toHaveText(["Bank"]);

  // On a small screen the filters are in a sheet, and an item is a screen of its own.
  await page.setViewportSize({ width: 360, height: 740 });
  await button(page, "Filters").click();
  await expect(filter(page, "Trash 2")).toBeVisible();
  await checkScreen(page, "items-filters");
  await filter(page, "Trash").click();
  await row(page, "Bank").click();
  await expect(page.getByRole("searchbox")).toBeHidden();
  await page.goBack();
  await expect(titles(page)).toHaveText(["Bank", "Site 129"]);
  await checkScreen(page, "items-trash");

  // What is restored elsewhere while the question is open is not deleted.
  await button(page, "Empty the trash").click();
  await expect(dialog(page)).toContainText("Delete 2 items?");
  await laptop.run("sync", "--all");
  await laptop.run("restore", "Site 129");
  await expect(titles(page)).toHaveText(["Bank"]);
  await button(dialog(page), "Delete").click();
  await expect(page.getByText(/no longer in the trash, so nothing was deleted/)).toBeVisible();
  await button(page, "Empty the trash").click();
  await button(dialog(page), "Delete").click();
  await expect(page.getByText("The trash is empty")).toBeVisible();
  await synced(laptop, "list", "--trashed").not.toContain("Bank");
  expect(await laptop.run("get", "Site 129", "--field", "password")).toBe("secret29");
});

test("a read-only item can only be read, and a damaged one is mended from its history", async ({ page, world, open }) => {
  const owner = await world.org(world.device("owner"), "acme", ["dev", "ops"]);
  const add = (title, collection) =>
    owner.pipe(`${title} secret`, "org", "add", "login", "--title", title, "--password-stdin", "--collection", collection, "--json");
  await open(await owner.member("bo", "--grant", "dev", "--read-only", "ops"));
  await add("Router", "ops");
  const { id } = JSON.parse(await add("Wiki", "dev"));
  const { path } = await owner.json("org", "status");
  const file = join(path, "items", "dev", `${id}.enc`);
  const blob = readFileSync(file);
  blob[blob.length - 1] ^= 1;
  writeFileSync(file, blob);
  await owner.run("unlock");
  await world.run("git", ["-C", path, "commit", "-qam", "Damage an item"], { env: owner.env });
  await owner.run("org", "sync");

  await row(page, "Router").click();
  await expect(detail(page)).toContainText("Read-only");
  await expect(detail(page).getByRole("link", { name: "Edit" })).toHaveCount(0);
  await select(page, "Router");
  await bulk(page, "Trash");
  await expect(page.getByText(/You can only read acme\/ops/)).toBeVisible();
  await select(page, "Router");
  await button(page, "Move or copy").click();
  await button(dialog(page), "Copy").click();
  await expect(row(page, "Router")).toHaveCount(2);

  await rows(page).filter({ hasText: "Damaged" }).click();
  await expect(detail(page).getByRole("alert")).toContainText("This item is damaged");
  await checkScreen(page, "items-damaged");
  await button(page, "History").click();
  await button(page, "Go back to this").click();
  await button(dialog(page), "Go back").click();
  await synced(owner, "org", "get", "Wiki", "--field", "password").toBe("Wiki secret");
});
