import { generateKeyPairSync } from "node:crypto";
import { checkScreen, expect, passphrase, reload, synced, test, unlock } from "./support/fixtures.js";

const seed = "JBSWY3DPEHPK3PXP";
const field = (within, label) => within.getByLabel(label, { exact: true });
const button = (within, name) => within.getByRole("button", { name, exact: true });
const group = (within, name) => within.getByRole("group", { name, exact: true });
const visit = (page, path) => page.evaluate((hash) => location.assign(hash), `#/items/${path}`);
const file = (name, content) => ({ name, mimeType: "text/plain", buffer: Buffer.from(content) });
const choose = (page, ...files) => page.locator("input[type=file]").setInputFiles(files);
const draftKept = (page) => expect(page.getByText("Draft kept")).toBeVisible();
const saved = (page) => expect(page).toHaveURL(/\/[0-9a-f]{16}$/);

async function save(page, name = "Save") {
  await button(page, name).click();
  await saved(page);
}

async function addField(page, within, kind, label, value) {
  await within.getByRole("button", { name: "Add field" }).last().click();
  await button(page.getByRole("dialog"), kind).click();
  await field(group(page, "New field"), kind).fill(value);
  await field(group(page, "New field"), "Label").fill(label);
}

async function prove(page) {
  await field(page.getByRole("dialog"), "Passphrase").fill(passphrase);
  await button(page, "Continue").click();
}

function passkeyText() {
  const key = generateKeyPairSync("ec", { namedCurve: "P-256" }).privateKey.export({ type: "pkcs8", format: "der" });
  return `passkey:v1?${new URLSearchParams({ rp: "example.com", id: "AQID", handle: "BAUG", user: "ada", key: key.toString("base64url") })}`;
}

test("a login is added with all its parts, and each fault is told beside its field", async ({ page, world, open }) => {
  const laptop = await world.personalVault();
  await laptop.addLogin("Shop", "pw", "--tag", "money", "--tag", "family", "--group", "home");
  await laptop.run("settings", "set", "attachment-limit", "1KiB");
  await laptop.run("settings", "set", "generator-length", "31");
  await open(laptop);
  await visit(page, "new");
  await expect(page.getByRole("link", { name: "Login" })).toBeVisible();
  await checkScreen(page, "editor-types");
  await page.getByRole("link", { name: "Login" }).click();

  await field(page, "User name").fill("ada@example.com");
  await page.keyboard.press("Control+Enter");
  await expect(field(page, "Title")).toHaveAccessibleDescription(/needs a title/);
  await page.keyboard.type("Bank");
  await expect(page.getByRole("alert")).toHaveCount(0);
  await button(page, "Generate password").click();
  await expect(field(page, "Generated password")).toHaveText(/^.{31}$/);
  await checkScreen(page, "editor-generate");
  const password = await field(page, "Generated password").textContent();
  await button(page, "Use this password").click();
  await field(page, "One-time code seed").fill("not a seed!");
  await page.keyboard.press("Control+s");
  await expect(field(page, "One-time code seed")).toHaveAttribute("aria-invalid", "true");
  await field(page, "One-time code seed").fill(`otpauth://totp/Bank?secret=${seed}`);
  await expect(page.getByText(/The code is now \d{6}/)).toBeVisible();

  await field(page, "Address").fill("https://bank.example");
  await button(page, "Add website").click();
  await field(group(page, "Website 2"), "Address").fill("https://cards.example/login");
  await field(group(page, "Website 2"), "Fills on").selectOption("exact");
  await addField(page, page, "Date", "Opened", "yesterday");
  await button(page, "Save").click();
  await expect(field(page, "Date")).toHaveAccessibleDescription(/YYYY-MM-DD/);
  await field(page, "Date").fill("2020-02-03");
  await button(page, "Add section").click();
  await field(page, "Section name").fill("Phone banking");
  await addField(page, group(page, "Section Phone banking"), "Hidden text", "", "4711");
  await button(page, "Save").click();
  await expect(field(group(page, "New field"), "Label")).toHaveAccessibleDescription(/needs a label/);
  await page.keyboard.type("Code word");

  await choose(page, file("large.txt", "x".repeat(2000)), file("codes.txt", "one"));
  await expect(button(page, "Remove codes.txt")).toBeVisible();
  await expect(page.getByRole("alert").filter({ hasText: "large.txt" })).toContainText("limit");
  const dataTransfer = await page.evaluateHandle(() => {
    const dropped = new DataTransfer();
    dropped.items.add(new File(["two"], "codes.txt"));
    return dropped;
  });
  await field(page, "Notes").dispatchEvent("drop", { dataTransfer });
  await expect(button(page, "Remove codes.txt")).toHaveCount(2);
  await field(page, "Group").fill("home");
  await field(page, "Tags").fill("new, mo");
  await button(page, "Add the tag money").click();
  await page.getByLabel("Favourite").check();
  await checkScreen(page, "editor-login-end");

  await draftKept(page);
  await reload(page);
  await expect(page.getByText("Your unsaved changes are back.")).toBeVisible();
  await checkScreen(page, "editor-login");
  const commits = (await laptop.json("log")).length;
  await save(page);
  await synced(laptop, "get", "Bank", "--field", "password").toBe(password);
  expect(await laptop.json("log")).toHaveLength(commits + 1);
  const shown = await laptop.run("get", "Bank", "--show");
  for (const part of ["ada@example.com", "https://bank.example", "exact", "2020-02-03", "Phone banking", "4711", "new, money", "home"]) {
    expect(shown).toContain(part);
  }
  expect(await laptop.run("get", "Bank", "--field", "totp")).toBe(seed);
  expect(await laptop.run("attachment", "get", "Bank", "codes.txt")).toBe("one");
  expect(await laptop.run("attachment", "get", "Bank", "codes (2).txt")).toBe("two");

  for (const [type, label, name, value] of [
    ["secure_note", "Note", "body", "two\nlines"],
    ["card", "Expiry", "expiry", "03/2031"],
    ["identity", "Full name", "full_name", "Ada Lovelace"],
    ["key", "Private key", "key_material", "secret\nkey"],
    ["totp", "One-time code seed", "config", seed],
  ]) {
    await visit(page, `new/${type}`);
    await field(page, label).fill(value);
    await field(page, "Title").fill(type);
    await save(page);
    await synced(laptop, "get", type, "--field", name).toBe(value);
  }
  await visit(page, "new/document");
  await button(page, "Save").click();
  await expect(page.getByRole("alert")).toContainText("needs its file");
  await choose(page, file("will.txt", "first"));
  await save(page);
  await page.goto(`${page.url()}/edit`);
  const picker = page.waitForEvent("filechooser");
  await button(page, "Replace").click();
  await (await picker).setFiles(file("will 2.txt", "second"));
  await save(page);
  await synced(laptop, "attachment", "get", "will.txt").toBe("second");
  expect(await laptop.json("attachment", "list", "will.txt")).toHaveLength(1);

  await visit(page, "generator");
  await field(page, "Length").fill("2");
  await expect(page.getByRole("alert")).toContainText("4 to 1024");
  await field(page, "Made of").selectOption("words");
  await field(page, "Separator").fill(".");
  await expect(field(page, "Generated password")).toHaveText(/^([^.]+\.){5}[^.]+$/);
  await checkScreen(page, "generator");
});

test("an edit sends no secret unasked, and merges with a change from elsewhere", async ({ page, world, open }) => {
  const laptop = await world.personalVault();
  const more = ["--section", "Old", "--field-file", `pin=${world.file("pin", "pin-2468")}`, "--field", "branch=North"];
  await laptop.addLogin("Mail", "stored-secret", "--url", "https://mail.example", "--notes", "a\nb\nc", "--tag", "old", ...more);
  await laptop.pipe(passkeyText(), "edit", "Mail", "--field-stdin", "passkey");
  await laptop.run("attachment", "add", "Mail", world.file("old.txt", "old"));
  await laptop.addLogin("Safe", "guarded-secret", "--reprompt");
  const [mail, safe] = await laptop.json("list");
  await open(laptop);
  await visit(page, `personal/-/${mail.id}/edit`);
  await expect(field(page, "Title")).toHaveValue("Mail");
  await expect(field(page, "Password")).toHaveValue("");

  await field(page, "Notes").fill("A\nb\nc");
  await field(page, "Tags").fill("mine");
  await field(page, "Fills on").selectOption("host");
  await field(page, "Section name").fill("New");
  await field(group(page, "pin"), "Label").fill("door pin");
  await button(group(page, "branch"), "Remove field").click();
  await button(page, "Remove").click();
  await page.getByRole("button", { name: /Remove the passkey/ }).click();
  await button(page, "Remove").click();
  await button(page, "Remove old.txt").click();
  await laptop.pipe(
    "their-secret",
    "edit",
    "Mail",
    "--password-stdin",
    "--notes",
    "a\nb\nC",
    "--tag",
    "theirs",
    "--add-url",
    "https://b.example",
  );
  // The secret that is revealed tells when their change has arrived.
  await expect(async () => {
    await draftKept(page);
    await reload(page);
    await button(page, "Show password").click();
    await expect(field(page, "Password")).toHaveValue("their-secret", { timeout: 1000 });
  }).toPass();
  await field(page, "User name").fill("ada");
  await draftKept(page);
  await reload(page);
  await expect(field(page, "User name")).toHaveValue("ada");
  await expect(field(page, "Password")).toHaveValue("");
  await save(page);
  await synced(laptop, "get", "Mail", "--field", "notes").toBe("A\nb\nC");
  const shown = await laptop.run("get", "Mail", "--show");
  for (const part of ["their-secret", "theirs, mine", "https://b.example", "host", "New", "door pin", "pin-2468"]) {
    expect(shown).toContain(part);
  }
  expect(shown).not.toMatch(/North|Old|passkey|old\.txt/);

  await visit(page, `personal/-/${safe.id}/edit`);
  await button(page, "Show password").click();
  await prove(page);
  await expect(field(page, "Password")).toHaveValue("guarded-secret");
  await field(page, "Password").fill("guarded-secret-2");
  await page.getByLabel("Ask for the passphrase each time").uncheck();
  await draftKept(page);
  await reload(page);
  await button(page.getByRole("dialog"), "Cancel").click();
  await expect(field(page, "Password")).toHaveCount(0);
  await button(page, "Try again").click();
  await prove(page);
  await button(page, "Save").click();
  await prove(page);
  await saved(page);
  await synced(laptop, "get", "Safe", "--show").toContain("guarded-secret-2");
  expect(await laptop.run("get", "Safe", "--show")).not.toMatch(/re-?prompt/i);
});

test("what is typed outlasts Back, a purge and a lost right to write", async ({ page, world, open }) => {
  const laptop = await world.org(await world.personalVault(), "acme", ["dev", "ops"]);
  const inOrg = (...args) => laptop.run("org", ...args);
  const bob = await laptop.member("bob", "--grant", "dev", "--grant", "ops");
  for (const title of ["Purged", "Frozen"]) {
    await laptop.pipe(`${title}-secret`, "org", "add", "login", "--title", title, "--password-stdin", "--collection", "ops");
  }
  await inOrg("attachment", "add", "Purged", world.file("kept.txt", "kept"));
  const [frozen, purged] = JSON.parse(await inOrg("list", "--json"));
  await open(bob);

  await visit(page, "new");
  await page.getByRole("link", { name: "Note" }).click();
  await field(page, "Title").fill("Minutes");
  await expect(field(page, "Save in").getByRole("option")).toHaveText(["acme/dev", "acme/ops"]);
  await page.goBack();
  await page.getByRole("link", { name: "Minutes" }).click();
  await field(page, "Title").press("Escape");
  await button(page.getByRole("dialog"), "Cancel").click();
  await expect(field(page, "Title")).toHaveValue("Minutes");
  await field(page, "Title").press("Escape");
  await button(page, "Discard").click();
  await expect(page).toHaveURL(/#\/items$/);
  await visit(page, "new/secure_note");
  await expect(field(page, "Title")).toHaveValue("");

  await visit(page, `acme/ops/${purged.id}/edit`);
  await field(page, "User name").fill("typed before the purge");
  await inOrg("purge", "Purged");
  await expect(page.getByText("This item was deleted")).toBeVisible();
  await checkScreen(page, "editor-gone");
  await save(page, "Save as new item");
  await synced(laptop, "org", "get", "Purged", "--show").toMatch(/typed before the purge[\s\S]*Purged-secret/);
  expect(await inOrg("attachment", "get", "Purged")).toBe("kept");

  await visit(page, `acme/ops/${frozen.id}/edit`);
  await field(page, "Title").fill("Thawed");
  await inOrg("grant", "bob", "ops", "--read-only");
  await button(page, "Save as new item").click();
  await expect(field(page, "Save in")).toHaveAttribute("aria-invalid", "true");
  await field(page, "Save in").selectOption("acme/dev");
  await save(page, "Save as new item");
  await synced(laptop, "org", "get", "Thawed", "--field", "password").toBe("Frozen-secret");
});

test("a draft and its file outlast the idle lock", { tag: "@loopback" }, async ({ page, world, open }) => {
  await open(await world.personalVault(), { flags: ["--lock-after", "5s"] });
  await visit(page, "new/login");
  await choose(page, file("kept.txt", "kept"));
  await field(page, "Title").fill("Patient");
  await expect(page.getByText("It locked while you were away")).toBeVisible();
  await unlock(page);
  await expect(field(page, "Title")).toHaveValue("Patient");
  await save(page);
  await synced(world.device("laptop"), "attachment", "get", "Patient").toBe("kept");
});

test("a save that is repeated adds one item", { tag: "@loopback" }, async ({ page, world, open }) => {
  const laptop = await world.personalVault();
  await open(laptop);
  await visit(page, "new/login");
  await field(page, "Title").fill("Once");
  await choose(page, file("kept.txt", "kept"));
  await addField(page, page, "Text", "plan", "gold");

  // The first save goes through, and its answer is lost.
  let hasFailed = false;
  await page.route("**/api/call", async (route) => {
    if (hasFailed || route.request().postDataJSON().method !== "editor.save") {
      return route.continue();
    }
    hasFailed = true;
    await route.fetch();
    return route.abort();
  });
  await button(page, "Save").click();
  await expect(page.getByRole("alert")).toBeVisible();
  await field(page, "User name").fill("ada");
  await save(page);
  await synced(laptop, "get", "Once", "--field", "username").toBe("ada");
  expect(await laptop.json("list")).toHaveLength(1);
  expect(await laptop.run("get", "Once", "--field", "plan")).toBe("gold");
  expect(await laptop.run("attachment", "get", "Once")).toBe("kept");
});
