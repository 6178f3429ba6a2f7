// Builds end in any order. Taken by time, a broken test whose last good build ended late would look flaky.
import { groupBy } from "../../base/collections.ts";
import { DAY } from "../../base/time.ts";
import type { Build } from "../../model/history.ts";
import type { Distance } from "./ancestors.ts";

type Code = Pick<Build, "commit" | "runId">;

/**
 * By git where it knows, else by the provider's run number, and only then by time. The builds of one commit stay
 * together, so the last build is always one of the latest commit.
 */
export function inCommitOrder(pipelines: Build[][], distanceOf: Distance): Build[] {
  const commits: Build[][] = [];
  for (const own of groupBy(pipelines, ([first]) => codeOf(first as Build) ?? first).values()) {
    const builds = inOrderOfTime(own);
    commits.splice(placeByNumber(builds[0] as Build, commits), 0, builds);
  }
  const distances = new Map(commits.map((builds) => [builds, distanceOf(builds[0]?.commit)]));
  const known = commits.filter((builds) => distances.get(builds) !== undefined);
  known.sort((a, b) => (distances.get(b) as number) - (distances.get(a) as number));
  let next = 0;
  return commits.flatMap((builds) => (distances.get(builds) === undefined ? builds : (known[next++] as Build[])));
}

/** Equal for builds that tested the same code. */
export function codeOf({ commit, runId }: Partial<Code>): string | undefined {
  return commit ?? (runId === undefined ? undefined : `run ${runId}`);
}

export function countCommits(builds: readonly Code[]): number {
  return new Set(builds.map((build) => codeOf(build) ?? build)).size;
}

/** The commit to name for a change that shows from `first` on. None if it had been built before, with the old result. */
export function commitToBlame(first: Pick<Build, "commit">, before: Pick<Build, "commit"> | undefined): string | null {
  return first.commit !== undefined && first.commit !== before?.commit ? first.commit : null;
}

/** But no attempt comes before an earlier one of its pipeline, though it may have reported first. */
function inOrderOfTime(pipelines: Build[][]): Build[] {
  const timed = pipelines.flatMap((attempts) => {
    let time = 0;
    return attempts.map((build) => {
      time = Math.max(time, build.time);
      return { build, time };
    });
  });
  return timed.sort((a, b) => a.time - b.time).map(({ build }) => build);
}

/** A build goes before those with higher numbers that overtook it. A rerun's first attempt may be of any age. */
function placeByNumber(build: Build, commits: Build[][]): number {
  const [series, number] = numberOf(build);
  let place = commits.length;
  for (let other = commits.at(-1)?.[0]; other; other = commits[--place - 1]?.[0]) {
    const [theirs, higher] = numberOf(other);
    if (theirs !== series || !(higher > number)) break;
    // Numbers start anew when a job is made again, or moves to another provider.
    if (!build.isRerun && (build.time - other.time > DAY || higher > 2 * number + 2)) return commits.length;
  }
  return place;
}

/** Jenkins' run id has the job's name before the number. */
function numberOf({ runId = "" }: Build): [series: string | undefined, number: number] {
  const [, series, digits] = /^(.*#|)(\d+)$/.exec(runId) ?? [];
  return [series, Number(digits)];
}
