// Whether a build stopped short of the tests that its job runs on the base. A broken test that never ran hides there.
import { plural } from "../../base/text.ts";
import { type Build, failuresIn, type Gap, hasRun, type KnownTest, OUTCOME, testsRunIn } from "../../model/history.ts";
import { gapsOf } from "./gaps.ts";
import type { JobComparison } from "./job-comparison.ts";
import { recordOf } from "./record.ts";
import { declaredShards } from "./shards.ts";
import { widthOf } from "./standing.ts";

type Job = Omit<JobComparison, "gaps">;

/** The share of the tests from which their absence is no ordinary removal. Runners bail out after a failure. */
const MUCH = { withFailures: 0.1, without: 0.25 };
const FEWEST_TESTS = 3;
/** In a build with failures, this many are much however large the suite is. */
const MANY_TESTS = 100;
const LATEST_BUILDS = 10;

/**
 * The base's builds that show what its job runs. A runner that bails out does so on the base too, at the same flaky or
 * broken test. So a red build is not held against a red one that ran less than the green builds around it, or much less.
 */
export function buildsToMatch({ build, references }: Job): Build[] {
  const tested = references.filter(({ counts }) => counts);
  if (!isRed(build)) return tested.slice(-LATEST_BUILDS);
  const greens = tested.filter((other) => failuresIn(other) === 0).map(testsRunIn);
  let passed = 0;
  const ranToItsEnd = (other: Build): boolean => {
    if (failuresIn(other) === 0) {
      passed++;
      return true;
    }
    const [before = 0, after = 0] = [greens[Math.max(passed - 1, 0)], greens[passed]];
    return testsRunIn(other) >= Math.min(before, after) && !isMuch(before - testsRunIn(other), before, other);
  };
  return tested.filter(ranToItsEnd).slice(-LATEST_BUILDS);
}

/** By the runs alone: whether the tests of a build with no failure need to be looked at. */
export function mayFallShort(job: Job): boolean {
  const latest = buildsToMatch(job);
  return latest.length > 0 && (hasMuchFewer(job.build, latest) || partsLost(job.build, latest) > 0);
}

/** The tests of which `build` has fewer results than `other`. A runner that bails out may list the rest as skipped. */
export function lackingIn(build: Build, other: Build): number[] {
  const lacking: number[] = [];
  for (let index = 0; index < other.outcomes.length; index++)
    if (timesRun(build, index) < timesRun(other, index)) lacking.push(index);
  return lacking;
}

/** Empty until the build and the last of those to match have been read in full, and what it lacks in the others. */
export function shortfallOf(job: Job): Gap[] {
  const { build, base, stream } = job;
  const latest = buildsToMatch(job);
  const last = latest.at(-1);
  // A missing shard has said why.
  if (!last?.isRead || !build.isRead || build.missingShards.length > 0) return [];
  // A hook that failed on the base is not listed where it passes.
  const lacking = lackingIn(build, last).filter((index) => !(last.trouble.has(index) && recordOf(base, index).isHook));
  const isExact = isRed(build) && (job.isMergeBase || hasGainedMuch(build, latest, lacking));
  const inAll = (index: number): boolean => latest.every((other) => timesRun(other, index) > timesRun(build, index));
  const expected = isExact ? lacking : lacking.filter(inAll);
  const isShort =
    isRed(build) ||
    (hasMuchFewer(build, latest) && isMuch(expected.length, Math.min(...latest.map(testsRunIn)), build)) ||
    mayHideFailure(build, latest, expected);
  if (!isShort || expected.length === 0) return [];
  const whose = job.isMergeBase && isRed(build) ? "ran where this branch left the base" : "the base runs";
  return [
    {
      kind: "short",
      text: `${plural(expected.length, "test")} that ${whose} did not run`,
      tests: expected.map((index) => stream.tests[index] as KnownTest),
    },
  ];
}

export function isMuch(missing: number, all: number, build: Build): boolean {
  const least = failuresIn(build) > 0 ? Math.min(MUCH.withFailures * all, MANY_TESTS) : MUCH.without * all;
  return missing > all / 2 || missing >= Math.max(least, FEWEST_TESTS);
}

/** Much that the base has only just gained counts too, unless tests come and go there. */
function hasGainedMuch(build: Build, latest: Build[], lacking: number[]): boolean {
  const last = latest.at(-1) as Build;
  const isKept = (other: Build): boolean => !isMuch(lackingIn(last, other).length, testsRunIn(other), build);
  return isMuch(lacking.length, testsRunIn(last), build) && latest.every(isKept);
}

/** A green build in which jobs share a name. One of them may have sent nothing, and another's results stand in for it. */
function mayHideFailure(build: Build, latest: Build[], lacking: number[]): boolean {
  const attempts = attemptsIn(build);
  const hasFailed = (index: number): boolean =>
    attempts.some(({ outcomes }) => (outcomes[index] ?? 0) & OUTCOME.failed);
  const lost = partsLost(build, latest);
  const hasEndedBadly = (attempt: Build): boolean => gapsOf(attempt, undefined).some(({ kind }) => kind !== "shard");
  return (
    lacking.some((index) => hasRun(build, index) && (lost > 0 || hasFailed(index))) ||
    // A whole job may be left out on purpose, but not some of its shards.
    lost % (declaredShards(build.runs) ?? 1) > 0 ||
    ((lost > 0 || build.runId === undefined) && attempts.some(hasEndedBadly))
  );
}

/** How many fewer runs it has than the base's last build. */
function partsLost(build: Build, latest: Build[]): number {
  const partsOf = (some: Build): number => widthOf(attemptsIn(some).flatMap(({ runs }) => runs));
  return Math.max(partsOf(latest.at(-1) as Build) - partsOf(build), 0);
}

/** In a green build new tests make up for missing ones, as after renaming. */
function hasMuchFewer(build: Build, latest: Build[]): boolean {
  const usual = Math.min(...latest.map(testsRunIn));
  return isMuch(usual - testsRunIn(build), usual, build);
}

/** Also after a rerun of just the failed tests, which does not bring those that a red run left out. */
function isRed(build: Build): boolean {
  return failuresIn(build) > 0 || build.runs.some(failuresIn);
}

function attemptsIn(build: Build): Build[] {
  return build.attempts.slice(0, build.attempts.findIndex(({ standing }) => standing === build) + 1);
}

function timesRun(build: Build, index: number): number {
  return hasRun(build, index) ? build.resultCounts?.[index] || 1 : 0;
}
