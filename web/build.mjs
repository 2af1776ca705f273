// Builds the page that relicario web embeds.
import { buildPage } from "./page.mjs";

await buildPage(process.argv[2] ?? "../internal/ui/web/static", {
  entryPoints: { app: "src/main.ts" },
  define: { runsInBrowser: "false" },
});
