// A test's results on the base, and what they say about chance.
import { type Build, type JobComparison, OUTCOME, testBuilds, type Verdict, verdictOf } from "../../model/history.ts";
import { inCommitOrder } from "../history/commit-order.ts";
import { burstsAmong, outagesAmong } from "../history/outages.ts";

/** How many more builds than ever before must lack a test until it counts as removed. */
const GONE_AFTER = 3;

export interface Result {
  build: Build;
  verdict: Exclude<Verdict, "skipped">;
  message: string | undefined;
}

export interface Base {
  /** The builds that are evidence, in the order of their commits. */
  builds: Build[];
  outages: Build[];
  /** Those of `builds` whose failures are one event, and so show no flakiness. */
  bursts: Set<Build>;
}

export function baseOf({ base }: JobComparison): Base {
  const outages = outagesAmong(testBuilds(base));
  const builds = inCommitOrder(testBuilds(base)).filter((build) => !outages.has(build));
  return { builds, outages: [...outages], bursts: burstsAmong(builds) };
}

/** Two entries of a matrix without tags make one build, and the pass in one does not undo the failure in the other. */
export function verdictIn({ outcomes }: Build, index: number): Verdict | undefined {
  return (outcomes[index] ?? 0) & OUTCOME.failed ? "failed" : verdictOf(outcomes[index]);
}

export function isFailed({ verdict }: Result): boolean {
  return verdict === "failed";
}

/** Without skips, and without the builds that lack the test. */
export function resultsOf(builds: Build[], index: number): Result[] {
  return builds.flatMap((build) => {
    const verdict = verdictIn(build, index);
    return verdict && verdict !== "skipped" ? { build, verdict, message: build.messages.get(index) } : [];
  });
}

/** Runners list a hook, or a file that cannot be loaded, only when it fails. There, a whole build without it is a pass. */
export function withImpliedPasses(results: Result[], builds: Build[], index: number): Result[] {
  if (results.length === 0 || !results.every(isFailed)) return results;
  return builds.flatMap((build): Result[] => {
    if (build.outcomes[index]) return resultsOf([build], index);
    return build.isRerun || build.missingShards.length > 0 ? [] : [{ build, verdict: "passed", message: undefined }];
  });
}

/** Whether the base still runs the test. Where builds run subsets, the latest ones may lack it all the same. */
export function isStillRun(builds: Build[], index: number): boolean {
  let [absent, longestAbsence] = [0, 0];
  let latest: Verdict | undefined;
  for (const build of builds) {
    const verdict = verdictOf(build.outcomes[index]);
    if (verdict) [latest, longestAbsence, absent] = [verdict, Math.max(longestAbsence, absent), 0];
    else if (latest && !build.isRerun) absent++;
  }
  return latest !== undefined && latest !== "skipped" && absent < longestAbsence + GONE_AFTER;
}

/**
 * The failures that no commit accounts for: one that a retry or a rerun undid, or a single one between two passes.
 * Several in a row are a breakage that was mended, unless the test mostly fails and has single passes between them.
 */
export function chanceFailures(results: Result[], { bursts }: Base): Result[] {
  const passedOn = new Set(results.filter((result) => !isFailed(result)).map(({ build }) => codeOf(build)));
  const hasFailed = (at: number): boolean | undefined => results[at] && results[at].verdict === "failed";
  const isAlone = (at: number): boolean => hasFailed(at - 1) === !hasFailed(at) && hasFailed(at + 1) === !hasFailed(at);
  const isLonePass = (at: number): boolean => hasFailed(at) === false && isAlone(at);
  const lonePasses = results.filter((_, at) => isLonePass(at)).length;
  return results.filter(({ verdict, build }, at) => {
    if (bursts.has(build)) return false;
    if (verdict !== "failed") return verdict === "flaky";
    return passedOn.has(codeOf(build)) || isAlone(at) || (lonePasses > 1 && (isLonePass(at - 1) || isLonePass(at + 1)));
  });
}

/** Whether the same code has passed too, which is proof of chance. A pass of the next commit may be a revert. */
export function hasPassedToo({ build }: Result, results: Result[]): boolean {
  return results.some((other) => !isFailed(other) && codeOf(other.build) === codeOf(build));
}

/** The results that end the list and all hold. */
export function lastSpell(results: Result[], holds: (result: Result) => boolean): Result[] {
  return results.slice(results.findLastIndex((result) => !holds(result)) + 1);
}

export function longestSpell(results: Result[], holds: (result: Result) => boolean): number {
  let [length, longest] = [0, 0];
  for (const result of results) {
    length = holds(result) ? length + 1 : 0;
    longest = Math.max(longest, length);
  }
  return longest;
}

/** Equal for builds of the same code. */
function codeOf(build: Build): string | Build {
  return build.commit ?? build.runId ?? build;
}
