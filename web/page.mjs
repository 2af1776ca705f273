// What the two builds of the page share.
import { copyFile, readFile, rm, writeFile } from "node:fs/promises";
import { build } from "esbuild";

const mark = "Code generated from web/src. DO NOT EDIT.";

export const scriptOptions = {
  bundle: true,
  minify: true,
  // Short lines let git store each build as a small difference.
  lineLimit: 500,
  format: "esm",
  target: ["es2022", "chrome123", "firefox128", "safari17.5"],
  legalComments: "none",
  banner: { js: `// ${mark}\n// The libraries' licences are in licenses.txt.`, css: `/* ${mark} */` },
};

/** buildPage replaces the folder out. Options go to esbuild. */
export async function buildPage(out, options) {
  await rm(out, { recursive: true, force: true });
  await build({ outdir: out, ...scriptOptions, ...options });
  await copyFile("src/icon.svg", `${out}/icon.svg`);
  const page = await readFile("src/index.html", "utf8");
  await writeFile(`${out}/index.html`, page.replace("\n", `\n<!-- ${mark} -->\n`));

  const { dependencies } = JSON.parse(await readFile("package.json", "utf8"));
  let licenses = "";
  for (const name of Object.keys(dependencies)) {
    licenses += `${name}\n\n${await readFile(`node_modules/${name}/LICENSE`, "utf8")}\n\n`;
  }
  await writeFile(`${out}/licenses.txt`, licenses);
}
