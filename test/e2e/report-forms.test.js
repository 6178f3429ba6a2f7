import stringWidth from "string-width";
import { afterAll, beforeAll, expect, test } from "vitest";
import { addBuilds } from "../support/history.js";
import { workspace } from "../support/index.js";
import { addSampleHistory, LONG_NAME, SAMPLE_PERIOD } from "../support/sample-history.js";
import { Workspace } from "../support/workspace.js";

const place = new Workspace();
beforeAll(() => addSampleHistory(place), 60_000);
afterAll(() => place.remove());

const report = (...args) => place.run(["report", ...SAMPLE_PERIOD.split(" "), ...args]);

/** The script and the style are the build's, and not the answer's. */
const withoutAssets = (page) =>
  page.replace(/<(script|style)>.*?<\/\1>/gs, "<$1></$1>").replace(/sha256-[\w+/=]+/g, "sha256");

test.each([
  ["report.txt", []],
  ["report.md", ["--format", "markdown"]],
  ["report.html", ["--format", "html"]],
  ["report.slack.json", ["--format", "slack"]],
  ["report.json", ["--json", "--top", "2"]],
  ["report-test.txt", ["--test", "pays by *"]],
  ["report-test.md", ["--test", "pays by *", "--format", "markdown"]],
  ["report-test.html", ["--test", "pays by *", "--format", "html"]],
  ["report-test.json", ["--test", "pays by *", "--json"]],
])("%s", async (name, args) => {
  const { code, stdout, stderr } = await report(...args);
  expect([code, stderr]).toEqual([0, ""]);
  await expect(withoutAssets(stdout)).toMatchFileSnapshot(`golden/${name}`);
});

test.each([[[]], [["--test", "*"]]])(
  "text fits 80 columns in a pipe, and keeps the end of a name: %j",
  async (args) => {
    const { stdout } = await report(...args);
    expect(stdout.split("\n").filter((line) => stringWidth(line) > 80)).toEqual([]);
    expect(stdout).toContain(LONG_NAME.slice(-8));
  },
);

test("a form may be given as people type it, and an unknown one gets the list", async () => {
  expect((await report("--format", "MD")).stdout).toMatch(/^## Test report/);
  expect(await report("--format", "pdf")).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("text, markdown, html, slack or json"),
  });
});

test.each([
  ["rounds totals", "broken"],
  ["cart › rounds totals", "broken"],
  [`…${LONG_NAME.slice(-20)}`, "newly_failing"],
  ["parke?", "skipped"],
  ["search › *", "passing"],
])("--test %s finds a test that is %s", async (glob, state) => {
  expect(JSON.parse((await report("--test", glob, "--json")).stdout).tests).toMatchObject([{ state }]);
});

test.each([
  ["ROUNDS", ["rounds totals"]],
  ["by c?rd", ["pays by card"]],
  ["search", ["builds the index"]],
  ["card", [LONG_NAME, "pays by card"]],
])("--test %s finds the names that contain it, if none equals it", async (glob, names) => {
  expect(JSON.parse((await report("--test", glob, "--json")).stdout).tests.map(({ test }) => test)).toEqual(names);
});

test("--test prefers the name that equals it", async () => {
  const own = workspace();
  await addBuilds(own, [{ tests: { login: "P", "login fails": "P" } }]);
  expect((await own.json("report --test login")).tests).toMatchObject([{ test: "login" }]);
});

test("--test says when nothing matches, and refuses what it cannot give", async () => {
  expect(await report("--test", "squares")).toMatchObject({
    code: 0,
    stderr: expect.stringContaining("no test's name contains"),
  });
  expect(await report("--test", "*", "--format", "slack")).toMatchObject({ code: 2, stdout: "" });
});

test("a path may begin with ~", async () => {
  await report("--output=~/out/report.txt", "--badges=~/out");
  expect([place.read("../out/report.txt"), place.read("../out/tests.svg")]).toEqual([
    expect.stringMatching(/^Test report/),
    expect.stringMatching(/^<svg/),
  ]);
});

test("a mistake in the quarantine is a warning, and the rest is still told", async () => {
  const config = place.write("faulty.yaml", "quarantine:\n  - { test: a }\n");
  expect(await report("--config", config)).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("rounds totals"),
    stderr: expect.stringMatching(/the quarantine is left out: .*until/),
  });
});
