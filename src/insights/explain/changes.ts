// What a build changed against its base, besides failing.
import { type Build, verdictOf } from "../../model/history.ts";
import type { JobComparison } from "../history/job-comparison.ts";
import { errorsOf } from "../history/likeness/evidence.ts";
import { recordOf } from "../history/record.ts";
import { asFlaky, evidenceIn } from "./by-history.ts";

/** A test that all of these ran is one that the job always runs. */
const LATEST_BUILDS = 5;

/** The indexes of tests. Where builds run subsets, a test that one of them lacks is neither added nor removed. */
export function changedTests(job: JobComparison): Record<"fixed" | "added" | "removed", number[]> {
  const { build, base, reference, references, stream, gaps } = job;
  if (!reference?.counts) return { fixed: [], added: [], removed: [] };
  const all = [...stream.tests.keys()];
  const latest = references.filter(({ counts }) => counts).slice(-LATEST_BUILDS);
  const isIn = (some: Build, index: number): boolean => Boolean(some.outcomes[index]);
  const isWhole = gaps.every(({ kind }) => kind === "short");

  const failedByChance = (index: number): boolean =>
    errorsOf(evidenceIn(reference, index)).every((error) => asFlaky(base, recordOf(base, index), error));
  const isFixed = (index: number): boolean =>
    verdictOf(reference.outcomes[index]) === "failed" &&
    verdictOf(build.outcomes[index]) === "passed" &&
    !failedByChance(index);
  // One that the base has just gained counts too.
  const isAlwaysRun = (index: number): boolean =>
    latest.slice(latest.findIndex((some) => isIn(some, index))).every((some) => isIn(some, index));

  return {
    fixed: all.filter(isFixed),
    added: all.filter((index) => isIn(build, index) && !references.some((some) => isIn(some, index))),
    removed: isWhole
      ? all.filter(
          (index) =>
            isIn(reference, index) && !isIn(build, index) && isAlwaysRun(index) && !recordOf(base, index).isHook,
        )
      : [],
  };
}
