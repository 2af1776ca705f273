// Draws the icons of the phone's app from src/icon.svg. Commit what it writes.
//
// Usage: node tools/icons.mjs
import { readFile } from "node:fs/promises";
import { chromium } from "@playwright/test";
import config from "../playwright.config.js";

const source = new URL("../src/", import.meta.url).pathname;
const rounded = await readFile(`${source}icon.svg`, "utf8");
// The phone cuts its own shape out of these.
const square = rounded.replace(/ rx="\d+"/, "");
// A round mask may take all but the middle four fifths.
const padded = square.replace("0 0 64 64", "-5 -4 74 74").replace('width="64" height="64"', 'x="-5" y="-4" width="74" height="74"');
const icons = [
  ["icon-192", 192, rounded],
  ["icon-512", 512, rounded],
  ["icon-maskable", 512, padded],
  ["apple-touch-icon", 180, square],
];

const browser = await chromium.launch(config.use.launchOptions);
for (const [name, size, svg] of icons) {
  const page = await browser.newPage({ viewport: { width: size, height: size } });
  await page.setContent(`<body style="margin: 0; display: grid">${svg}</body>`);
  await page.screenshot({ path: `${source}install/icons/${name}.png`, omitBackground: true });
}
await browser.close();
