// Takes the README's picture of the web UI, with relicario and relicario-server on PATH.
//
// Usage: node tools/picture.mjs
import { chromium } from "@playwright/test";
import config from "../playwright.config.js";
import { passphrase, World } from "../tests/support/world.js";

const picture = new URL("../../docs/guides/web.png", import.meta.url).pathname;

async function fill(laptop, world) {
  const login = (title, user, host, ...flags) => [
    "add",
    "login",
    "--title",
    title,
    "--username",
    user,
    "--url",
    `https://${host}`,
    "--generate",
    ...flags,
  ];
  const inOrg = (collection, command) => ["org", ...command, "--collection", collection];
  const seed = world.file("seed", "JBSWY3DPEHPK3PXP");
  const ana = "ana@moreno.example";
  const commands = [
    login("Mail", ana, "mail.example", "--favorite", "--totp-file", seed, "--tag", "2fa", "--tag", "essential", "--group", "Home"),
    ["edit", "Mail", "--notes", "The spare codes are also in the desk drawer."],
    ["attachment", "add", "Mail", world.file("spare-codes.txt", "4821 9930\n".repeat(10))],
    login("Harbour Bank", "a.moreno", "harbourbank.example", "--favorite", "--group", "Money", "--tag", "essential"),
    login("Electricity", ana, "brightgrid.example", "--group", "Home/Bills"),
    login("Railcard", ana, "rail.example", "--tag", "travel"),
    login("Tax office", "7741 2209 18", "tax.example", "--group", "Money", "--tag", "2fa"),
    login("Old forum", "ana88", "forum.example"),
    ["rm", "Old forum"],
    ["add", "card", "--title", "Debit card", "--number-file", world.file("number", "4111111111111111"), "--group", "Money"],
    ["add", "note", "--title", "Guest Wi-Fi", "--body-file", world.file("body", "Network: Moreno guests"), "--group", "Home"],
    ["add", "identity", "--title", "Ana Moreno", "--full-name", "Ana Moreno", "--email", ana],
    ["add", "document", "--title", "Passport", "--file", world.file("passport.pdf", "%PDF"), "--tag", "travel"],
    inOrg("engineering", login("Build server", "ci-admin", "ci.acme.example")),
    inOrg("engineering", login("Staging database", "app", "db.acme.example")),
    inOrg("engineering", ["add", "key", "--title", "Deploy key", "--key-material-file", world.file("key", "not a real key")]),
    inOrg("finance", login("Payroll", "ana@acme.example", "payroll.example", "--tag", "2fa")),
  ];
  for (const command of commands) {
    await laptop.run(...command);
  }
}

const world = new World();
const browser = await chromium.launch(config.use.launchOptions);
try {
  const laptop = await world.org(await world.personalVault(), "acme", ["engineering", "finance"]);
  await fill(laptop, world);
  const page = await browser.newPage({
    viewport: config.use.viewport,
    locale: config.use.locale,
    deviceScaleFactor: 1.5,
    colorScheme: "light",
  });
  await page.goto((await laptop.web()).line);
  await page.getByLabel("Passphrase", { exact: true }).fill(passphrase);
  await page.keyboard.press("Enter");
  await page.getByRole("link", { name: /^Mail/ }).click();
  await page.getByRole("button", { name: "Reveal Password" }).click();
  await page.getByRole("button", { name: "Hide Password" }).waitFor();
  await page.getByRole("timer", { name: /^(1[5-9]|2\d) / }).waitFor();
  await page.mouse.move(0, 0);
  await page.screenshot({ path: picture });
} finally {
  await browser.close();
  await world.end();
}
