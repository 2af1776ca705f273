import { createHash } from "node:crypto";
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { checkScreen, expect, goTo, passphrase, test } from "./support/fixtures.js";

const press = (page, name) => page.getByRole("button", { name, exact: true }).click();

async function prove(page) {
  await page.getByLabel("Passphrase", { exact: true }).fill(passphrase);
  await press(page, "Continue");
}

test("the server's app gets into a link only on a yes, and is remembered", { tag: "@loopback" }, async ({ page, world, open }) => {
  mkdirSync(join(world.dir, "app"));
  world.file("app/index.html", "the app");
  world.file("app/SHA256SUMS", `${createHash("sha256").update("the app").digest("hex")}  index.html\n`);
  await world.serve("--http", "127.0.0.1:0", "--behind-proxy", "--web-app", "app");
  const { http_url: server } = world.server;
  const { device } = await open(await world.personalVault());
  await goTo(page, "Settings");
  await page.getByRole("link", { name: /^Devices/ }).click();
  await press(page, "Add a device to personal");
  await page.getByLabel("Name of the new device").fill("phone");
  await press(page, "Show the code");
  await prove(page);
  const code = await page.getByLabel("Code", { exact: true }).inputValue();
  expect(code).toMatch(/^enrol1-\w+$/);

  await press(page, "Choose the app");
  await page.getByLabel("The app’s address").fill("http://app.example.com");
  await press(page, "Save");
  await expect(page.getByLabel("The app’s address")).toHaveAccessibleDescription(/use https/);
  await checkScreen(page, "link-choose-app");
  await press(page, "Trust the server’s app");
  await prove(page);
  await expect(page.getByLabel("Link", { exact: true })).toHaveValue(`${server}/#${code}@${server}/`);
  const picture = world.file("link.png", await page.getByRole("img", { name: "QR code" }).screenshot());
  expect(await world.run("zbarimg", ["--raw", "--nodbus", "--quiet", picture])).toBe(`${server}/#${code}@${server}/`);
  await checkScreen(page, "link-invitation");
  expect((await device.json("settings"))["web-app"]).toBe(`${server}/`);

  await page.keyboard.press("Escape");
  await goTo(page, "Settings");
  await press(page, "Choose");
  await page.getByLabel("The app’s address").fill("");
  await press(page, "Save");
  await expect(page.getByText("Choose one, and your invitations get a link")).toBeVisible();
  expect((await device.json("settings"))["web-app"]).toBe("none");
});
