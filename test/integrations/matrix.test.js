import { expect, test } from "vitest";
import { placeInMatrix } from "../../src/integrations/action/matrix.ts";

/** Each entry is the second of `total`. */
test.each([
  [null, 1, "", "", undefined],
  [{ os: "linux", node: 22, batch_size: 8, thread_count: 2 }, 4, "", "linux 22 8 2", undefined],
  [{ shard: "api" }, 2, "", "api", undefined],
  [{ shard: 2 }, 4, "", "", "2/4"],
  [{ ci_node_total: 3, ci_node_index: 1 }, 3, "", "", "2/3"],
  [{ shardIndex: 2, shardTotal: 4 }, 4, "", "", "2/4"],
  [{ containers: 2 }, 3, "", "", "2/3"],
  [{ os: "linux", shard: 2 }, 4, "", "linux", "2"],
  [{ os: "linux", shard: 2, shards: 2 }, 4, "", "linux", "2"],
  [{ os: "linux", shard: { index: 2, total: 2 } }, 4, "", "linux", "2"],
  [{ os: "linux", "test-group": 2, total_groups: 2 }, 4, "", "linux", "2"],
  [{ os: "linux", tests: "2/3" }, 6, "", "linux", "2/3"],
  [{ os: "linux", shard: 2 }, 4, "2/2", "linux", undefined],
  [{ python: 2, shard: 2 }, 4, "2/2", "2", undefined],
  [{ os: "linux", shard: 1 }, 4, "2/2", "linux", undefined],
  [{ os: "linux", k: 2, total: 2 }, 4, "2/2", "linux", undefined],
  [{ shard: 2, folder: "api" }, 2, "2/2", "", undefined],
])("the entry %j of %i, with the input shard %j", (values, total, given, environment, shard) => {
  const placed = placeInMatrix({ values, index: 1, total }, given);
  expect([placed.environment.join(" "), placed.shard, placed.doubt]).toEqual([environment, shard, undefined]);
});

test.each([
  [{ group: 1, shard: 2 }, "", /input shard.*input tags/],
  [{ python: 2, k: 2 }, "2/2", /Give the input tags/],
  [{ os: "linux", folder: "api" }, "2/2", /Give the input tags/],
])("%j with the input shard %j keeps all its values, and asks for more", (values, given, remedy) => {
  expect(placeInMatrix({ values, index: 1, total: 4 }, given)).toEqual({
    environment: Object.values(values).map(String),
    doubt: expect.stringMatching(remedy),
  });
});
