import { expect, test } from "vitest";
import { inCommitOrder } from "../../../src/insights/history/commit-order.ts";
import { addBuilds, DAY, HOUR } from "../../support/history.js";
import { workspace } from "../../support/index.js";
import { repositoryIn } from "../../support/repository.js";
import { readStreams } from "./read.js";

/** Each is a pipeline of one build, in the order in which they ended. */
function order(...ended) {
  const builds = ended.map(([commit, runId, more], at) => ({ commit, runId, at, time: at * HOUR, ...more }));
  const pipelines = builds.map((build) => [build]);
  return inCommitOrder(pipelines, () => undefined).map(({ at }) => at);
}

test.each([
  ["an old commit that is built again keeps its place", ["a 1", "b 2", "a 3", "c 4", "b 5"], [0, 2, 1, 4, 3]],
  ["a build that was overtaken goes by its number", ["a 7", "c 9", "d 10", "b 8"], [0, 3, 1, 2]],
  ["so does one of Jenkins", ["a shop#7", "c shop#9", "b shop#8"], [0, 2, 1]],
  ["numbers of two Jenkins jobs say nothing", ["a shop#9", "b cart#8"], [0, 1]],
  ["nor do numbers that start anew", ["a 500", "b 501", "c 1", "d 2"], [0, 1, 2, 3]],
  ["nor ids that are no numbers", ["a z", "b y"], [0, 1]],
])("%s", (_case, builds, expected) => {
  expect(order(...builds.map((build) => build.split(" ")))).toEqual(expected);
});

test("a lower number that comes days later is placed by it only if it is a rerun", () => {
  const late = (isRerun) => order(["b", "20"], ["c", "30"], ["a", "19", { isRerun, time: 9 * DAY }]);
  expect([late(true), late(false)]).toEqual([
    [2, 0, 1],
    [0, 1, 2],
  ]);
});

test("without commits or run ids, time tells", () => {
  expect(order([], [], [])).toEqual([0, 1, 2]);
});

test("git overrules both the numbers and the times, for the commits that it knows", async () => {
  const place = workspace({ PATH: process.env.PATH });
  const [first, second, third] = repositoryIn(place).chain(3);
  const built = [first, third, "f".repeat(40), second.slice(0, 9)];
  await addBuilds(
    place,
    built.map((commit, at) => ({ commit, runId: `${at + 1}`, tests: { a: "P" } })),
  );
  expect((await readStreams(place))[0].builds.map(({ runId }) => runId)).toEqual(["1", "4", "3", "2"]);
});
