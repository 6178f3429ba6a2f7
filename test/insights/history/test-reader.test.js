import { expect, test } from "vitest";
import { messageIn, verdictOf } from "../../../src/model/history.ts";
import { addBuilds, columns } from "../../support/history.js";
import { workspace } from "../../support/index.js";
import { readStreams } from "./read.js";

const LETTERS = { passed: "P", failed: "F", flaky: "R", skipped: "S" };

/** Each test's results by build, as letters. */
async function lettersOf(builds, settings) {
  const place = workspace();
  await addBuilds(place, builds);
  if (settings) place.write("ci-metrics.yaml", settings);
  const [{ tests, builds: read }] = await readStreams(place);
  const letters = (index) => read.map(({ outcomes }) => LETTERS[verdictOf(outcomes[index])] ?? ".").join("");
  return Object.fromEntries(tests.map(({ test: name }, index) => [name, letters(index)]));
}

/** For each build, the tests of each of its shards. */
const sharded = (...builds) =>
  builds.flatMap((shards, at) =>
    Object.entries(shards).map(([shard, tests]) => ({
      tests,
      env: { CI_METRICS_SHARD: shard },
      runId: `r${at}`,
      commit: `c${at}`,
    })),
  );

test("a test that moves between shards keeps its history", async () => {
  const builds = sharded({ 1: { a: "P" }, 2: { b: "F" } }, { 1: { b: "F" }, 2: { a: "P" } });
  expect(await lettersOf(builds)).toEqual({ a: "PP", b: "FF" });
});

test("of namesakes in two shards the worse counts, and only a rerun of its own shard replaces it", async () => {
  const again = (shard) => ({
    ...sharded({ [shard]: { a: "P" } })[0],
    env: { CI_METRICS_SHARD: shard, CI_METRICS_ATTEMPT: "2" },
  });
  const first = () => sharded({ 1: { a: "P" }, 2: { a: "F" } });
  expect(await lettersOf([...first(), again("1")])).toEqual({ a: "F." });
  expect(await lettersOf([...first(), again("2")])).toEqual({ a: "FP" });
});

test("a rerun that skips a failed test does not undo the failure", async () => {
  const run = { runId: "1", commit: "c" };
  const builds = [
    { ...run, tests: { a: "F", b: "P" } },
    { ...run, tests: { a: "S", b: "P" }, env: { CI_METRICS_ATTEMPT: "2" } },
  ];
  expect(await lettersOf(builds)).toEqual({ a: "F.", b: "PP" });
});

test.each([
  [undefined, "F", { tests: 3, failed: 1, flaky: 0 }],
  ["retries", "R", { tests: 2, failed: 0, flaky: 1 }],
])("a second ingest in one attempt, with --repeats %s", async (repeats, letter, counts) => {
  const run = { runId: "1", commit: "c", repeats };
  const builds = [
    { ...run, tests: { a: "F", b: "P" } },
    { ...run, tests: { a: "P" } },
  ];
  expect(await lettersOf(builds)).toEqual({ a: letter, b: "P" });
  const place = workspace();
  await addBuilds(place, builds);
  expect((await readStreams(place))[0].builds).toMatchObject([{ counts }]);
});

const RENAME = 'rename: [{ match: "key-[0-9a-f]+", to: "<id>" }]';

test("a rename rule joins what was stored before it", async () => {
  const builds = columns({ "loads key-1f": "P..", "loads key-2e": ".F.", "loads <id>": "..P" });
  expect(await lettersOf(builds, RENAME)).toEqual({ "loads <id>": "PFP" });
});

test("of two tests that a rule joins within one build, the failure stands", async () => {
  const builds = columns({ "loads key-1": "PF", "loads key-2": "FP" });
  expect(await lettersOf(builds, RENAME)).toEqual({ "loads <id>": "FF" });
});

test("each build keeps the messages of its failures and retries", async () => {
  const place = workspace();
  await addBuilds(
    place,
    [..."FRP"].map((is, at) => ({ tests: { a: { is, message: `m${at}` } } })),
  );
  const [{ builds }] = await readStreams(place);
  expect(builds.map((build) => messageIn(build, 0))).toEqual(["m0", "m1", undefined]);
});
