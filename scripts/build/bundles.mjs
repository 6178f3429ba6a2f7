import { readdirSync, readFileSync } from "node:fs";
import { join, relative, resolve } from "node:path";
import { build } from "rolldown";
import { standIns } from "./stand-ins.mjs";

/**
 * Opening a file costs Node about as much as compiling 10 KB of it. So what most builds load is gathered into a few
 * files, each from these modules and all that they import. The bundler splits the rest at each `import()`.
 */
const GATHERED = {
  staging: ["src/cli/program.ts", "src/cli/terminal.ts", "src/cli/commands/ingest.ts"],
  pushing: ["src/push/push.ts", "src/push/head-start.ts", "src/push/destinations/influxdb/destination.ts"],
  junit: ["src/ingest/formats/tests/junit.ts"],
};

const { version } = JSON.parse(readFileSync(new URL("../../package.json", import.meta.url), "utf8"));

/** Functions and classes keep their names, so that a stack can be read. Pure ASCII is read faster than UTF-8. */
const COMPACT = { minify: { mangle: { keepNames: true }, codegen: { asciiOnly: true } }, comments: false };

async function bundle({ output, define, ...options }) {
  const result = await build({
    platform: "node",
    resolve: { mainFields: ["module", "main"] },
    transform: { target: "node20.19", define: { PACKAGE_VERSION: JSON.stringify(version), ...define } },
    onLog: (level, log, usual) => usual(level === "warn" ? "error" : level, log),
    ...options,
    output: { ...COMPACT, ...output },
  });
  return result.output;
}

/** The command line and the API, which share their files. */
export function bundleProgram(pageScript) {
  const groups = Object.entries(GATHERED).map(([name, roots], index, all) => ({
    name,
    priority: all.length - index,
    test: (id) => roots.some((root) => resolve(root) === id),
  }));
  return bundle({
    input: { cli: "src/cli/main.ts", api: "src/index.ts" },
    external: ["pg-native"],
    define: { ASSETS: JSON.stringify(assets(pageScript)) },
    plugins: [standIns],
    preserveEntrySignatures: "allow-extension",
    output: {
      dir: "dist/lib",
      format: "cjs",
      entryFileNames: "[name].cjs",
      chunkFileNames: "[name].cjs",
      strict: true,
      dynamicImportInCjs: false,
      codeSplitting: { groups },
    },
  });
}

export function bundleReporter() {
  return bundle({ input: "src/integrations/vitest-reporter.ts", output: { file: "dist/vitest.js" } });
}

export function bundleAction() {
  const output = { file: "dist/action/main.cjs", format: "cjs", codeSplitting: false, minify: false };
  return bundle({ input: "src/integrations/action/main.ts", output });
}

/** The script of the HTML report. */
export async function bundlePage() {
  const [page] = await bundle({
    input: "src/insights/report/html/browser/main.ts",
    platform: "browser",
    write: false,
    output: { format: "iife", minify: true, comments: { legal: true, annotation: false, jsdoc: false } },
  });
  return page;
}

/** What `readAsset` gives, by name. */
function assets(pageScript) {
  const read = (path) => readFileSync(path, "utf8");
  const templates = readdirSync("src/integrations/templates", { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map(({ parentPath, name }) => join(parentPath, name))
    .map((path) => [relative("src/integrations", path).replaceAll("\\", "/"), read(path)]);
  return {
    "page.js": pageScript,
    "page.css": read("src/insights/report/html/browser/page.css"),
    ...Object.fromEntries(templates),
  };
}
