import { expect, test } from "vitest";
import { ingest } from "../../../src/ingest/ingest.ts";
import { begin, commit } from "../../../src/ingest/lifecycle.ts";
import { runtimeIn, storedPoints } from "../../support/in-process.js";
import { junit, workspace } from "../../support/index.js";

/** Each step has its own flags, and one test unless it only records. */
async function committed(...steps) {
  const place = workspace();
  const runtime = await runtimeIn(place);
  const tx = await begin(runtime);
  for (const [index, { records, ...flags }] of steps.entries()) {
    const paths = records ? [] : [place.write(`${index}.xml`, junit({ same: { seconds: index } }))];
    const facts = records ? [{ measurement: "ci_event", name: "deploy", fields: { count: 1 } }] : [];
    await ingest(runtime.withFlags(flags), { paths, facts, tx });
  }
  commit(runtime, tx);
  const [runs, tests] = await Promise.all(["ci_run", "ci_test"].map((name) => storedPoints(runtime.spool, name)));
  return { runs, tests, remarks: runtime.remarks.join() };
}

test.each([
  ["commit", "commit_sha", ["aaa", "bbb"]],
  ["branch", "ref", ["one", "two"]],
  ["runId", "run_id", ["7", "8"]],
  ["attempt", "attempt", [1, 2]],
])("steps that differ in their %s keep it, in a run each", async (flag, field, values) => {
  const { runs, tests } = await committed(...values.map((value) => ({ [flag]: String(value) })));
  expect(runs.map((run) => [run[field], run.tests])).toEqual(values.map((value) => [value, 1]));
  expect(tests.map((row) => [row.test, row.timestamp])).toEqual(runs.map((run) => ["same", run.timestamp]));
  expect(runs[0].timestamp).not.toBe(runs[1].timestamp);
});

test("a step that says nothing of the context joins one that does", async () => {
  const { runs, remarks } = await committed({ records: true }, { commit: "aaa", shard: "2/3" });
  expect(runs).toMatchObject([{ commit_sha: "aaa", shard: 2, shards_in_job: 3, points: 3 }]);
  expect(remarks).toBe("");
});

test("shards make one run, which remembers those that came and how many there are", async () => {
  const { runs } = await committed({ shard: "3/3" }, { shard: "1/3" });
  expect(runs.map((run) => [run.tests, run.shard, run.shards_sent, run.shards_in_job])).toEqual([
    [2, undefined, "1 3", 3],
  ]);
});
