import { execFileSync } from "node:child_process";
import { defineConfig } from "@playwright/test";

// Of the stories that both engines share, these turn on keys, storage and sync. The others run on the phone's in the long form.
const quickOnPhone = /@phone|(passphrase|secrets|start|sync)\.spec/;

// TestWebUI in e2e runs these tests with the built programs on PATH, and the phone's app in the folder that RELICARIO_TEST_APP names.
export default defineConfig({
  testDir: "tests",
  fullyParallel: true,
  workers: 2,
  forbidOnly: true,
  reporter: "list",
  // The timeouts only end a test that hangs.
  timeout: 180_000,
  expect: { timeout: 30_000 },
  // Each engine runs every test but those that are tagged for the other.
  projects: [
    { name: "loopback", grepInvert: /@phone/ },
    { name: "phone", grepInvert: /@loopback/, grep: process.env.RELICARIO_TEST_LONG === "1" ? undefined : quickOnPhone },
  ],
  use: {
    actionTimeout: 30_000,
    viewport: { width: 1280, height: 800 },
    locale: "en-GB",
    timezoneId: "UTC",
    reducedMotion: "reduce",
    permissions: ["clipboard-read", "clipboard-write"],
    launchOptions: {
      // This build of Chromium has no window of its own to start for each test.
      executablePath: execFileSync("sh", ["-c", "command -v chromium-headless-shell"], { encoding: "utf8" }).trim(),
      args: ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost"],
    },
  },
});
