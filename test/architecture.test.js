import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative, sep } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "./support/workspace.js";

/** A folder may import only from those after it. docs/architecture.md says what each is for. */
const LAYERS = [
  "cli",
  "index.ts",
  "integrations",
  "insights",
  "push",
  "ingest",
  "line-protocol",
  "config",
  "spool",
  "base",
  "model",
];
/** The same within `insights`. */
const ROOMS = ["check", "report", "explain", "split", "history", "render"];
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
      rooms: [path, join(dirname(path), target)].map((end) => relative(SOURCE, end).split(sep)[1]),
    }));
  });

test("imports point from the command line toward the model", () => {
  expect(readdirSync(SOURCE).sort()).toEqual(LAYERS.toSorted());
  expect(imports.filter(({ from, to }) => LAYERS.indexOf(to) < LAYERS.indexOf(from))).toEqual([]);
});

test("within insights too, be they only of types", () => {
  expect(readdirSync(join(SOURCE, "insights")).sort()).toEqual(ROOMS.toSorted());
  const within = imports.filter(({ from, to }) => from === "insights" && to === "insights");
  expect(within.filter(({ rooms: [from, to] }) => ROOMS.indexOf(to) < ROOMS.indexOf(from))).toEqual([]);
});

test("line-protocol knows nothing of settings or the spool", () => {
  const used = imports.filter(({ from }) => from === "line-protocol").map(({ to }) => to);
  expect(new Set(used)).toEqual(new Set(["line-protocol", "base", "model"]));
});

test("a format knows nothing of settings, the spool or Line Protocol", () => {
  const used = imports.filter(({ name }) => name.startsWith(join("ingest", "formats"))).map(({ to }) => to);
  expect(new Set(used)).toEqual(new Set(["ingest", "base", "model"]));
});
