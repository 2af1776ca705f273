import { checkScreen, expect, goTo, onPhone, synced, test, unlock } from "./support/fixtures.js";

const syncLink = (page) => page.getByRole("navigation", { name: "Main" }).getByRole("link", { name: "Sync" });
const card = (page, name) => page.getByRole("region", { name: `Vault ${name}` });
const button = (scope, name) => scope.getByRole("button", { name, exact: true });

test("offline work is sent and merged, and a rekey and a revocation are told", async ({ page, world, open }) => {
  const laptop = await world.personalVault();
  await laptop.addLogin("Mail", "secret", "--username", "ana");
  await open(laptop);
  await expect(syncLink(page)).toHaveAccessibleDescription(/^In sync/);

  await world.stopServer();
  await laptop.run("edit", "Mail", "--username", "from-laptop");
  await page.getByRole("link", { name: /^Mail/ }).click();
  await page.getByRole("link", { name: "Edit" }).click();
  await page.getByLabel("User name").fill("from-browser");
  await button(page, "Save").click();
  await expect(page.getByText("Offline. 1 change to “personal” is on this device alone.")).toBeVisible();
  await checkScreen(page, "sync-banner");
  await button(page, "Lock").click();
  await expect(page.getByRole("heading", { name: "Unlock Relicario" })).toBeVisible();
  if (onPhone()) {
    // A phone tries to send as it locks, and must not get there before the laptop.
    await page.reload();
  }
  await world.serve();
  await laptop.run("sync");
  await unlock(page);
  await expect(page.getByText("A sync has merged changes from two devices.")).toBeVisible();
  await synced(laptop, "get", "Mail", "--field", "username").toBe("from-browser");

  await button(page, "Lock").click();
  await unlock(page);
  await goTo(page, "Sync");
  await expect(page.getByText('"Mail" was changed on two devices')).toBeVisible();
  await expect(page.getByRole("link", { name: "See its history" })).toHaveAttribute("href", /history$/);

  const next = "another long passphrase, set elsewhere";
  await laptop.run("rekey", "--new-passphrase-file", world.file("next", next), "--kdf-memory", "256KiB", "--kdf-passes", "1");
  laptop.setPassphrase(next);
  await expect(card(page, "personal")).toContainText("The passphrase was changed on another device");
  await checkScreen(page, "sync-rekeyed");
  await button(page, "Enter the new one").click();
  await page.getByLabel("New passphrase").fill("wrong");
  await page.keyboard.press("Enter");
  await expect(page.getByLabel("New passphrase")).toHaveAccessibleDescription(/not the new passphrase/);
  await checkScreen(page, "sync-passphrase");
  await page.getByLabel("New passphrase").fill(next);
  await page.keyboard.press("Enter");
  await expect(page.getByRole("dialog")).toBeHidden();
  await button(page, "Mark all as read").click();
  await expect(syncLink(page)).toHaveAccessibleDescription("In sync");

  await laptop.run("device", "revoke", "browser");
  await expect(card(page, "personal")).toContainText("Shut out");
  await page.goto(page.url().replace(/#.*/, "#/items"));
  await expect(page.getByText("This device is shut out of “personal”")).toBeVisible();
});

test("refused changes can be read, retried and dropped", { tag: "@loopback" }, async ({ page, world }) => {
  const ana = await world.org(world.device("ana"));
  const bob = await ana.member("bob", "--grant", "dev");
  await ana.run("org", "ungrant", "bob", "dev");
  for (const title of ["Staging database", "Scratch"]) {
    await bob.pipe("hunter2", "org", "add", "login", "--title", title, "--username", "deploy", "--password-stdin", "--no-sync");
  }
  await page.goto((await bob.web()).line);
  await unlock(page);
  await expect(page.getByText("2 changes to “acme” were refused.")).toBeVisible();
  await page.getByRole("link", { name: "Details" }).click();
  const change = (title) => page.getByRole("listitem").filter({ has: page.getByRole("heading", { name: title }) });
  await expect(change("Scratch")).toContainText('a change: "bob" has no grant for the collection "dev"; ask an owner');
  await expect(page.getByText(/By "ana"/)).toBeVisible();
  await checkScreen(page, "sync-refused");

  await button(change("Staging database"), "Show").click();
  await expect(page.getByRole("dialog")).toContainText("deploy");
  await expect(page.getByRole("dialog")).not.toContainText("hunter2");
  await button(page, "Reveal password").click();
  await expect(page.getByRole("dialog")).toContainText("hunter2");
  await checkScreen(page, "sync-refused-content");
  await page.keyboard.press("Escape");

  await button(change("Scratch"), "Drop").click();
  await button(page.getByRole("dialog"), "Drop").click();
  await expect(change("Scratch")).toBeHidden();
  await ana.run("org", "grant", "bob", "dev");
  await button(page, "Sync now").click();
  await expect(page.getByText("Synced “acme”.")).toBeVisible();
  await button(change("Staging database"), "Retry").click();
  await expect(change("Staging database")).toBeHidden();
  await synced(ana, "org", "get", "Staging database", "--field", "password").toBe("hunter2");

  // The server comes back while the page looks on.
  await world.stopServer();
  await bob.run("org", "edit", "Staging database", "--username", "offline");
  await expect(card(page, "acme")).toContainText("1 change to send");
  await expect(card(page, "acme")).toContainText("You can go on working");
  await world.serve();
  await synced(ana, "org", "get", "Staging database", "--field", "username").toBe("offline");
  await expect(syncLink(page)).toHaveAccessibleDescription(/^In sync/);

  // A vault that a command adds has a passphrase of its own.
  const another = "a passphrase for this vault alone";
  bob.setPassphrase(another);
  await bob.run("init", "--unattended", "--kdf-memory", "256KiB", "--kdf-passes", "1");
  await button(card(page, "personal"), "Unlock it").click();
  await checkScreen(page, "sync-unlock");
  await unlock(page, another);
  await expect(card(page, "personal")).toContainText("No server");
});
