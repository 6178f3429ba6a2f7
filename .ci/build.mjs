// Bundles src/ and its libraries into dist/: one chunk per command, so that a command loads only what it uses.
import { execFileSync } from "node:child_process";
import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
const readJson = (path) => JSON.parse(readFileSync(path, "utf8"));

// Bundled CommonJS libraries expect these two names.
const commonJsNames =
  'import{createRequire as __createRequire}from"node:module";' +
  "const require=__createRequire(import.meta.url),__filename=import.meta.filename;";

const PUBLIC_TYPES = ["index.d.ts", "model/errors.d.ts", "vitest/reporter.d.ts"];

rmSync("dist", { recursive: true, force: true });
const bundle = await build({
  entryPoints: { cli: "src/cli/main.ts", index: "src/index.ts", vitest: "src/vitest/reporter.ts" },
  outdir: "dist",
  chunkNames: "chunks/[name]-[hash]",
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node20.19",
  mainFields: ["module", "main"],
  minifyWhitespace: true,
  minifySyntax: true,
  legalComments: "none",
  metafile: true,
  banner: { js: commonJsNames },
  define: { PACKAGE_VERSION: JSON.stringify(readJson("package.json").version) },
});

execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", "--noCheck", "--outDir", "dist/all-types"], {
  stdio: "inherit",
});
for (const file of PUBLIC_TYPES) cpSync(join("dist/all-types", file), join("dist/types", file));
rmSync("dist/all-types", { recursive: true });
writeFileSync("dist/THIRD-PARTY-LICENSES.txt", licences(Object.keys(bundle.metafile.inputs)));

function licences(inputs) {
  const folders = new Set(inputs.map((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0]).filter(Boolean));
  const notices = [...folders].sort().map((folder) => {
    const { name, version, license } = readJson(join(folder, "package.json"));
    const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
    return `${name} ${version} (${license})\n\n${file ? readFileSync(join(folder, file), "utf8") : ""}`;
  });
  return notices.join(`\n${"-".repeat(80)}\n`);
}
