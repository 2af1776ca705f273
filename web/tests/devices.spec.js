import { checkScreen, expect, goTo, passphrase, synced, test, unlock } from "./support/fixtures.js";

const cheap = ["--kdf-memory", "256KiB", "--kdf-passes", "1"];

async function openDevices(page) {
  await goTo(page, "Settings");
  await page.getByRole("link", { name: /^Devices/ }).click();
}

/** invite returns the code or its link, once the dialog shows it. */
async function invite(page, name) {
  await page.getByRole("button", { name: "Add a device to personal" }).click();
  await page.getByLabel("Name of the new device").fill(name);
  await page.getByRole("button", { name: "Show the code" }).click();
  await page.getByLabel("Passphrase", { exact: true }).fill(passphrase);
  await page.getByRole("button", { name: "Continue" }).click();
  return page.getByRole("textbox", { name: /^(Code|Link)$/ }).inputValue();
}

/** answer has a new device answer a code. It returns what that has printed so far, and its exit code to come. */
function answer(world, name, code) {
  const device = world.device(name);
  const child = world.spawn("relicario", ["clone", code, "--wait", "60s", ...cheap], device.env);
  return { device, ...child };
}

test("a device joins by the QR code, and one with other words does not", async ({ page, world, open }) => {
  const laptop = await world.org(await world.personalVault());
  await laptop.addLogin("Mail", "hunter2");
  await open(laptop);
  await goTo(page, "Settings");
  await expect(page.getByText((await laptop.json("status")).fingerprint)).toBeVisible();
  await checkScreen(page, "settings");
  await page.getByRole("button", { name: "Show", exact: true }).click();
  await expect(page.getByRole("dialog", { name: "Keyboard shortcuts" })).toBeVisible();
  await page.keyboard.press("Escape");

  await openDevices(page);
  await page.getByRole("button", { name: "Add a device to personal" }).click();
  await page.keyboard.press("Enter");
  await expect(page.getByLabel("Name of the new device")).toHaveAccessibleDescription("Type a name");
  await checkScreen(page, "devices-add");
  await page.getByRole("button", { name: "Cancel" }).click();

  const code = await invite(page, "phone");
  const picture = world.file("code.png", await page.getByRole("img", { name: "QR code" }).screenshot());
  const scanned = await world.run("zbarimg", ["--raw", "--nodbus", "--quiet", picture]);
  expect(scanned.toLowerCase()).toBe(code);
  await checkScreen(page, "invitation-code");
  await page.keyboard.press("Escape");
  await expect(page.getByText("Invited. The code works until")).toBeVisible();

  await goTo(page, "Health");
  const phone = answer(world, "phone", scanned);
  await expect(page.getByText("The invitation for “phone” is answered.")).toBeVisible();
  await checkScreen(page, "invitation-banner");
  await page.getByRole("button", { name: "Compare words" }).click();
  const words = page.getByRole("list", { name: "Words" }).getByRole("listitem");
  await expect(words).toHaveCount(6);
  await expect.poll(phone.log).toContain((await words.allTextContents()).join(" "));
  await checkScreen(page, "invitation-words");
  await page.getByRole("button", { name: "Yes, let it in" }).click();
  await expect(page.getByRole("dialog")).toContainText("“phone” has joined personal, acme.");
  await page.getByRole("button", { name: "Done" }).click();
  expect(await phone.exited).toBe(0);
  expect(await phone.device.run("get", "Mail", "--field", "password")).toBe("hunter2");

  await openDevices(page);
  const stranger = answer(world, "stranger", await invite(page, "tablet"));
  await page.getByRole("button", { name: "No, reject it" }).click();
  expect(await stranger.exited).not.toBe(0);
  expect(stranger.log()).toContain("withdrawn");

  await invite(page, "desktop");
  await page.keyboard.press("Escape");
  await page.getByRole("button", { name: "Withdraw" }).click();
  await expect(page.getByText("Invited. The code works until")).toBeHidden();
  await synced(laptop, "device", "list").toContain("phone");
  expect(await laptop.run("device", "list")).not.toMatch(/tablet|desktop/);
});

test("a lost device is revoked with the one that it let in, and leaves the org", async ({ page, world, open }) => {
  const laptop = await world.org(await world.personalVault());
  await laptop.run("recovery", "create");
  await open(laptop);
  const phone = await laptop.twin("phone");
  const [thief, tablet] = [await phone.twin("thief"), await phone.twin("tablet")];
  await openDevices(page);
  await expect(page.getByRole("listitem").filter({ hasText: "This device" })).toHaveText([/browser/, /browser/]);
  await expect(page.getByText("Recovery kit", { exact: true }).first()).toBeVisible();
  await expect(page.getByRole("button", { name: "Revoke tablet in acme" })).toBeVisible();

  await page.getByRole("button", { name: "Revoke phone in personal" }).click();
  const dialog = page.getByRole("dialog");
  await dialog.getByLabel("It was lost or stolen").check();
  await dialog.getByLabel("When did you last have it?").fill("2999-01-01");
  await dialog.getByRole("button", { name: "Revoke" }).click();
  await expect(dialog.getByLabel("When did you last have it?")).toHaveAccessibleDescription(/lies ahead/);
  await dialog.getByLabel("When did you last have it?").fill("2024-05-04");
  await expect(dialog.getByLabel("Revoke “thief” too")).toBeChecked();
  await dialog.getByLabel("Revoke “tablet” too").uncheck();
  await checkScreen(page, "devices-revoke");
  await world.stopServer();
  await dialog.getByRole("button", { name: "Revoke" }).click();
  await expect(dialog).toContainText("The rest is not done. The devices that it let in may still have access.");
  await expect(dialog).toContainText("It still has access to acme, until its removal there is sent.");
  await expect(dialog.getByRole("link", { name: "Replace both" })).toBeHidden();
  await checkScreen(page, "devices-unfinished");
  await dialog.getByRole("button", { name: "Try again" }).click();
  await expect(dialog).toContainText("with “Check again” beside the device");
  await dialog.getByRole("button", { name: "Done" }).click();
  await page.getByRole("button", { name: "Check again phone in personal" }).click();
  await expect(dialog.getByLabel("When did you last have it?")).toHaveValue("2024-05-04");
  await dialog.getByLabel("Revoke “tablet” too").uncheck();
  await checkScreen(page, "devices-again");
  await world.serve();
  await dialog.getByRole("button", { name: "Revoke" }).click();
  await expect(dialog.getByRole("link", { name: "See which to change" })).toBeVisible();
  await expect(dialog).toContainText("“phone” is shut out of personal.");
  await checkScreen(page, "devices-revoked");
  for (const gone of [phone, thief]) {
    await expect(gone.run("sync")).rejects.toThrow();
    await expect(gone.run("org", "sync")).rejects.toThrow();
  }
  await tablet.run("sync", "--all");

  await dialog.getByRole("link", { name: "Replace both" }).click();
  await expect(page.getByLabel("Replace the second factor too")).toBeChecked();
  const next = "walnut gravel lantern oboe tundra";
  await page.getByLabel("Current passphrase").fill(passphrase);
  await page.getByLabel("New passphrase", { exact: true }).fill(next);
  await page.getByLabel("New passphrase again").fill(next);
  await page.getByRole("button", { name: "Change the passphrase" }).click();
  await expect(page.getByText("The passphrase and the second factor are changed.")).toBeVisible();
  const factorOf = async (name) => {
    await laptop.run("factor", "to-key-file", name);
    return world.run("cat", [name]);
  };
  const before = await factorOf("before.key");
  await laptop.run("sync", "--passphrase-file", world.file("next", next), "--device-passphrase-file", world.file("old", passphrase));
  laptop.setPassphrase(next);
  expect(await factorOf("after.key")).not.toBe(before);

  await page.goBack();
  await page.getByText("Revoked (2)").first().click();
  await checkScreen(page, "devices");
});

test("a revocation is not in force while the server hangs, and no other waits behind it", async ({ page, world, open }) => {
  const laptop = await world.org(await world.personalVault());
  const phone = await laptop.twin("phone");
  await open(laptop);
  await openDevices(page);
  await expect(page.getByRole("button", { name: "Revoke phone in acme" })).toBeVisible();
  world.server.child.kill("SIGSTOP");
  const dialog = page.getByRole("dialog");
  for (const name of ["phone", "laptop"]) {
    await page.getByRole("button", { name: `Revoke ${name} in personal` }).click();
    await dialog.getByLabel("Remove it from your orgs too").uncheck();
    await dialog.getByRole("button", { name: "Revoke" }).click();
    await expect(dialog.getByRole("alert")).toContainText(`The revocation of “${name}” is not in force.`);
    await page.keyboard.press("Escape");
  }
  await expect(page.getByText("Not in force", { exact: true })).toHaveCount(2);
  await checkScreen(page, "devices-not-in-force");

  world.server.child.kill("SIGCONT");
  await expect(page.getByText("Not in force", { exact: true })).toHaveCount(0);
  await expect(phone.run("sync")).rejects.toThrow();
  await phone.run("org", "sync");
  await expect(page.getByText("Revoked in personal, but not here")).toHaveCount(2);

  await world.stopServer();
  await page.getByRole("button", { name: "Revoke phone in acme" }).click();
  await dialog.getByRole("button", { name: "Revoke" }).click();
  await expect(dialog.getByRole("button", { name: "Done" })).toBeVisible();
  await expect(dialog.getByRole("alert")).toContainText("not in force");
  await world.serve();
  await expect(dialog).toContainText("“phone” is shut out of acme.");
  await expect(phone.run("org", "sync")).rejects.toThrow();
});

test("the settings tell of a vault without a server, and of the idle time", { tag: "@loopback" }, async ({ page, world }) => {
  const device = world.device("laptop");
  await device.run("init", "--name", "laptop", ...cheap);
  await device.run("settings", "set", "ui-lock-after", "15m");
  await page.goto((await device.web()).line);
  await unlock(page);
  await goTo(page, "Settings");
  await expect(page.getByText("Locks after 15 minutes without use")).toBeVisible();
  await expect(page.getByText("It is on this device alone.")).toBeVisible();
  await openDevices(page);
  await page.getByRole("button", { name: "Add a device to personal" }).click();
  await expect(page.getByRole("dialog").getByRole("link", { name: "Give it a server" })).toHaveAttribute(
    "href",
    "#/settings/server/personal",
  );
});
