// The commands of docs/tutorial.md, as they stand there.
import { cpSync, existsSync, mkdirSync, symlinkSync } from "node:fs";
import { delimiter, join } from "node:path";
import { expect, test } from "vitest";
import { programs } from "../support/databases.js";
import { ROOT, workspace } from "../support/index.js";
import { codeBlocks, installProgram, modulesOf, page } from "../support/manual.js";
import { machineNpmEnv, npmTool } from "../support/npm-tools.js";
import { succeed } from "../support/package.js";

const TUTORIAL = page("tutorial.md");
const [INSTALL, DEFINE, RECORD, ASK, HISTORY] = codeBlocks(TUTORIAL, "sh");
const CLONED = "package.json package-lock.json tsconfig.json bin src scripts test/support fixtures/reports".split(" ");

const NODE_TEST = 'require("node:test")("adds up", () => require("node:assert").equal(42, 42));';
const VITEST = 'import { expect, test } from "vitest"; test("adds up", () => expect(42).toBe(42));';
const JEST = 'test("adds up", () => expect(42).toBe(42));';
const PLAYWRIGHT = `const { expect, test } = require("@playwright/test"); ${JEST}`;

/** Commits a project with one passing test, and takes steps 2 to 4 with it. */
async function followSteps(place, file, content, define = DEFINE) {
  place.write(file, content);
  place.write("package.json", {});
  place.write("../.gitconfig", "[user]\nname = test\nemail = test@example.com");
  await succeed(place, "sh", ["-ec", "git init -b main; git add .; git commit -m start"]);
  const edit = `sed '1s/42/41/' ${file} > edited && mv edited ${file}\n`;
  return place.spawn("sh", ["-c", define + RECORD + edit + ASK]).done;
}

test("the tutorial leads from a clone to a verdict", { timeout: 600_000 }, async () => {
  const place = workspace();
  const [clone, prefix] = [join(place.parent, "clone"), join(place.parent, "global")];
  for (const name of CLONED) cpSync(join(ROOT, name), join(clone, name), { recursive: true });
  mkdirSync(join(prefix, "lib"), { recursive: true });
  const env = { ...machineNpmEnv(), npm_config_prefix: prefix, npm_config_prefer_offline: "true" };
  const printed = await succeed(place, "sh", ["-ec", INSTALL], { cwd: clone, env });

  const demo = printed.slice(printed.indexOf("\n== "));
  expect(demo).toMatch(/9 tests.*\nBroken\b.*\nFlaky\b.*\nSlower\b.*1 new failure.*\nExcused.*ci-metrics ingest/s);
  expect(demo.split("\n").length).toBeLessThan(90);
  expect(existsSync(join(clone, "demo-report.html"))).toBe(true);

  place.env.PATH = join(prefix, "bin") + delimiter + place.env.PATH;
  const { code, stdout } = await followSteps(place, "cart.test.js", NODE_TEST);
  for (const part of codeBlocks(TUTORIAL, "text")[0].split("    | …\n")) expect(stdout).toContain(part);
  expect(code).toBe(1);
  expect(await succeed(place, "sh", ["-ec", HISTORY])).toContain("adds up");
  expect(place.read("history.html")).toContain("adds up");
});

test.for([
  ["Vitest", "cart.test.mjs", VITEST, () => join(ROOT, "node_modules")],
  ["Jest", "cart.test.js", JEST, async (skip) => modulesOf(await npmTool("jest", skip))],
  ["Playwright", "cart.spec.js", PLAYWRIGHT, async (skip) => modulesOf(await npmTool("playwright", skip))],
  ["pytest", "test_cart.py", "def test_adds_up(): assert 42 == 42"],
])("the tutorial's line for %s gives the same verdict", async ([runner, file, content, modules], { skip }) => {
  skip(!modules && !programs.pytest);
  const place = workspace({ PYTHONDONTWRITEBYTECODE: "1" });
  installProgram(place);
  if (modules) symlinkSync(await modules(skip), place.path("node_modules"));
  else symlinkSync(programs.pytest.path, join(place.parent, "bin/pytest"));
  const [, line] = new RegExp(`^\\| ${runner} \\| \`(.*?)\``, "m").exec(TUTORIAL);
  const { code, stdout } = await followSteps(place, file, content, DEFINE.replace(/node --test .*/, line));
  expect(stdout).toMatch(/^1 new failure\n.*adds.up.*It passed in its one run on main/ms);
  expect(code).toBe(1);
});
