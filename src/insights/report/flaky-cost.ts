import { sum } from "../../base/numbers.ts";
import { tidy } from "../../base/statistics.ts";
import { type Build, failuresIn } from "../../model/history.ts";
import type { RecordedResult } from "../history/record.ts";
import type { FlakyCost, FlakyTest } from "./analysis.ts";

/** A flaky test, and its failures and retries that were chance. */
export interface Flake {
  test: Omit<FlakyTest, keyof FlakyCost>;
  results: RecordedResult[];
}

/** For all flaky tests of one stream, whose `builds` are in the order of their commits. */
export function withCosts(flakes: Flake[], builds: Build[]): FlakyTest[] {
  const flakyFailures = new Map<Build, number>();
  for (const { build, verdict } of flakes.flatMap(({ results }) => results))
    if (verdict === "failed") flakyFailures.set(build, (flakyFailures.get(build) ?? 0) + 1);
  const reruns = new Map(
    builds.flatMap((build, at) => (isRerunOf(build, builds[at + 1]) ? [[build, builds[at + 1]]] : [])),
  );

  return flakes.map(({ test, results }) => {
    const failed = results.filter(({ verdict }) => verdict === "failed").map(({ build }) => build);
    // The tests that failed in a build share the time of its rerun. A retry takes the test's own time once more.
    const seconds = [
      ...failed.map((build) => (reruns.get(build)?.counts?.seconds ?? 0) / Math.max(failuresIn(build), 1)),
      ...results.filter(({ verdict }) => verdict === "flaky").map((result) => result.seconds),
    ];
    return {
      ...test,
      red_builds: failed.filter((build) => (flakyFailures.get(build) ?? 0) >= failuresIn(build)).length,
      rerun_seconds: tidy(sum(seconds)),
    };
  });
}

/** A red build stops a person, which costs more than any time of a machine's. */
export function byCost(a: FlakyTest, b: FlakyTest): number {
  return (
    b.red_builds - a.red_builds ||
    Math.round(b.rerun_seconds / 60) - Math.round(a.rerun_seconds / 60) ||
    b.failures - a.failures ||
    b.rerun_seconds - a.rerun_seconds ||
    b.passed_on_retry - a.passed_on_retry ||
    b.flip_rate - a.flip_rate
  );
}

function isRerunOf({ commit, runId }: Build, next: Build | undefined): boolean {
  return commit === undefined ? runId !== undefined && next?.runId === runId : next?.commit === commit;
}
