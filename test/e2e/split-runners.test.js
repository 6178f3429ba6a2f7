// The commands of docs/split.md, with the real runners.
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { programs } from "../support/databases.js";
import { ROOT, workspace } from "../support/index.js";
import { codeBlocks, installProgram, modulesOf, page } from "../support/manual.js";
import { npmTool } from "../support/npm-tools.js";
import { succeed } from "../support/package.js";

const NAMES = ["e2e/[id]", "e2e/a", "e2e/sub/e2e/a", "e2e/with space é"];
const note = (name) => `require("fs").appendFileSync("ran.txt", "${name}\\n")`;

function project(runner, modules) {
  const place = workspace();
  installProgram(place);
  if (modules) symlinkSync(modules, place.path("node_modules"));
  place.write("package.json", {});
  const section = page("split.md")
    .split(/^### /m)
    .find((text) => text.startsWith(runner));
  const runShard = (shard) => place.spawn("sh", ["-ec", codeBlocks(section, "sh")[0].replace("2/4", shard)]).done;
  return { place, section, runShard };
}

/** Two shards, and one that is empty, which must not run everything. */
async function expectEachOnce({ place, runShard }, names) {
  await place.ok("timings --output timings.json");
  for (const shard of ["1/2", "2/2", "9/9"]) expect(await runShard(shard)).toMatchObject({ code: 0 });
  expect(place.read("ran.txt").trim().split("\n").sort()).toEqual(names.toSorted());
}

test("Jest", async ({ skip }) => {
  const jest = project("Jest", modulesOf(await npmTool("jest", skip)));
  for (const name of NAMES) jest.place.write(`${name}.test.js`, `test("t", () => ${note(name)});`);
  await expectEachOnce(jest, NAMES);
});

test("Vitest", async () => {
  const vitest = project("Vitest", join(ROOT, "node_modules"));
  vitest.place.write("vitest.config.mjs", codeBlocks(vitest.section, "js")[0]);
  for (const name of NAMES)
    vitest.place.write(`${name}.test.js`, `import { test } from "vitest"; test("t", () => ${note(name)});`);
  await expectEachOnce(vitest, NAMES);
});

test("Playwright", async ({ skip }) => {
  const playwright = project("Playwright", modulesOf(await npmTool("playwright", skip)));
  const declaring = (name) => `require("@playwright/test").test("t", () => ${note(name)});`;
  for (const name of NAMES) playwright.place.write(`${name}.spec.js`, declaring(name));
  playwright.place.write("e2e/helper.js", `module.exports = () => ${declaring("helper")}`);
  playwright.place.write("e2e/z.spec.js", 'require("./helper")();');
  await expectEachOnce(playwright, [...NAMES, "helper"]);
});

test("pytest", async ({ skip }) => {
  skip(!programs.pytest);
  const pytest = project("pytest");
  symlinkSync(programs.pytest.path, join(pytest.place.parent, "bin/pytest"));
  const names = ["tests/test_a", "tests/sub/tests/test_a", "tests/test_with space"];
  for (const name of names) pytest.place.write(`${name}.py`, `def test_t(): open("ran.txt", "a").write("${name}\\n")`);
  pytest.place.write("pytest.ini", "[pytest]\naddopts = --import-mode=importlib");
  await expectEachOnce(pytest, names);

  pytest.place.write("tests/test_[id].py", "def test_t(): pass");
  expect((await pytest.runShard("1/1")).code).not.toBe(0);
});

const SLOW_AROUND_A_QUICK_TEST = `
const wait = () => void Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 400);
wait(); beforeAll(wait); afterAll(wait); test("t", () => {});`;

test.for(["Jest", "Vitest"])("a file's time under %s includes its import and its hooks", async (runner, { skip }) => {
  const isJest = runner === "Jest";
  const { place } = project(runner, isJest ? modulesOf(await npmTool("jest", skip)) : join(ROOT, "node_modules"));
  place.write("slow.test.js", SLOW_AROUND_A_QUICK_TEST);
  const flags = isJest ? ["jest", "--json"] : ["vitest", "run", "--globals", `--reporter=${ROOT}dist/vitest.js`];
  await succeed(place, "npx", [...flags, "--outputFile=r.json"]);
  await place.ok("ingest r.json");
  expect((await place.json("timings")).files["slow.test.js"]).toBeGreaterThanOrEqual(1200);
});
