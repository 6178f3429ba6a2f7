import { readdirSync, readFileSync } from "node:fs";
import { join, relative } from "node:path";
import { expect, test } from "vitest";
import { read } from "../../support/in-process.js";
import { fixture } from "../../support/index.js";

const FIELDS = ["message", "error_type", "error_place", "error_detail", "further_errors"];
const RECORDINGS = {
  go: ["go-1.19.jsonl", "go-1.26.jsonl"],
  ruby: ["rspec.json"],
  tap: ["node.tap", "node-tap.tap", "tape.tap", "qunit.tap", "bats.tap", "prove.tap"],
  trx: ["vstest.trx"],
  nunit: ["nunit2.xml"],
  testng: ["testng-results.xml"],
  cucumber: ["cucumber.json"],
};

/** Read in a checkout of the sources that it was recorded from. */
function readRecording(project, name) {
  const folder = fixture(`errors/${project}`);
  const paths = readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name));
  const others = Object.fromEntries(paths.map((path) => [relative(folder, path), readFileSync(path)]));
  return read({ [name]: others[name] }, { others, flags: { sourceRoot: ["/shop"] } });
}

test.each(Object.entries(RECORDINGS).flatMap(([project, names]) => names.map((name) => [name, project])))(
  "what is stored of the failures in %s",
  async (name, project) => {
    const { tests, remarks } = await readRecording(project, name);
    const lines = tests.flatMap((row) => [
      `${row.status}: ${row.suite} | ${row.test}`,
      ...FIELDS.flatMap((field) => (row[field] ? `  ${field}: ${row[field]}` : [])),
    ]);
    await expect([...lines, remarks].join("\n")).toMatchFileSnapshot(`golden/errors/${name}.txt`);
  },
);

test.each(RECORDINGS.go)("in %s, nothing that a passing test printed makes a failure", async (name) => {
  const { suites } = await readRecording("go", name);
  expect(suites.find(({ suite }) => suite.endsWith("/glue"))).toMatchObject({ failed: 0, errored: 0, skipped: 1 });
});
