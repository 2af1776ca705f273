import { readFileSync } from "node:fs";
import { checkScreen, expect, onPhone, passphrase, synced, test, unlock } from "./support/fixtures.js";

const press = (page, name) => page.getByRole("button", { name, exact: true }).click();
const follow = (page, name) => page.getByRole("link", { name }).click();
const visit = (page, address) => page.goto(page.url().replace(/#.*/, address));
const heading = (page, name) => expect(page.getByRole("heading", { name })).toBeVisible();

async function prove(page, text) {
  await page.getByRole("dialog").getByLabel("Passphrase", { exact: true }).fill(text);
  await press(page, "Continue");
}

async function typeTwice(page, text, again = text) {
  await page.getByLabel("New passphrase").fill(text);
  await page.getByLabel("The same again").fill(again);
}

/** callEngine goes round the screens, and gives the code of the problem. */
function callEngine(page, method, params) {
  return page.evaluate(
    async (request) => {
      const headers = { Authorization: `Bearer ${sessionStorage.getItem("relicario.credential")}` };
      const reply = await fetch("/api/call", { method: "POST", headers, body: JSON.stringify(request) });
      return (await reply.json()).problem?.code;
    },
    { method, params },
  );
}

test("a first vault gets a server and a kit, which recovers it", async ({ page, world, openEmpty }) => {
  await openEmpty();
  await heading(page, "Welcome to Relicario");
  await checkScreen(page, "start-welcome");
  await follow(page, "Create a vault");
  await typeTwice(page, "password1", "password2");
  await press(page, "Create the vault");
  await expect(page.getByLabel("The same again")).toHaveAccessibleDescription(/differ/);
  await expect(page.getByLabel("New passphrase")).toHaveAccessibleDescription(/weak.*common password/i);
  await checkScreen(page, "start-create");

  // A try that fails late has sealed a key with its passphrase, which must not outlive it.
  const invite = await world.invite();
  await world.stopServer();
  await typeTwice(page, "the one that was given up");
  await page.getByLabel("Server invite").fill(invite);
  await press(page, "Create the vault");
  await expect(page.getByLabel("Server invite")).toHaveAccessibleDescription(/No vault was made/);
  await world.serve();
  await typeTwice(page, passphrase);
  await page.getByLabel("Server invite").fill("");
  await press(page, "Create the vault");
  await heading(page, "Your vault is ready");
  await checkScreen(page, "start-created");
  const download = page.waitForEvent("download");
  await press(page, "Download a copy");
  await prove(page, passphrase);
  const keyFile = readFileSync(await (await download).path());
  expect(keyFile.length).toBeGreaterThanOrEqual(32);
  if (!onPhone()) {
    expect(keyFile).toEqual(readFileSync(await page.locator(".start-path").innerText()));
  }

  await follow(page, "Give it a server");
  await page.getByLabel(/^Invite/).fill(`relicario init --invite ${invite}`);
  await checkScreen(page, "start-server");
  await press(page, "Use this server");
  await follow(page, "Print a recovery kit");
  await visit(page, "#/items/new/login");
  await page.getByLabel("Title", { exact: true }).fill("Bank");
  await page.getByLabel("Password", { exact: true }).fill("hunter2");
  await press(page, "Save");
  await heading(page, "Bank");
  await expect(page.getByRole("link", { name: "Sync", exact: true })).toHaveAccessibleDescription(/^In sync/);
  await visit(page, "#/settings/kit");
  await checkScreen(page, "kit-before");
  await press(page, "Create a kit");
  await prove(page, passphrase);
  await expect(page.getByRole("img", { name: "QR code for personal" })).toBeVisible();
  await checkScreen(page, "kit");
  await page.emulateMedia({ media: "print" });
  await expect(page.getByRole("navigation", { name: "Main" })).toBeHidden();
  const printed = await page.locator("body").innerText();
  await page.emulateMedia({ media: "screen" });

  await openEmpty({ name: "spare" });
  await follow(page, "Recover from a kit");
  await page
    .getByLabel("Or choose a file")
    .setInputFiles({ name: "kit.txt", mimeType: "text/plain", buffer: Buffer.from(`\ufeff${printed}`, "utf16le") });
  await page.getByLabel("The vault’s passphrase").fill("wrong");
  await press(page, "Recover");
  await expect(page.getByLabel("The vault’s passphrase")).toHaveAccessibleDescription(/wrong passphrase/);
  await checkScreen(page, "start-recover");
  await page.getByLabel("The vault’s passphrase").fill(passphrase);
  await press(page, "Recover");
  await heading(page, "You are back in");
  await checkScreen(page, "start-recovered");
  await follow(page, "Go to your items");
  await follow(page, "Bank");
  await press(page, "Reveal Password");
  await expect(page.getByText("hunter2")).toBeVisible();
});

test("a device joins after a stop and a wrong passphrase", async ({ page, world, openEmpty }) => {
  const laptop = await world.org(await world.personalVault());
  const code = await laptop.run("device", "invite", "browser");
  await openEmpty();
  await follow(page, "Join with a code");
  await page.getByLabel("Code").fill(code.slice(0, 90));
  await press(page, "Join");
  await expect(page.getByLabel("Code")).toHaveAccessibleDescription(/cut short/);
  await page.getByLabel("Code").fill(`> Run “relicario clone ${code.slice(0, 70)}\n> ${code.slice(70)}” and call me.`);
  await page.getByLabel("The vault’s passphrase").fill("not the one");
  await checkScreen(page, "start-join");
  await press(page, "Join");
  const words = page.getByRole("list", { name: "Words to compare" }).getByRole("listitem");
  await expect(words).toHaveCount(6);
  await checkScreen(page, "start-words");
  const shown = await words.allInnerTexts();
  await press(page, "Stop waiting");
  await laptop.run("invitation", "confirm", "browser", ...shown);
  await press(page, "Join");
  await expect(page.getByLabel("The vault’s passphrase")).toHaveAccessibleDescription(/Wrong passphrase.*still good/);
  await page.getByLabel("The vault’s passphrase").fill(passphrase);
  await press(page, "Join");
  await heading(page, "This device has joined");
  await expect(page.getByRole("main").getByRole("listitem")).toHaveText([/personal/, /acme/]);
  await checkScreen(page, "start-joined");

  await press(page, "Lock");
  await page.getByLabel("Passphrase", { exact: true }).fill("not the one");
  await press(page, "Unlock");
  await expect(page.getByRole("alert")).toContainText(/wrong passphrase/i);
  await unlock(page);
});

test("a new member chooses a passphrase, and is warned that their kit opens alone", async ({ page, world, openEmpty }) => {
  const owner = await world.org(world.device("owner"));
  const code = await owner.run("org", "invite", "ana", "--grant", "dev");
  await openEmpty();
  await follow(page, "Join with a code");
  await page.getByLabel("Code").fill(code);
  await typeTwice(page, "a passphrase of her own");
  await press(page, "Join");
  await synced(owner, "org", "member", "list").toContain("ana");
  await heading(page, "This device has joined");
  await visit(page, "#/settings/kit");
  await press(page, "Create a kit");
  await prove(page, "a passphrase of her own");
  await expect(page.getByText("The paper alone opens it")).toBeVisible();
  await expect(page.getByRole("img", { name: "QR code for acme" })).toBeVisible();
  expect(await owner.run("recovery", "check", world.file("kit.txt", await page.locator("pre").innerText()))).toContain("works");
});

test("a further vault gets its own passphrase, and a lock ends a join", { tag: "@loopback" }, async ({ page, world, open }) => {
  const laptop = await world.personalVault();
  const owner = await world.org(world.device("owner"));
  const { device } = await open(laptop);
  await visit(page, "#/settings/add");
  await checkScreen(page, "start-add");
  await follow(page, "Create a vault");
  await typeTwice(page, "a second long passphrase");
  await page.getByLabel("Vault name").fill("personal");
  await press(page, "Create the vault");
  await expect(page.getByLabel("Vault name")).toHaveAccessibleDescription(/another name/);
  await page.getByLabel("Vault name").fill("work");
  await press(page, "Create the vault");
  await prove(page, passphrase);
  await heading(page, "Your vault is ready");
  await expect(device.run("list", "--vault", "work")).rejects.toThrow(/wrong passphrase/);
  device.setPassphrase("a second long passphrase");
  expect(await device.json("list", "--vault", "work")).toEqual([]);

  const code = await owner.run("org", "invite", "ana", "--role", "admin");
  await visit(page, "#/settings/add/join");
  await page.getByLabel("Code").fill(code);
  await press(page, "Join");
  await prove(page, passphrase);
  const words = page.getByRole("list", { name: "Words to compare" }).getByRole("listitem");
  await expect(words).toHaveCount(6);
  const shown = await words.allInnerTexts();
  await press(page, "Lock");
  await heading(page, "Unlock Relicario");
  await owner.run("org", "invitation", "confirm", "ana", ...shown);
  expect(await callEngine(page, "start.create", { name: "third", passphrase: "mine" })).toBe("locked");
  expect(await callEngine(page, "start.join", { code, passphrase })).toBe("locked");
  await unlock(page);
  await expect(page.getByLabel("Code")).toHaveValue(code);
  await press(page, "Join");
  await prove(page, passphrase);
  await heading(page, "This device has joined");
});

test("an import shows a preview first", { tag: "@loopback" }, async ({ page, world, open }) => {
  const laptop = await world.org(await world.personalVault());
  await laptop.addLogin("Bank", "hunter2", "--username", "ana", "--vault", "personal");
  await laptop.addLogin("Mail\u202e", "tr0ub4dor", "--username", "ana@example.com", "--vault", "personal");
  const database = `${world.dir}/old.kdbx`;
  await laptop.run(
    "export",
    database,
    "--format",
    "kdbx",
    "--password-file",
    world.file("kdbx.password", "open sesame"),
    "--vault",
    "personal",
  );
  await open(laptop);
  await page.getByRole("searchbox").fill("Mail");
  await visit(page, "#/settings/import");
  await page.getByLabel("Exported file").setInputFiles(database);
  await page.getByLabel("Import into").selectOption("acme/dev");
  await press(page, "Preview");
  await page.getByLabel("The file’s password").fill("wrong");
  await press(page, "Preview");
  await expect(page.getByLabel("The file’s password")).toHaveAccessibleDescription(/does not open/);
  await checkScreen(page, "import");
  await page.getByLabel("The file’s password").fill("open sesame");
  const answer = page.waitForResponse((response) => response.request().postData()?.includes("import.preview"));
  await press(page, "Preview");
  expect(await (await answer).text()).toMatch(/^(?!.*hunter2).*Bank/);
  await expect(page.getByText("would add 2 items to acme/dev")).toBeVisible();
  await expect(page.getByText("Mail\\u202e")).toBeVisible();
  await checkScreen(page, "import-preview");
  await press(page, "Import 2 items");
  await expect(page.getByText("Imported 2 items into acme/dev")).toBeVisible();
  await checkScreen(page, "import-done");
  await synced(laptop, "org", "get", "Bank", "--field", "password").toBe("hunter2");

  await press(page, "Import another file");
  const buffer = Buffer.from("\ufeffCafé;ana;s3cret-one\r\nShop;bo;s3cret-two\r\n", "utf16le");
  await page.getByLabel("Exported file").setInputFiles({ name: "sheet.csv", mimeType: "text/csv", buffer });
  await press(page, "Preview");
  await expect(page.getByLabel("Exported file")).toHaveAccessibleDescription(/title=1, username=2, password=3 under “Columns”/);
  await page.getByText("Options", { exact: true }).click();
  await page.getByLabel("Columns").fill("title=1, username=2, password=3");
  await checkScreen(page, "import-options");
  await press(page, "Preview");
  await press(page, "Import 2 items");
  await synced(laptop, "get", "Café", "--field", "password", "--vault", "personal").toBe("s3cret-one");
  await follow(page, "Go to your items");
  await expect(page.getByRole("link", { name: /^Café/ })).toBeVisible();
});
