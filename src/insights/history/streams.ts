import { groupBy } from "../../base/collections.ts";
import { compareText } from "../../base/text.ts";
import { OTHER_BRANCH, tagsKey } from "../../model/build-context.ts";
import type { Run, Stream } from "../../model/history.ts";
import type { Distance } from "./ancestors.ts";
import { pipelinesOf } from "./attempts.ts";
import { byTimestamp } from "./builds.ts";
import { inCommitOrder } from "./commit-order.ts";
import { noteMissingShards } from "./shards.ts";

/** Long-lived branches first, then by name. `distanceOf` is what git knows of their commits. */
export function streamsOf(runs: Run[], distanceOf: Distance): Stream[] {
  const keyOf = ({ tags, ref, pullRequest }: Run): string =>
    tags.branch === OTHER_BRANCH ? `2${tagsKey(tags)}${JSON.stringify([ref, pullRequest])}` : `1${tagsKey(tags)}`;
  const groups = [...groupBy(runs.toSorted(byTimestamp), keyOf)].sort(([a], [b]) => compareText(a, b));
  return groups.map(([, own]) => {
    const { tags, ref, pullRequest } = own[0];
    const builds = inCommitOrder(pipelinesOf(own), distanceOf);
    noteMissingShards(builds);
    return { tags, ref, pullRequest, builds, tests: [], suites: new Map() };
  });
}
