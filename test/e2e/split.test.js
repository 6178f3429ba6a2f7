import { expect, test } from "vitest";
import { influxDatabase, postgresDatabase, programs } from "../support/databases.js";
import { addBuilds, DAY } from "../support/history.js";
import { sink, workspace } from "../support/index.js";

const NO_TIMES = { version: 1, unit: "ms", files: {}, classes: {} };
const inFile = (file, seconds, is = "P") => ({ file, suite: file, seconds, is });
const filesOf = async (place, flags = "") => (await place.json(`timings ${flags}`)).files;

function withTimings(files = { a: 9000, b: 1000, c: 1000 }) {
  const place = workspace();
  place.write("t.json", { ...NO_TIMES, files });
  return place;
}

test("timings writes the default branch's medians, sorted and rounded", async () => {
  const place = workspace();
  const build = (seconds) => ({
    tests: { z: inFile("z.js", seconds), y: inFile("z.js", 1), a: inFile("a.js", 0.1234) },
  });
  await addBuilds(place, [build(2), build(50), build(3), { ...build(99), branch: "feature" }]);
  await place.ok("timings --output out/t.json");
  const expected = { ...NO_TIMES, files: { "a.js": 120, "z.js": 4000 } };
  expect(place.read("out/t.json")).toBe(`${JSON.stringify(expected, undefined, 2)}\n`);
  expect(await filesOf(place, "--branch feature")).toMatchObject({ "z.js": 100_000 });
});

test.for([
  ["skipped", { tests: { slow: inFile("a.js", 0, "S"), quick: inFile("a.js", 1) } }],
  ["failed early", { tests: { slow: inFile("a.js", 0, "E"), quick: inFile("a.js", 1) }, exitCode: 1 }],
  ["left out", { tests: { quick: inFile("a.js", 1) } }],
  ["killed", { tests: { slow: inFile("a.js", 1), quick: inFile("a.js", 1) }, exitCode: 137 }],
  ["interrupted", { tests: { slow: inFile("a.js", 1), quick: inFile("a.js", 1) }, exitCode: 2 }],
])("builds whose slow test was %s do not make its file quick", async ([, short]) => {
  const place = workspace();
  await addBuilds(place, [{ tests: { slow: inFile("a.js", 29), quick: inFile("a.js", 1) } }, short, short, short]);
  expect(await filesOf(place)).toEqual({ "a.js": 30_000 });
});

test("a file that never passed keeps its time only if it is slow", async () => {
  const place = workspace();
  const tests = { a: inFile("a.js", 4), import: inFile("import.js", 0, "E"), hangs: inFile("hangs.js", 30, "F") };
  await addBuilds(place, [{ tests }]);
  expect(await filesOf(place)).toEqual({ "a.js": 4000, "hangs.js": 30_000 });
});

test("a report that came from a cache counts once", async () => {
  const place = workspace();
  for (const [build, seconds] of [7, 8, 1, 1, 1].entries()) {
    const testcase = `<testcase name="t" file="a.js" time="${seconds}"/>`;
    place.write("r.xml", `<testsuite name="a" timestamp="2026-01-01T00:00:0${seconds}">${testcase}</testsuite>`);
    await place.ok(`ingest r.xml --branch main --commit c${build} --run-id ${build + 1}`);
  }
  expect(await filesOf(place)).toEqual({ "a.js": 7000 });
});

test("timings joins shards, averages a matrix, and falls back on old builds", async () => {
  const place = workspace();
  const part = (os, shard, tests) => ({ tests, shard, tags: { os }, runId: "1", commit: "c", ago: 90 * DAY });
  await addBuilds(place, [
    part("linux", 1, { a: inFile("a.js", 2) }),
    part("linux", 2, { b: inFile("b.js", 1), never: inFile("skipped.js", 0, "S") }),
    part("mac", 1, { a: inFile("a.js", 4), c: { suite: "org.CartTest", seconds: 5 } }),
  ]);
  const { files, classes } = await place.json("timings");
  expect({ files, classes }).toEqual({ files: { "a.js": 3000, "b.js": 1000 }, classes: { "org.CartTest": 5000 } });
  expect(await filesOf(place, "--since 7d")).toEqual({});
});

test.for([
  ["influxd", influxDatabase],
  ["postgres", postgresDatabase],
])("timings reads a file's whole time from %s", async ([program, open], { skip }) => {
  skip(!programs[program]);
  const place = workspace((await open()).env);
  place.write("r.xml", '<testsuite name="a" time="2.8"><testcase name="t" file="a.js" time="0.002"/></testsuite>');
  await place.ok("ingest r.xml --branch main --push");
  expect(await filesOf(place, "--spool empty")).toEqual({ "a.js": 2800 });
});

test("timings takes the provider's default branch", async () => {
  const place = workspace({ GITLAB_CI: "true", CI_DEFAULT_BRANCH: "live" });
  await addBuilds(place, [{ tests: { a: inFile("a.js", 2) }, branch: "live" }, { tests: { a: inFile("a.js", 9) } }]);
  expect(await filesOf(place)).toEqual({ "a.js": 2000 });
});

test("with no history to read, timings warns and writes no times", async () => {
  const refusing = await sink(() => 401);
  for (const place of [workspace(), workspace(refusing.env)]) {
    expect((await place.ok("timings --output t.json")).stderr).toMatch(/^warning: .*split will go by count/);
    expect(JSON.parse(place.read("t.json"))).toEqual(NO_TIMES);
    const { stdout, stderr } = await place.ok("split --timings t.json --shard 2/2", { input: "a\nb\nc" });
    expect(stdout).toBe("b\n");
    expect(stderr).toBe("Shard 2 of 2 has 1 of 3 items. None has a time, so they are split by count.\n");
  }
});

test("split prints items as they were given, and says what to expect", async () => {
  const place = withTimings();
  const input = "a\r\n./b\r\nc\r\n::new##[x]\r\n";
  expect(await place.ok("split --timings t.json --shard 2/2 --null", { input })).toMatchObject({
    stdout: "./b\0::new##[x]\0c\0",
    stderr: [
      "Shard 2 of 2 has 3 of 4 items and should take 5.67 s, the slowest shard 9 s. 75% of the items have a time.\n",
      "a alone takes 9 s, and sets the limit.\n",
    ].join(""),
  });
  expect((await place.ok("split --timings t.json --shard 5/5", { input })).stdout).toBe("");
  const { shards } = await place.json("split --timings t.json --shard 1/2", { input });
  expect(shards.map(({ items }) => items.length)).toEqual([1, 3]);
});

const GITLAB = { GITLAB_CI: "true", CI_NODE_INDEX: "1", CI_NODE_TOTAL: "2" };

test.for([GITLAB, { CIRCLECI: "true", CIRCLE_NODE_INDEX: "0", CIRCLE_NODE_TOTAL: "2" }, { CI_METRICS_SHARD: "1/2" }])(
  "the shard is detected from %j",
  async (env) => {
    expect((await withTimings().ok("split --timings t.json", { input: "a\nb\nc", env })).stdout).toBe("a\n");
  },
);

test.for([
  ["", {}],
  ["--shard 2", GITLAB],
  ["--shard 1/0", GITLAB],
  ["--shard 0/2", {}],
  ["--shard 3/2", {}],
  ["--shard 1/5000", {}],
  ["", { ...GITLAB, CI_JOB_NAME: "test: [20, linux]" }],
])("a shard that is in doubt is an error: %s %j", async ([flags, env]) => {
  const result = await withTimings().run(`split --timings t.json ${flags}`, { input: "a", env });
  expect(result).toMatchObject({ code: 2, stdout: "", stderr: expect.stringMatching(/shard/) });
});

test.for([
  [undefined, "a", "t.json: the timings file does not exist"],
  ['{"version": 1, "files": {"a": 1', "a", "t.json: this is no timings file"],
  [{ ...NO_TIMES, version: 2 }, "a", "from a newer ci-metrics"],
  [{ ...NO_TIMES, files: { a: 0.5 } }, "a", 'the time of "a" is 0.5'],
  [NO_TIMES, "\n", "is empty"],
  [NO_TIMES, '"caf\\303\\251.js"', "git ls-files -z"],
  [NO_TIMES, "a\nb\0", "has a line break"],
  [NO_TIMES, Buffer.from([0xe9]), "not valid UTF-8"],
])("bad input gives no shard: %j %j", async ([content, input, message]) => {
  const place = workspace();
  if (content) place.write("t.json", content);
  const result = await place.run("split --timings t.json --shard 1/1", { input });
  expect(result).toMatchObject({ code: 3, stdout: "", stderr: expect.stringContaining(message) });
});
