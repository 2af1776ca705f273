// Writes the files of the phone's app, with their hashes.
import { createHash } from "node:crypto";
import { mkdir, readdir, readFile, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { promisify } from "node:util";
import { brotliCompress, constants, gzip } from "node:zlib";

const listName = "SHA256SUMS";

export function sha256(content) {
  return createHash("sha256").update(content).digest("hex");
}

/** replaceable returns the names in a folder, and throws unless they are all an earlier build's. */
export async function replaceable(folder) {
  const names = await readdir(folder).catch((error) => (error.code === "ENOENT" ? [] : Promise.reject(error)));
  const list = names.includes(listName) ? await readFile(join(folder, listName), "utf8") : "";
  const listed = list.split("\n").map((line) => line.split("  ")[1]);
  const isApp = listed.includes("service-worker.js") && listed.some((name) => /^engine-\w+\.wasm$/.test(name));
  const foreign = names.find((name) => !isApp || (name !== listName && !listed.includes(name)));
  if (foreign) {
    throw new Error(`${folder} holds ${foreign}, which is not from an earlier build. Name an empty or a new folder.`);
  }
  return names;
}

/** addCompressed gives each of the files a .gz and a .br, for a server to send in its place. */
export async function addCompressed(files) {
  const params = { [constants.BROTLI_PARAM_QUALITY]: 11, [constants.BROTLI_PARAM_LGWIN]: 24 };
  for (const [name, content] of [...files].filter(([name]) => !name.endsWith(".png"))) {
    const [gz, br] = await Promise.all([promisify(gzip)(content, { level: 9 }), promisify(brotliCompress)(content, { params })]);
    files.set(`${name}.gz`, gz);
    files.set(`${name}.br`, br);
  }
}

/** writeFolder replaces an earlier build with the files, a Map from names to contents. */
export async function writeFolder(folder, files) {
  // The list goes last and comes first, so that a build which is cut short can be replaced.
  for (const name of await replaceable(folder)) {
    if (name !== listName) {
      await rm(join(folder, name));
    }
  }
  await mkdir(folder, { recursive: true });
  const names = [...files.keys()].sort();
  await writeFile(join(folder, listName), names.map((name) => `${sha256(files.get(name))}  ${name}\n`).join(""));
  for (const name of names) {
    await writeFile(join(folder, name), files.get(name));
  }
}
