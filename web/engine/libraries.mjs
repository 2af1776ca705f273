// Go links the start-up code of every package that is imported, whether or not anything else of it is used.
// The engine is therefore built with copies of three libraries, from which unused parts are cut.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import * as fs from "node:fs";
import { dirname, join } from "node:path";

// A cut replaces the one place that matches. It fails the build if a new version has none, or several.
const libraries = [
  {
    // List is for net/http's cookie jar, and would bring net/http and crypto/tls.
    module: "golang.org/x/net",
    folders: ["context", "idna", "publicsuffix"],
    cuts: [
      ["publicsuffix/list.go", /\t"net\/http\/cookiejar"\n/g, ""],
      ["publicsuffix/list.go", /^var List cookiejar\.PublicSuffixList = list\{\}\n/gm, ""],
    ],
  },
  {
    // go-git imports this reader of git's settings, which a browser has none of. It would bring encoding/gob.
    module: "github.com/go-git/gcfg",
    folders: ["."],
    cuts: [
      ["set.go", /\t"bytes"\n/g, ""],
      ["set.go", /\t"encoding\/gob"\n/g, ""],
      ["set.go", /(?<=\tif dfltField\.IsValid\(\) \{\n).*?(?=\n\t\}\n)/gs, '\t\tpanic("built without encoding/gob")'],
      ["set.go", /\tvar err error\n(?=\tif dfltField)/g, ""],
    ],
  },
  {
    // Passphrases come from the EFF's large list alone.
    module: "github.com/sethvargo/go-diceware",
    folders: ["diceware"],
    cuts: [
      ["diceware/word_list_original.go", /^import "sync"\n.*/gms, ""],
      ["diceware/word_list_eff_small.go", /^import "sync"\n.*/gms, ""],
    ],
  },
];

/** Writes into scratch a go.mod that names the cut libraries, and returns its path. */
export function writeModFile(root, scratch) {
  const replacements = libraries.map((library) => `replace ${library.module} => ${cutCopy(root, library)}\n`);
  fs.copyFileSync(join(root, "go.sum"), join(scratch, "go.sum"));
  fs.writeFileSync(join(scratch, "go.mod"), fs.readFileSync(join(root, "go.mod"), "utf8") + replacements.join(""));
  return join(scratch, "go.mod");
}

// The engine holds the path that is returned, so that is the same on every machine. The copy is made anew each time.
function cutCopy(root, { module, folders, cuts }) {
  const source = JSON.parse(execFileSync("go", ["mod", "download", "-json", module], { cwd: root, encoding: "utf8" }));
  const files = new Map(
    ["go.mod", ...folders.flatMap((folder) => filesIn(source.Dir, folder))].map((name) => [name, fs.readFileSync(join(source.Dir, name))]),
  );
  for (const [name, pattern, replacement] of cuts) {
    const text = files.get(name)?.toString() ?? "";
    if (text.match(pattern)?.length !== 1) {
      throw new Error(`${module} ${source.Version}: ${name} does not have ${pattern} once; revise the cut in ${import.meta.filename}`);
    }
    files.set(name, Buffer.from(text.replace(pattern, replacement)));
  }
  const hash = createHash("sha256");
  for (const [name, content] of files) {
    hash.update(name).update(content);
  }
  const copy = `./dist/.libraries/${module}-${source.Version}-${hash.digest("hex").slice(0, 12)}`;
  for (const [name, content] of files) {
    writeWhole(join(root, copy, name), content);
  }
  return copy;
}

function filesIn(base, folder) {
  const names = fs.readdirSync(join(base, folder), { recursive: true }).map((name) => join(folder, name));
  return names.filter((name) => !name.endsWith("_test.go") && fs.statSync(join(base, name)).isFile()).sort();
}

// Another build may be reading the same file.
function writeWhole(path, content) {
  const part = join(dirname(path), `.part-${process.pid}`);
  fs.mkdirSync(dirname(path), { recursive: true });
  fs.writeFileSync(part, content);
  fs.renameSync(part, path);
}
