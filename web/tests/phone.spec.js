import { join } from "node:path";
import { checkScreen, expect, goTo, passphrase, synced, test, unlock } from "./support/fixtures.js";

test.use({ viewport: { width: 360, height: 740 }, hasTouch: true, isMobile: true });

const cheap = ["--kdf-memory", "256KiB", "--kdf-passes", "1"];
const tap = (page, name) => page.getByRole("button", { name, exact: true }).tap();
const follow = (page, name) => page.getByRole("link", { name }).tap();
const card = (page, name) => page.getByRole("region", { name: `Vault ${name}` });

/** sshInvite is a server's invite with the address that most people get. */
async function sshInvite(world) {
  if (!world.server) {
    await world.serve();
  }
  return world.run("relicario-server", ["invite"]);
}

async function laptopOnSSH(world) {
  const laptop = world.device("laptop");
  await laptop.run("init", "--invite", await sshInvite(world), "--name", "laptop", ...cheap);
  await laptop.addLogin("Mail", "hunter2", "--username", "ana");
  await laptop.run("settings", "set", "web-app", world.app.url);
  return laptop;
}

async function startOrg(owner, name, invite) {
  await owner.run("org", "init", name, "--org-format", "2", "--invite", invite, "--name", owner.name, ...cheap);
  await owner.run("org", "collection", "add", "dev", "--vault", name);
  await owner.pipe("s3cret", "org", "add", "login", "--title", `Router of ${name}`, "--password-stdin", "--vault", name);
}

/** scan reads a QR code that was drawn in half blocks, whose blocks are the light modules. */
function scan(world, drawn) {
  const scale = 4;
  const rows = drawn
    .split("\n")
    .filter((line) => line.startsWith("█"))
    .flatMap((line) => ["█▀", "█▄"].map((light) => [...line].map((block) => (light.includes(block) ? "0" : "1").repeat(scale)).join("")))
    .flatMap((row) => Array(scale).fill(row));
  const picture = world.file("code.pbm", `P1\n${rows[0].length} ${rows.length}\n${rows.join("\n")}\n`);
  return world.run("zbarimg", ["--raw", "--nodbus", "--quiet", picture]);
}

async function prove(page) {
  await page.getByLabel("Passphrase", { exact: true }).fill(passphrase);
  await tap(page, "Continue");
}

async function editMail(page, userName) {
  await goTo(page, "Items");
  await follow(page, /^Mail/);
  await follow(page, "Edit");
  await page.getByLabel("User name", { exact: true }).fill(userName);
  const toasts = await page.getByRole("region", { name: "Messages" }).boundingBox();
  const saveButton = await page.getByRole("button", { name: "Save", exact: true }).boundingBox();
  expect(toasts.y + toasts.height, "a toast would cover Save").toBeLessThan(saveButton.y);
}

async function save(page) {
  await tap(page, "Save");
  await expect(page.getByRole("link", { name: "Edit" })).toBeVisible();
}

async function expectInMail(page, text) {
  await goTo(page, "Items");
  await follow(page, /^Mail/);
  await expect(page.getByRole("main").getByText(text, { exact: true }).last()).toBeVisible();
}

/** stallWrite keeps the next storage transaction from ever ending, unless it is only for a cache. */
function stallWrite(worker) {
  return worker.evaluate(() => {
    const { put } = IDBObjectStore.prototype;
    IDBObjectStore.prototype.put = function (...args) {
      const keepOpen = () => this.count().addEventListener("success", keepOpen);
      const request = put.apply(this, args);
      if (this.transaction.durability === "strict") {
        request.addEventListener("success", () => {
          self.isMidWrite = true;
          keepOpen();
        });
      }
      return request;
    };
  });
}

test("a phone joins by a QR code, edits offline, survives a kill, and is revoked", { tag: "@phone" }, async ({ page, context, world }) => {
  const laptop = await laptopOnSSH(world);
  await startOrg(laptop, "acme", await sshInvite(world));
  const invited = world.spawn("relicario", ["device", "invite", "phone", "--qr"], laptop.env);
  expect(await invited.exited).toBe(0);
  const link = await scan(world, invited.log());

  await page.goto(link);
  await expect(page.getByRole("definition")).toHaveText(["personal", world.server.http_url]);
  await expect(page).toHaveURL(`${world.app.url}#/settings/add/join`);
  expect(await page.evaluate(() => JSON.stringify([history.state, navigation.entries().map(({ url }) => url)]))).not.toContain("enrol1");
  await page.getByLabel("The vault’s passphrase", { exact: true }).fill(passphrase);
  await checkScreen(page, "phone-invited");
  await tap(page, "Join");
  const words = page.getByRole("list", { name: "Words to compare" }).getByRole("listitem");
  await expect(words).toHaveCount(6);
  await laptop.run("invitation", "confirm", "phone", ...(await words.allTextContents()));
  await follow(page, "Go to your items");
  await expect(page.getByRole("link", { name: /^Router of acme/ })).toBeVisible();

  await world.app.stop();
  await world.stopServer();
  await context.setOffline(true);
  await laptop.run("edit", "Mail", "--notes", "from the laptop");
  await editMail(page, "from-the-phone");
  await save(page);
  await expect(page.getByText(/1 change to “personal” is on this device alone/)).toBeVisible();
  await page.reload();
  await unlock(page);
  await expectInMail(page, "from-the-phone");

  await world.app.start();
  await world.serve();
  await laptop.run("sync");
  await context.setOffline(false);
  await expectInMail(page, "from the laptop");
  await synced(laptop, "get", "Mail", "--field", "username").toBe("from-the-phone");
  expect(await laptop.run("get", "Mail", "--field", "notes")).toBe("from the laptop");

  await editMail(page, "cut-short");
  const [worker] = page.workers();
  await stallWrite(worker);
  await tap(page, "Save");
  await expect.poll(() => worker.evaluate(() => self.isMidWrite)).toBe(true);
  await page.close();
  const reopened = await context.newPage();
  await reopened.goto(world.app.url);
  await unlock(reopened);
  await expectInMail(reopened, "from-the-phone");
  await editMail(reopened, "after-the-kill");
  await save(reopened);
  await synced(laptop, "get", "Mail", "--field", "username").toBe("after-the-kill");
  await laptop.run("verify");

  await laptop.run("device", "revoke", "phone");
  await expect(reopened.getByText("This device is shut out of “personal”")).toBeVisible();
  await checkScreen(reopened, "phone-revoked");
});

test("a rewound history and a forged one stop the phone as they stop the command line", { tag: "@phone" }, async ({
  page,
  world,
  open,
}) => {
  const laptop = await world.personalVault();
  await laptop.addLogin("Mail", "hunter2", "--username", "before");
  await open(laptop);
  const repository = join(world.server.data, "vaults", "personal.git");
  const identity = ["-c", "user.name=server", "-c", "user.email=server@example.com"];
  const git = (...args) => world.run("git", ["--git-dir", repository, ...identity, ...args]);
  const earlier = await git("rev-parse", "HEAD");
  await laptop.run("edit", "Mail", "--username", "after");
  await expectInMail(page, "after");
  const honest = await git("rev-parse", "HEAD");
  const forged = await git("commit-tree", `${earlier}^{tree}`, "-p", honest, "-m", "Bring the old item back");

  async function serveAt(commit) {
    await world.stopServer();
    await git("update-ref", "HEAD", commit);
    await world.serve();
    await goTo(page, "Sync");
    await tap(page, "Sync now");
  }
  for (const [commit, said] of [
    [earlier, "server was rewound"],
    [forged, "cannot be trusted"],
  ]) {
    await serveAt(commit);
    await expect(laptop.run("sync")).rejects.toMatchObject({ code: 6, stderr: expect.stringContaining(said) });
    await expect(card(page, "personal")).toContainText(said);
    await expect(card(page, "personal")).toContainText("Stopped");
    await expectInMail(page, "after");
    expect(await git("rev-parse", "HEAD")).toBe(commit);
  }
  await serveAt(honest);
  await expect(card(page, "personal")).toContainText("In sync");
});

test("a pasted code asks for the web address, a link waits for the unlock, and a phone invites", { tag: "@phone" }, async ({
  page,
  world,
}) => {
  const laptop = await laptopOnSSH(world);
  const http = ["--http", "127.0.0.1:0", "--behind-proxy", "--http-origin", world.app.origin];
  const elsewhere = await world.start("relicario-server", ["serve", "--json", "--listen", "127.0.0.1:0", "--data", "elsewhere", ...http]);
  await startOrg(laptop, "club", await world.run("relicario-server", ["invite", "--data", "elsewhere"]));
  await page.goto(`${world.app.url}#/settings/add/join`);
  await page.getByLabel("Code", { exact: true }).fill(await laptop.inviteDevice("phone"));
  const address = page.getByLabel("The server’s web address");
  await expect(address).toHaveValue(world.app.origin);
  await page.getByLabel("The vault’s passphrase", { exact: true }).fill(passphrase);
  await address.fill("");
  await tap(page, "Join");
  await expect(address).toHaveAccessibleDescription(/^Type the server.s web address/);
  await address.fill(world.server.http_url);
  await checkScreen(page, "phone-web-address");
  await tap(page, "Join");
  await expect(page.getByText("This device did not get “club”.")).toContainText(JSON.parse(elsewhere.line).address);
  await checkScreen(page, "phone-left-out");
  await page.goto((await laptop.json("org", "device", "invite", "phone2", "--no-confirm")).link);
  await tap(page, "Join");
  await prove(page);
  await synced(laptop, "org", "invitation", "list").not.toContain("phone2");
  await follow(page, "Go to your items");
  await expect(page.getByRole("link", { name: /^Router of club/ })).toBeVisible();

  const boss = world.device("boss");
  await startOrg(boss, "acme", await sshInvite(world));
  const { link } = await boss.json("org", "invite", "Ana", "--grant", "dev", "--web-app", world.app.url);
  await tap(page, "Lock");
  await expect(page.getByRole("heading", { name: "Unlock Relicario" })).toBeVisible();
  await page.goto(link);
  await expect(page).toHaveURL(`${world.app.url}#/settings/add/join`);
  await unlock(page);
  await expect(page.getByRole("definition")).toHaveText(["acme", world.server.http_url]);
  await page.getByLabel("Device name").fill("pocket");
  await checkScreen(page, "phone-invited-to-org");
  await tap(page, "Join");
  await prove(page);
  await synced(boss, "org", "device", "list", "--member", "Ana").toContain("pocket");
  await follow(page, "Go to your items");
  await expect(page.getByRole("link", { name: /^Router of acme/ })).toBeVisible();

  await goTo(page, "Settings");
  await follow(page, /^Devices/);
  await tap(page, "Add a device to personal");
  await page.getByLabel("Name of the new device").fill("desktop");
  await tap(page, "Show the code");
  await prove(page);
  const own = await page.getByLabel("Link", { exact: true }).inputValue();
  expect(own).toContain(`${world.app.url}#enrol1-`);
  const desktop = world.device("desktop");
  const joining = world.spawn("relicario", ["clone", own, "--wait", "60s", ...cheap], desktop.env);
  await tap(page, "Yes, let it in");
  expect(await joining.exited).toBe(0);
  expect(await desktop.run("org", "get", "Router of acme", "--field", "password", "--vault", "acme")).toBe("s3cret");
});

test("a kit and a server's invite with an SSH address work by the web address", { tag: "@phone" }, async ({ page, world }) => {
  const laptop = await laptopOnSSH(world);
  await startOrg(laptop, "acme", await sshInvite(world));
  await page.goto(`${world.app.url}#/settings/add/recover`);
  await page.getByLabel("Recovery kit", { exact: true }).fill(await laptop.run("recovery", "create"));
  await page.getByLabel("The server’s web address").fill(world.server.http_url);
  await page.getByLabel("The vault’s passphrase", { exact: true }).fill(passphrase);
  await tap(page, "Recover");
  await follow(page, "Go to your items");
  await expect(page.getByRole("link", { name: /^Router of acme/ })).toBeVisible();

  await page.goto(`${world.app.url}#/settings/add/create`);
  await page.getByLabel("New passphrase", { exact: true }).fill(passphrase);
  await page.getByLabel("The same again", { exact: true }).fill(passphrase);
  await page.getByLabel("Vault name").fill("second");
  await page.getByLabel("Server invite").fill(await sshInvite(world));
  await page.getByLabel("The server’s web address").fill(world.server.http_url);
  await tap(page, "Create the vault");
  await prove(page);
  await expect(page.getByRole("heading", { name: "Your vault is ready" })).toBeVisible();
  await goTo(page, "Sync");
  await expect(card(page, "second")).toContainText("In sync");

  await goTo(page, "Settings");
  await tap(page, "Remove");
  await expect(page.getByRole("dialog")).toContainText("“second” lets no other device or kit in, so all of it will be lost for good.");
  await expect(page.getByRole("dialog")).not.toContainText(/personal|acme/);
  await checkScreen(page, "phone-remove-only-key");
});
