import { expect, test } from "vitest";
import { streamsOf } from "../../../src/insights/history/streams.ts";
import { noCounts } from "../../../src/model/test-result.ts";

const tags = { project: "shop", job: "unit", branch: "main" };

/** The number of runs in each build of each stream; a rerun's is negative. */
function shape(...runs) {
  const streams = streamsOf(
    runs.map((run, at) => ({
      tags,
      timestamp: `${at + 1}000000`,
      time: at + 1,
      counts: noCounts(),
      commit: "c",
      ...run,
    })),
    () => undefined,
  );
  return streams.map(({ builds }) => builds.map((build) => build.runs.length * (build.isRerun ? -1 : 1)));
}

test("shards of a run make one build, also when runs overlap", () => {
  expect(
    shape({ runId: "1", shard: 1, jobId: "a" }, { runId: "2", shard: 1 }, { runId: "1", shard: 2, jobId: "b" }),
  ).toEqual([[2, 1]]);
});

test("a second attempt is a build of its own, known by its number or by another job's id", () => {
  expect(shape({ runId: "1" }, { runId: "1", attempt: 2 })).toEqual([[1, -1]]);
  expect(
    shape({ runId: "1", jobId: "a" }, { runId: "1", jobId: "b" }, { runId: "1", jobId: "b", counts: undefined }),
  ).toEqual([[1, -2]]);
});

test("without a run id only different shards of one commit are joined", () => {
  expect(shape({}, {})).toEqual([[1, 1]]);
  expect(shape({ shard: 1 }, { shard: 2 }, { shard: 1 })).toEqual([[2, 1]]);
});

test("jobs, matrix entries, branches and pull requests each have a stream", () => {
  const other = { ...tags, branch: "other" };
  const runs = [
    {},
    { tags: { ...tags, job: "e2e" } },
    { tags: { ...tags, os: "mac" } },
    { tags: other, ref: "a" },
    { tags: other, ref: "b", pullRequest: "1" },
    { tags: other, ref: "b", pullRequest: "2" },
  ];
  expect(shape(...runs)).toHaveLength(6);
});
