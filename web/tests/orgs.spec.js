import { once } from "node:events";
import { createServer } from "node:net";
import { checkScreen, expect, goTo, onPhone, passphrase, reload, synced, test } from "./support/fixtures.js";

const button = (within, name) => within.getByRole("button", { name, exact: true });
const link = (page, name) => page.getByRole("link", { name, exact: true });

/** choose opens a cell's dialog, picks an option, and agrees if that is asked for. */
async function choose(page, cell, option, verb) {
  const dialog = page.getByRole("dialog");
  await button(page, cell).click();
  await dialog.getByRole("button", { name: option }).click();
  if (verb) {
    await button(dialog, verb).click();
  }
  await expect(dialog).toBeHidden();
}

async function add(page, what, name, { sealed = false } = {}) {
  await button(page, `Add ${what}`).click();
  await page.getByLabel("Name", { exact: true }).fill(name);
  if (sealed) {
    await page.getByRole("checkbox", { name: "Sealed" }).check();
  }
  await button(page, "Add").click();
  await expect(page.getByRole("dialog")).toBeHidden();
}

async function openOrg(page) {
  await goTo(page, "Orgs");
  await page.getByRole("link", { name: /^acme/ }).click();
}

test("an org is created, and a person is invited with grants, a team and an expiry", async ({ page, world, open }) => {
  await open(await world.personalVault());
  await goTo(page, "Orgs");
  await checkScreen(page, "orgs-empty");
  await link(page, "Create an org").click();
  await page.getByLabel("Name of the org").fill("acme");
  await button(page, "Create").click();
  await expect(page.getByLabel("Your name")).toHaveAccessibleDescription(/type the name/i);
  await checkScreen(page, "orgs-new");
  await page.getByLabel("Your name").fill("Ana");
  await button(page, "Create").click();
  await expect(page.getByText("The org hangs on one key")).toBeVisible();

  await add(page, "collection", "dev");
  await add(page, "collection", "old");
  await add(page, "collection", "payroll", { sealed: true });
  await add(page, "team", "backend");
  await link(page, "Collections").click();
  await button(page, "Remove old").click();
  await button(page, "Remove").click();
  await expect(page.getByRole("heading", { name: "2 collections" })).toBeVisible();
  await checkScreen(page, "orgs-collections");

  await link(page, "Invite").click();
  await page.getByLabel("Name", { exact: true }).fill("Bob");
  await page.getByLabel("dev", { exact: true }).selectOption("Read");
  await page.getByRole("checkbox", { name: "backend" }).check();
  await page.getByLabel("Last day of access").fill("2020-03-31");
  await button(page, "Create the invitation").click();
  await expect(page.getByLabel("Last day of access")).toHaveAccessibleDescription(/has passed/);
  await page.getByLabel("Last day of access").fill("2099-03-31");
  await checkScreen(page, "orgs-invite");
  await button(page, "Create the invitation").click();
  await page.getByLabel("Passphrase", { exact: true }).fill(passphrase);
  await button(page, "Continue").click();
  const code = await page.getByLabel(onPhone() ? "Link" : "Code", { exact: true }).inputValue();
  await page.keyboard.press("Escape");
  const bob = world.device("bob");
  await bob.run("clone", code, "--kdf-memory", "256KiB", "--kdf-passes", "1");
  await expect(button(page, "Bob in dev: Read")).toBeVisible();
  await expect(page.getByRole("button", { name: /^Expiry of Bob: .*31.*2099/ })).toBeVisible();
  expect(await bob.run("org", "member", "list")).toMatch(/Bob.*reads dev; in team backend; expires 2099/);

  await goTo(page, "Orgs");
  await link(page, "Create an org").click();
  await page.getByLabel("Name of the org").fill("club");
  await page.getByLabel("Your name").fill("Ana");
  await world.stopServer();
  await world.serve("--orgs-per-vault", "1");
  await button(page, "Create").click();
  await expect(page.getByText("With an invite, choose “A server that has given me an invite”.")).toBeVisible();
  await page.getByLabel("Keep it on").selectOption("A server that has given me an invite");
  await page.getByLabel("Invite").fill(await world.invite());
  await button(page, "Create").click();
  await expect(button(page, "Role of Ana: Owner")).toBeVisible();
  await expect.poll(() => world.run("relicario-server", ["vault", "list"])).toContain("club");
});

test("access is set in the grid, and a stale click gives nothing", async ({ page, world, open }) => {
  const laptop = await world.org(await world.personalVault(), "acme", ["dev", "prod"]);
  await laptop.run("org", "collection", "add", "payroll", "--sealed");
  await laptop.run("org", "team", "add", "backend");
  await laptop.member("Bob", "--grant", "dev");
  await open(laptop);
  await openOrg(page);
  const dialog = page.getByRole("dialog");

  await choose(page, "Team backend in prod: No access", /^Read/);
  await choose(page, "Teams of Bob: None", /^Join backend/);
  await choose(page, "Bob in payroll: No access", /^Write/);
  await button(page, "Expiry of Bob: Never").click();
  await page.getByLabel("Last day").fill("2099-03-31");
  await dialog.getByRole("button", { name: /^End after/ }).click();
  await button(dialog, "Set the expiry").click();
  await expect(dialog).toBeHidden();
  await synced(laptop, "org", "member", "list").toMatch(/Bob.*writes dev, payroll; in team backend; expires 2099/);
  await checkScreen(page, "orgs-grid");

  await button(page, "Bob in prod: Read by team backend").click();
  await expect(dialog.getByRole("button", { name: /^No access A team gives them more/ })).toBeDisabled();
  await checkScreen(page, "orgs-choice");
  await page.keyboard.press("Escape");
  await page.keyboard.press("ArrowDown");
  await expect(button(page, "laptop in prod: Write by role")).toBeFocused();
  await button(page, "Role of laptop: Owner").click();
  await expect(dialog.getByRole("button", { name: /^Admin No owner would be left/ })).toBeDisabled();
  await page.keyboard.press("Escape");

  // Lowering a grant that is gone by now would give one.
  await button(page, "Bob in dev: Write").click();
  await dialog.getByRole("button", { name: /^Read/ }).click();
  await laptop.run("org", "ungrant", "Bob", "dev");
  await button(dialog, "Change the grant").click();
  await expect(dialog.getByRole("alert")).toContainText("nothing was changed");
  await button(dialog, "OK").click();
  await choose(page, "Bob in dev: No access", /^Read/);

  await button(page, "Role of Bob: Member").click();
  await dialog.getByRole("button", { name: /^Admin/ }).click();
  await button(dialog, "Make admin").click();
  await page.getByLabel("Passphrase", { exact: true }).fill(passphrase);
  await button(page, "Continue").click();
  await expect(button(page, "Role of Bob: Admin")).toBeVisible();
  await button(page, "Remove the team backend").click();
  await button(dialog, "Remove").click();
  await expect(button(page, "Teams of Bob: None")).toBeVisible();
  await synced(laptop, "org", "member", "list").toMatch(/Bob\s+admin/);
  await page.getByLabel("Find people").fill("admin");
  await page.getByLabel("Find collections").fill("pay");
  await expect(page.getByText("1 of 2 people, 1 of 3 collections.")).toBeVisible();

  const logins = Array.from({ length: 50 }, (_, n) => `Host ${n},https://h${n}.example,root,secret-${n}`);
  await laptop.run("org", "import", world.file("hosts.csv", ["name,url,username,password", ...logins].join("\n")), "--collection", "dev");
  await link(page, "Audit").click();
  await button(page, "Older").click();
  await expect(page.getByText("laptop created the collection dev")).toBeVisible();
});

test("a removal is not in force until the server has it, and leaves secrets to change", async ({ page, world, open }) => {
  const laptop = await world.org(await world.personalVault());
  for (const title of ["Database", "Tracker"]) {
    await laptop.run("org", "add", "login", "--collection", "dev", "--title", title, "--generate");
  }
  const bob = await laptop.member("Bob", "--grant", "dev");
  const phone = await bob.twin("phone");
  await open(laptop);
  await openOrg(page);
  const dialog = page.getByRole("dialog");
  await link(page, "Bob").click();
  await expect(button(page, "Revoke phone")).toBeVisible();
  await checkScreen(page, "orgs-person");

  // In the server's place stands one that takes each connection, and never answers.
  await world.stopServer();
  const sockets = [];
  const silent = createServer((socket) => sockets.push(socket.on("error", () => undefined)));
  const address = onPhone() ? world.server.http_listen : world.server.listen;
  await once(silent.listen(Number(address.split(":")[1]), "127.0.0.1").unref(), "listening");
  await button(page, "Revoke phone").click();
  await button(dialog, "Revoke").click();
  await expect(page.getByText("Not in force yet.")).toBeVisible();
  // The revocation still waits for the server, and must not hold up the removal.
  await page.keyboard.press("Escape");
  await button(page, "Remove Bob").click();
  await expect(dialog).toContainText("This ends access to dev");
  await checkScreen(page, "orgs-remove");
  await button(dialog, "Remove").click();
  await expect(page.getByText(/^"Bob" .* is removed/)).toBeVisible();
  await reload(page);
  await expect(page.getByText("Not in force yet.")).toBeVisible();
  await checkScreen(page, "orgs-not-in-force");
  silent.close();
  await world.serve();
  for (const socket of sockets) {
    socket.destroy();
  }
  await expect(page.getByText("Not in force yet.")).toBeHidden();
  await expect(bob.run("org", "sync")).rejects.toThrow();
  await expect(phone.run("org", "sync")).rejects.toThrow();

  await link(page, "See the secrets to change").click();
  await expect(page.getByRole("link", { name: /^Database.*known to Bob/ })).toHaveAttribute("href", /^#\/items\/acme\/dev\/\w+\/edit$/);
  await checkScreen(page, "orgs-exposed");
  await laptop.run("org", "sync");
  await laptop.run("org", "rm", "Tracker");
  await expect(page.getByRole("link", { name: /^Tracker.*In the trash/ })).toBeVisible();
  await page.getByRole("link", { name: /^Database/ }).click();
  await page.getByLabel("Password", { exact: true }).fill("known to nobody else");
  await button(page, "Save").click();
  await expect(page.getByRole("heading", { name: "1 item to change" })).toBeVisible();

  await link(page, "Audit").click();
  await expect(page.getByRole("main").getByRole("listitem").first()).toContainText("laptop edited “Database” in dev");
  await checkScreen(page, "orgs-audit");
  await page.getByLabel("Person").fill("Bob");
  await button(page, "Filter").click();
  await expect(page.getByText("edited “Database”")).toBeHidden();
  await expect(page.getByText("laptop removed Bob")).toBeVisible();
});

test("format 1 is run as far as it goes and upgraded, and a member only looks", async ({ page, world, open }) => {
  const laptop = await world.personalVault();
  await laptop.run("org", "init", "acme", "--org-format", "1", "--beside", "personal", "--name", "Ana");
  await laptop.run("org", "collection", "add", "dev");
  const bob = await laptop.member("Bob");
  await laptop.member("Cy");
  await laptop.run(
    "org",
    "member",
    "add-device",
    "Cy",
    await world.device("spare").run("device", "key", "--kdf-memory", "256KiB", "--kdf-passes", "1"),
  );
  await open(laptop);
  await openOrg(page);
  await button(page, "Bob in dev: No access").click();
  await expect(page.getByRole("button", { name: /^Read .*takes the upgrade/ })).toBeDisabled();
  await page.getByRole("button", { name: /^Write/ }).click();
  await expect(button(page, "Bob in dev: Write")).toBeVisible();
  await expect(page.getByRole("dialog")).toBeHidden();
  await link(page, "Cy").click();
  await button(page, "Remove Cy").click();
  await button(page, "Remove").click();
  await expect(page.getByText("No secrets to change")).toBeVisible();
  await synced(laptop, "org", "member", "list").not.toMatch(/Cy/);

  await link(page, "Access").click();
  await link(page, "Upgrade").click();
  await page.getByRole("checkbox", { name: "They are all updated" }).check();
  await checkScreen(page, "orgs-upgrade");
  await button(page, "Upgrade for good").click();
  await choose(page, "Bob in dev: Write", /^Read/, "Change the grant");

  await bob.run("org", "sync");
  await open(bob, { name: "bobs-browser" });
  await openOrg(page);
  await expect(page.getByRole("cell", { name: "Bob in dev: Read" })).toBeVisible();
  await expect(page.getByRole("main").getByRole("button")).toHaveCount(0);
});
