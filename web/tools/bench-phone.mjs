// Times the phone's app on a vault of 10,000 logins, and prints each run's figures as JSON: milliseconds, and for memory bytes.
//
// Usage: RELICARIO_TEST_APP=FOLDER node tools/bench-phone.mjs [JOINS]    with the programs on PATH, under Linux
import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { chromium } from "@playwright/test";
import config from "../playwright.config.js";
import { joinInPage } from "../tests/support/fixtures.js";
import { AppHost } from "../tests/support/host.js";
import { passphrase, World } from "../tests/support/world.js";

const items = 10_000;
const joins = Number(process.argv[2] ?? 5);
const unlocksPerJoin = 2;
const figures = { join: [], unlock: [], reload: [], withOrg: [], longestTask: [], memory: [] };

/** watch runs in the page. It times from each submitted form to the end of the first frame that has rows. */
function watch() {
  window.longestTask = 0;
  new PerformanceObserver((list) => {
    window.longestTask = Math.max(window.longestTask, ...list.getEntries().map((task) => task.duration));
  }).observe({ type: "longtask" });
  addEventListener(
    "submit",
    ({ timeStamp }) => {
      window.elapsed = undefined;
      const observer = new MutationObserver(() => {
        if (document.querySelector(".item-rows > li")) {
          observer.disconnect();
          // A message that is posted in a frame arrives once that frame is painted.
          const { port1, port2 } = new MessageChannel();
          port1.onmessage = () => Object.assign(window, { elapsed: performance.now() - timeStamp });
          requestAnimationFrame(() => port2.postMessage(null));
        }
      });
      observer.observe(document.body, { subtree: true, childList: true });
    },
    { capture: true },
  );
}

async function makeVault(world) {
  const laptop = world.device("laptop");
  await laptop.run("init", "--invite", await world.invite());
  const secret = () => randomBytes(8).toString("hex");
  const rows = Array.from({ length: items }, (_, i) => `site${i},https://site${i}.example/login,user${secret()},${secret()},`);
  await laptop.run("import", world.file("logins.csv", ["name,url,username,password,note", ...rows].join("\n")));
  await laptop.run("unlock");
  return laptop;
}

/** followMemory returns a function that gives the most memory of its own that a page's process has had, with its worker. */
async function followMemory(browser) {
  const { processInfo } = await (await browser.newBrowserCDPSession()).send("SystemInfo.getProcessInfo");
  const ids = processInfo.filter(({ type }) => type === "renderer").map(({ id }) => id);
  let most = 0;
  const timer = setInterval(() => {
    most = Math.max(most, ...ids.map(memoryOf));
  }, 50);
  return () => {
    clearInterval(timer);
    return most;
  };
}

function memoryOf(id) {
  try {
    return 1024 * Number(/RssAnon:\s*(\d+)/.exec(readFileSync(`/proc/${id}/status`, "utf8"))?.[1] ?? 0);
  } catch {
    // A spare process has ended.
    return 0;
  }
}

async function elapsed(page) {
  const time = await (await page.waitForFunction(() => window.elapsed, undefined, { polling: 200 })).jsonValue();
  // The sync that follows belongs to no later run.
  await page.waitForTimeout(1000);
  return time;
}

async function timeUnlock(page) {
  await page.getByLabel("Passphrase", { exact: true }).fill(passphrase);
  // Nobody types a passphrase faster.
  await page.waitForTimeout(1000);
  await page.keyboard.press("Enter");
  return elapsed(page);
}

async function openApp(browser, url) {
  const page = await browser.newPage({ viewport: { width: 360, height: 740 } });
  page.setDefaultTimeout(120_000);
  await page.addInitScript(watch);
  await page.goto(url);
  return page;
}

async function measure(browser, url, laptop, name) {
  const page = await openApp(browser, url);
  const mostMemory = await followMemory(browser);
  await joinInPage(page, url, laptop, name);
  figures.join.push(await elapsed(page));
  for (let run = 0; run < unlocksPerJoin; run++) {
    await page.getByRole("button", { name: "Lock", exact: true }).click();
    figures.unlock.push(await timeUnlock(page));
  }
  await page.getByRole("searchbox").pressSequentially("site1234", { delay: 150 });
  for (let run = 0; run < unlocksPerJoin; run++) {
    figures.longestTask.push(await page.evaluate(() => window.longestTask));
    await page.reload();
    figures.reload.push(await timeUnlock(page));
  }
  figures.longestTask.push(await page.evaluate(() => window.longestTask));
  figures.memory.push(mostMemory());
}

/** measureWithOrg times unlocks that take the device key too, since an org's items are read with that. */
async function measureWithOrg(browser, url, laptop) {
  const page = await openApp(browser, url);
  await joinInPage(page, url, laptop, "member");
  await elapsed(page);
  for (let run = 0; run < joins * unlocksPerJoin; run++) {
    await page.getByRole("button", { name: "Lock", exact: true }).click();
    figures.withOrg.push(await timeUnlock(page));
  }
}

async function inFreshBrowser(work) {
  const browser = await chromium.launch(config.use.launchOptions);
  try {
    await work(browser);
  } finally {
    await browser.close();
  }
}

const app = await new AppHost().start();
const world = new World(app);
try {
  const laptop = await makeVault(world);
  for (let run = 0; run < joins; run++) {
    await inFreshBrowser((browser) => measure(browser, app.url, laptop, `phone${run}`));
  }
  await world.org(laptop);
  await inFreshBrowser((browser) => measureWithOrg(browser, app.url, laptop));
  console.log(JSON.stringify(figures));
} finally {
  await world.end();
  await app.stop();
}
