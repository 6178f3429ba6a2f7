import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative, sep } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "./support/workspace.js";

/** A folder may import only from those after it. docs/architecture.md says what each is for. */
const LAYERS = [
  "cli",
  "index.ts",
  "vitest",
  "doctor",
  "templates",
  "collect",
  "alerts",
  "render",
  "archive",
  "history",
  "analysis",
  "delivery",
  "staging",
  "runtime",
  "destinations",
  "net",
  "context",
  "settings",
  "points",
  "formats",
  "spool",
  "model",
];
const SOURCE = join(ROOT, "src");
const layerOf = (path) => relative(SOURCE, path).split(sep)[0];

const imports = readdirSync(SOURCE, { recursive: true })
  .filter((name) => name.endsWith(".ts"))
  .flatMap((name) => {
    const path = join(SOURCE, name);
    return Array.from(readFileSync(path, "utf8").matchAll(/(?:from |import\()"(\.[^"]+)"/g), ([, target]) => ({
      name,
      from: layerOf(path),
      to: layerOf(join(dirname(path), target)),
    }));
  });

test("imports point from the command line toward the model", () => {
  expect(readdirSync(SOURCE).sort()).toEqual(LAYERS.toSorted());
  expect(imports.filter(({ from, to }) => LAYERS.indexOf(to) < LAYERS.indexOf(from))).toEqual([]);
});

test.each(["spool", "formats", "points"])("%s knows only the model", (layer) => {
  expect(new Set(imports.filter(({ from }) => from === layer).map(({ to }) => to))).toEqual(new Set([layer, "model"]));
});
