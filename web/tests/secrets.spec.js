import { readFileSync } from "node:fs";
import { expect, onPhone, passphrase, reload, test, unlock } from "./support/fixtures.js";
import { watchReplies } from "./support/replies.js";

const button = (page, name) => page.getByRole("button", { name, exact: true });
const openItem = (page, title) => page.getByRole("list", { name: "Items" }).getByRole("link", { name: title }).click();

/** keptByBrowser is all that the page has left outside its own elements. */
function keptByBrowser(page) {
  return page.evaluate(async () =>
    JSON.stringify({
      history: navigation.entries().map((entry) => [entry.url, entry.getState()]),
      state: history.state,
      title: document.title,
      name: window.name,
      stored: [{ ...localStorage }, { ...sessionStorage }, document.cookie],
    }),
  );
}

test("a vault's text stays text, and a secret goes only where it was asked for", async ({ page, world, open, context }) => {
  const title = `<img src=x onerror="document.title='ran'"><b>MARKED-title</b>`;
  const files = {
    "page.html": "<script>document.title='ran'</script>MARKED-secret-file",
    "picture.svg": `<svg xmlns="http://www.w3.org/2000/svg" onload="document.title='ran'"/>`,
  };
  const addresses = ["javascript:document.title='ran'", "file:///notes.txt", "data:text/html,ran", "https://example.com/login"];
  const laptop = await world.personalVault();
  const id = await laptop.addLogin(
    title,
    "MARKED-secret-old",
    ...["--username", "MARKED-user", "--tag", "<i>MARKED-tag</i>", "--group", "MARKED-group"],
    ...["--notes-file", world.file("notes", "MARKED-notes"), "--field-file", `pin=${world.file("pin", "MARKED-secret-pin")}`],
    ...addresses.flatMap((address) => ["--url", address]),
  );
  await laptop.pipe("MARKED-secret-password", "edit", id, "--password-stdin");
  for (const [name, content] of Object.entries(files)) {
    await laptop.run("attachment", "add", id, world.file(name, content));
  }

  const requested = [];
  const replies = await watchReplies(page);
  const secretsIn = ({ method, text }) => (text.match(/MARKED-secret-\w+/g) ?? []).map((secret) => `${method} ${secret}`);
  const withSecrets = () => [...new Set(replies.flatMap(secretsIn))];
  const traces = [];
  context.on("request", (request) => requested.push(request.url()));
  async function visit(address, shown) {
    await page.evaluate((to) => location.assign(to), address);
    await expect(shown).toBeVisible();
    await expect(page.getByRole("main").locator("img[src=x], b:text('MARKED'), i:text('MARKED')")).toHaveCount(0);
    traces.push(await keptByBrowser(page));
  }
  await open(laptop);
  await page.getByLabel("Search", { exact: true }).fill("MARKED-title");
  await openItem(page, "MARKED-title");
  const item = new URL(page.url()).hash;
  await visit(item, page.getByRole("heading", { name: title }));
  const detail = page.getByRole("region", { name: "Item", exact: true });
  await expect(detail.getByText(addresses[0])).toBeVisible();
  const links = await page.locator("a[href]:not([href^='#'])").evaluateAll((all) => all.map((link) => [link.href, link.rel]));
  expect(links).toEqual([["https://example.com/login", "noopener noreferrer"]]);
  await detail.getByRole("button", { name: "MARKED-tag" }).click();
  await visit(`${item}/history`, detail.getByText(/password/i).first());
  await visit(item, button(page, "Reveal Password"));
  expect(withSecrets()).toEqual([]);

  for (const [name, content] of Object.entries(files)) {
    const [download] = await Promise.all([page.waitForEvent("download"), button(page, `Download ${name}`).click()]);
    expect([download.suggestedFilename(), readFileSync(await download.path(), "utf8")]).toEqual([name, content]);
  }
  expect(context.pages()).toHaveLength(1);
  await button(page, "Reveal Password").click();
  await button(page, "Show Password in large type").click();
  await page.keyboard.press("Escape");
  await button(page, "Copy Password").click();
  await expect(page.getByText("Password copied.")).toBeVisible();
  await expect(detail).toContainText("MARKED-secret-password");
  traces.push(await keptByBrowser(page));

  await button(page, "Lock").click();
  await expect(page.getByRole("heading", { name: "Unlock Relicario" })).toBeVisible();
  expect(await page.content()).not.toContain("MARKED");
  await expect(page.getByLabel("Passphrase", { exact: true })).toHaveValue("");
  await unlock(page);
  await expect(button(page, "Reveal Password")).toBeVisible();
  await expect(page.getByLabel("Search", { exact: true })).toHaveValue("");

  expect(withSecrets()).toEqual(["items.value MARKED-secret-password"]);
  traces.push(await keptByBrowser(page), ...requested);
  expect(traces.filter((trace) => /MARKED|"ran"/i.test(trace) || trace.includes(passphrase))).toEqual([]);
  const origins = onPhone() ? [world.app.origin, world.server.http_url] : [new URL(page.url()).origin];
  expect(new Set(requested.map((address) => new URL(address).origin))).toEqual(new Set(origins));
  if (!onPhone()) {
    expect(await page.evaluate(async () => [await caches.keys(), await indexedDB.databases()])).toEqual([[], []]);
  }
});

test("the page clears what it has copied, and spares a later copy", async ({ page, world, open }) => {
  const laptop = await world.personalVault();
  await laptop.addLogin("Mail", "hunter2");
  await page.clock.install();
  await open(laptop);
  await openItem(page, "Mail");
  const clipboard = () => page.evaluate(() => navigator.clipboard.readText());
  const isPending = () => page.evaluate(() => "relicario.clearClipboardAt" in sessionStorage);
  async function copyPassword() {
    await button(page, "Copy Password").click();
    await expect.poll(isPending).toBe(true);
    expect(await clipboard()).toBe("hunter2");
  }

  await copyPassword();
  await page.evaluate(() => navigator.clipboard.writeText("mine"));
  await page.clock.fastForward(46_000);
  await expect.poll(isPending).toBe(false);
  expect(await clipboard()).toBe("mine");

  await copyPassword();
  await reload(page);
  if (onPhone()) {
    // The reload has locked it, and a lock clears.
    await expect.poll(clipboard).toBe("");
    await copyPassword();
  }
  await expect(button(page, "Copy Password")).toBeVisible();
  await page.evaluate(() => {
    document.hasFocus = () => false;
  });
  await page.clock.fastForward(46_000);
  expect(await isPending()).toBe(true);
  await page.evaluate(() => delete document.hasFocus);
  await expect.poll(clipboard).toBe("");
  await expect.poll(isPending).toBe(false);

  // As a browser does that finds the click too long ago.
  await page.evaluate(() => {
    navigator.clipboard.writeText = () => {
      delete navigator.clipboard.writeText;
      return Promise.reject(new DOMException("", "NotAllowedError"));
    };
  });
  await button(page, "Copy Password").click();
  await button(page, "Copy").click();
  await expect.poll(clipboard).toBe("hunter2");
  await button(page, "Lock").click();
  await expect.poll(clipboard).toBe("");
});

test("on a desktop the program clears the clipboard, though the tab is closed", { tag: "@loopback" }, async ({ page, world }) => {
  test.skip(process.platform !== "linux", "This takes an X server.");
  const laptop = await world.personalVault();
  await laptop.addLogin("Mail", "hunter2");
  const desktop = await world.start("Xvfb", ["-displayfd", "1", "-nolisten", "tcp", "-noreset", "-screen", "0", "64x64x8"]);
  const env = { ...laptop.env, DISPLAY: `:${desktop.line}` };
  const clipboard = () => world.run("xclip", ["-selection", "clipboard", "-o"], { env }).catch(() => "");
  const web = await world.start("relicario", ["web", "--no-open"], env);
  await page.goto(web.line);
  await openItem(page, "Mail");
  await button(page, "Copy Password").click();
  await expect(page.getByText("The clipboard is cleared in 45 seconds.")).toBeVisible();
  await page.close();
  expect(await clipboard()).toBe("hunter2");
  await laptop.run("lock");
  await expect.poll(clipboard).toBe("");
  await desktop.stop();
});
