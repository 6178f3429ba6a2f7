// `npm run release [FOLDER]` writes what users install into release/. docs/install.md says what each file is for.
import { createHash } from "node:crypto";
import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join, relative, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { writeExecutable } from "./release/executable.mjs";
import { writeTarball } from "./release/tarball.mjs";

const given = process.argv[2] && resolve(process.argv[2]);
process.chdir(fileURLToPath(new URL("..", import.meta.url)));
const folder = given ?? resolve("release");
if (!given) rmSync(folder, { recursive: true, force: true });
mkdirSync(folder, { recursive: true });
if (readdirSync(folder).length > 0) {
  console.error(`error: ${folder} is not empty, and its files would be listed as part of the release`);
  process.exit(2);
}

cpSync("dist/ci-metrics.cjs", join(folder, "ci-metrics.cjs"));
cpSync("dist/action", join(folder, "action"), { recursive: true });
writeTarball(folder);
await writeExecutable(folder);

const sums = readdirSync(folder, { recursive: true, withFileTypes: true })
  .filter((entry) => entry.isFile())
  .map(({ parentPath, name }) => join(parentPath, name))
  .sort()
  .map(
    (path) =>
      `${createHash("sha256").update(readFileSync(path)).digest("hex")}  ${relative(folder, path).replaceAll("\\", "/")}\n`,
  );
writeFileSync(join(folder, "SHA256SUMS"), sums.join(""));
console.log(`The release is in ${folder}:`);
for (const name of readdirSync(folder).sort()) console.log(`  ${name}`);
console.log("docs/install.md says which file to use where.");
