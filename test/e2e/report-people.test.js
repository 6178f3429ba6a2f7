import { afterAll, beforeAll, expect, test } from "vitest";
import { addBuilds, columns } from "../support/history.js";
import { workspace } from "../support/index.js";
import { addMatrixHistory } from "../support/sample-history.js";
import { Workspace } from "../support/workspace.js";

const matrix = new Workspace();
beforeAll(() => addMatrixHistory(matrix), 60_000);
afterAll(() => matrix.remove());

/** The rows of each section of the Markdown, by its title. */
async function tablesOf(place, flags = "") {
  const { stdout } = await place.ok(`report --format markdown ${flags}`.trim());
  const sections = stdout.split("\n### ").map((section) => {
    const rows = (section.match(/^\|.*/gm) ?? []).slice(2).map((row) => row.slice(2, -2).split(" | "));
    return [section.split("\n")[0], rows];
  });
  return Object.fromEntries(sections);
}
const starts = (rows) => rows.map((row) => row.slice(0, 2));

test("a test is one row however many matrix entries it has, with the worst named first", async () => {
  const tables = await tablesOf(matrix);
  expect(starts(tables.Broken)).toEqual([
    ["cart › rounds totals", "os=windows-latest; also 3 more"],
    ["cart › writes a path", "os=windows-latest; also os=macos-latest"],
  ]);
  expect(tables["Newly failing"]).toBeUndefined();
  for (const title of ["Flaky", "Slower", "Changes", "Never run"])
    expect([title, tables[title].length]).toEqual([title, 1]);
  expect(starts((await tablesOf(matrix, "--top 3"))["Most failing"])).toEqual([
    ["cart › rounds totals", "os=windows-latest"],
    ["cart › reconnects the WebSocket", "os=macos-latest"],
    ["cart › writes a path", "os=windows-latest"],
  ]);
});

test("it counts once in the text, the digest, the page and the badges, and in JSON for each entry", async () => {
  expect((await matrix.ok("report --badges badges")).stdout.replace(/\s+/g, " ")).toContain("2 failing, 1 never run");
  expect((await matrix.ok("report --format slack")).stdout.match(/\*\w[\w ]* \(\d+\)\*/g)).toEqual([
    "*Broken (2)*",
    "*Flaky (1)*",
    "*Slower (1)*",
    "*Changes (1)*",
    "*Pull requests (2)*",
  ]);
  expect((await matrix.ok("report --format html")).stdout).toContain('<span>broken</span><b class="red">2</b>');
  expect(JSON.parse(matrix.read("badges/flaky.json")).message).toBe("1");
  const json = await matrix.json("report --top 3");
  expect([json.broken.length, json.newly_failing.length, json.most_failing.length]).toEqual([5, 13, 3]);
});

test("pull requests have one row each, which names the failures that main does not have", async () => {
  const tables = await tablesOf(matrix);
  expect(tables["Pull requests"].map(([branch, , ...rest]) => [branch, ...rest])).toEqual([
    ["gift-cards (PR 12)", "2 failing", "only there: cart › applies a discount"],
    ["typo (PR 11)", "1 failing", "each is failing or flaky on a long-lived branch too"],
  ]);
  const { "Pull requests": _, ...rest } = tables;
  expect(JSON.stringify(rest)).not.toMatch(/PR \d|typo/);
  expect(tables.Summary[0].slice(0, 2)).toEqual(["Runs", "48"]);
});

test("a short-lived branch that is asked for is listed in full", async () => {
  const tables = await tablesOf(matrix, "--branch gift-cards");
  expect([tables["Newly failing"].length, tables["Pull requests"]]).toEqual([2, undefined]);
  expect((await matrix.ok("report --branch gift-cards --format markdown")).stdout).toContain("2 failing, 1 never run");
});

test("a story counts its test once, and begins with the worst place", async () => {
  const { stdout } = await matrix.ok("report --test path");
  expect(stdout).toMatch(/^1 test from/m);
  expect(stdout.match(/(?<=a path · os=)[a-z]+/g)).toEqual(["windows", "macos", "ubuntu", "ubuntu"]);
});

test("a pull request whose runner died is in trouble until its next build", async () => {
  const place = workspace();
  const tests = { a: "P" };
  await addBuilds(place, [{ tests }, { tests, branch: "topic", exitCode: 137 }]);
  expect((await tablesOf(place))["Pull requests"]).toMatchObject([["topic", expect.any(String), "1 incomplete"]]);
  await addBuilds(place, [{ tests, branch: "topic", commit: "later", runId: "later", ago: 0 }]);
  expect((await place.ok("report")).stdout).toContain("Pull requests\n  No trouble in the 1 of this period.");
});

test("jobs share a row, and branches and projects do not", async () => {
  const place = workspace();
  for (const where of [{ job: "a" }, { job: "b" }, { job: "a", branch: "develop" }, { job: "a", project: "other" }])
    await addBuilds(place, columns({ t: "PFF" }), where);
  expect((await tablesOf(place)).Broken.map(([, where]) => where).sort()).toEqual([
    "other · a · main",
    "shop · a · develop",
    "shop · a · main; also b",
  ]);
});

test.each([
  ["early", 12, 1.5],
  ["older than the recent runs", 4, 2],
  ["late", 37, 2],
  ["small", 20, 1.06],
])("the trend beside a long name shows a step that is %s", async (_kind, at, factor) => {
  const place = workspace();
  const name = "builds the index of all products and stores";
  const builds = Array.from({ length: 40 }, (_, build) => (build < at ? 10 : 10 * factor));
  await addBuilds(
    place,
    builds.map((seconds) => ({ tests: { [name]: { seconds } }, metrics: { [name]: seconds } })),
  );
  const { stdout } = await place.ok("report");
  const trendIn = (title) => /[▁-█]+/.exec(stdout.split(`\n${title}\n`)[1])[0];
  expect([trendIn("Slower"), trendIn("Metrics")]).toEqual([
    expect.stringMatching(/^▂+▇+$/),
    expect.stringMatching(/^▁+█+$/),
  ]);
});
