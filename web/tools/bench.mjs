// Times the web UI on a locked vault of the logins site0 to site9999, and prints each run's milliseconds as JSON.
//
// Usage: node tools/bench.mjs ADDRESS PASSPHRASE_FILE
import { readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { chromium } from "@playwright/test";
import config from "../playwright.config.js";

const unlocks = 11;
const searchRounds = 7;
// Each timed key changes how many items match, which is how its results are told from the earlier ones.
const searches = {
  title: { start: "site", keys: "1234" },
  scattered: { start: "s t e ", keys: "975" },
};

/** watch runs in the page. It times from the next event of a type to the end of the frame that shows another count of rows. */
function watch(type) {
  const shown = () => document.querySelector(".item-rows > li")?.ariaSetSize;
  const before = shown();
  window.elapsed = new Promise((resolve) => {
    let start;
    const begin = (event) => {
      start = event.timeStamp;
    };
    addEventListener(type, begin, { capture: true, once: true });
    const observer = new MutationObserver(() => {
      if (shown() && shown() !== before) {
        observer.disconnect();
        // A message that is posted in a frame arrives once that frame is painted.
        const { port1, port2 } = new MessageChannel();
        port1.onmessage = () => resolve(performance.now() - start);
        requestAnimationFrame(() => port2.postMessage(null));
      }
    });
    observer.observe(document.body, { subtree: true, childList: true, attributes: true });
    setTimeout(() => resolve(null), 60_000);
  });
}

async function time(page, type, key) {
  // A person leaves the page a moment between keys.
  await page.waitForTimeout(150);
  await page.evaluate(watch, type);
  await page.keyboard.press(key);
  const elapsed = await page.evaluate(() => window.elapsed);
  if (elapsed === null) {
    throw new Error(`the list did not change after the key ${key}`);
  }
  return elapsed;
}

/** measure takes a page that shows the lock screen. */
export async function measure(page, passphrase) {
  const times = { unlock: [], title: [], scattered: [] };
  for (let run = 0; run < unlocks; run++) {
    if (run > 0) {
      await page.getByRole("button", { name: "Lock", exact: true }).click();
    }
    await page.getByLabel("Passphrase", { exact: true }).fill(passphrase);
    times.unlock.push(await time(page, "submit", "Enter"));
    // The sync that follows an unlock belongs to no later run.
    await page.waitForTimeout(700);
  }
  for (let round = 0; round < searchRounds; round++) {
    for (const [name, { start, keys }] of Object.entries(searches)) {
      await page.getByRole("searchbox").fill(start);
      await page.locator('.item-rows > li[aria-setsize="10000"]').first().waitFor();
      for (const key of keys) {
        times[name].push(await time(page, "keydown", key));
      }
    }
  }
  return times;
}

if (import.meta.url === pathToFileURL(process.argv[1]).href) {
  const [address, passphraseFile] = process.argv.slice(2);
  const browser = await chromium.launch(config.use.launchOptions);
  try {
    const page = await browser.newPage({ viewport: config.use.viewport });
    await page.goto(address);
    console.log(JSON.stringify(await measure(page, readFileSync(passphraseFile, "utf8").trim())));
  } finally {
    await browser.close();
  }
}
