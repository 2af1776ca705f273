import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { expect, goTo, synced, test, unlock } from "./support/fixtures.js";

const syncLink = (page) => page.getByRole("navigation", { name: "Main" }).getByRole("link", { name: "Sync" });
const button = (scope, name) => scope.getByRole("button", { name, exact: true });

test("more vaults than a browser has connections stay in sync in two tabs", { tag: "@phone" }, async ({ page, world, open }) => {
  const laptop = await world.personalVault();
  const orgs = ["one", "two", "three"];
  for (const name of orgs) {
    await world.org(laptop, name);
  }
  await open(laptop);
  const second = await page.context().newPage();
  await second.goto(world.app.url);
  await unlock(second);
  for (const tab of [page, second]) {
    await expect(syncLink(tab)).toHaveAccessibleDescription(/^In sync/);
  }

  // A push of this size has a permit.
  const content = randomBytes(200_000).toString("hex");
  await second.goto(`${world.app.url}#/items/new/document`);
  await second.locator("input[type=file]").setInputFiles({ name: "scan.txt", mimeType: "text/plain", buffer: Buffer.from(content) });
  await expect(button(second, "Replace")).toBeVisible();
  await button(second, "Save").click();
  await synced(laptop, "attachment", "get", "scan.txt").toBe(content);

  await laptop.addLogin("From personal", "secret");
  for (const name of orgs) {
    await laptop.pipe("secret", "org", "add", "login", "--vault", name, "--title", `From ${name}`, "--password-stdin");
  }
  await goTo(second, "Items");
  for (const tab of [page, second]) {
    await expect(tab.getByRole("link", { name: /^From / })).toHaveCount(4);
  }
});

test("a redirect is not followed, and a server that does not admit the app says how to", { tag: "@phone" }, async ({
  page,
  world,
  open,
}) => {
  await open(await world.personalVault());
  await expect(syncLink(page)).toHaveAccessibleDescription(/^In sync/);
  await goTo(page, "Sync");
  const card = page.getByRole("region", { name: "Vault personal" });
  await page.context().addCookies([{ name: "session", value: "of another program", url: world.server.http_url }]);
  await world.stopServer();

  const requests = [];
  let admits = false;
  const impostor = createServer((request, response) => {
    requests.push(request);
    if (admits) {
      response.setHeader("Access-Control-Allow-Origin", world.app.origin);
      response.setHeader("Access-Control-Allow-Headers", "Authorization");
    }
    response.writeHead(request.method === "OPTIONS" ? 204 : 307, { Location: "/elsewhere" }).end();
  });
  await once(impostor.listen(new URL(world.server.http_url).port, "127.0.0.1"), "listening");
  try {
    await expect.poll(() => requests.length).toBeGreaterThan(0);
    await expect(card).toContainText(`--http-origin ${world.app.origin}`);
    admits = true;
    await expect(card).toContainText("answers with a redirect, which is never followed");
    expect(requests.filter((request) => request.url === "/elsewhere" || request.headers.cookie)).toEqual([]);
  } finally {
    impostor.close();
    impostor.closeAllConnections();
  }

  await world.serve();
  await expect(syncLink(page)).toHaveAccessibleDescription(/^In sync/);
});
