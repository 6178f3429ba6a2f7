// Finds the builds in which much of the suite failed at once. It needs only their counts, since gates read few results.

import { median } from "../../base/statistics.ts";
import { DAY } from "../../base/time.ts";
import { type Build, failuresIn, type Run, testsRunIn } from "../../model/history.ts";
import { countCommits } from "./commit-order.ts";

/** How many of the tests that usually pass must fail. In a small suite one bug reaches a large share. */
const MUCH = [
  { tests: 5, share: 1 / 2 },
  { tests: 20, share: 1 / 3 },
];
/** In standard deviations of the number of failures that chance gives a suite that is always partly red. */
const BEYOND_CHANCE = 4;
/** A suite is not taken to fail this much as a rule, until that has lasted. */
const NEARLY_ALL = 0.9;
/** Where most builds run a few affected tests, the suite is still taken to be this share of the largest build. */
const SMALL_SUBSET = 1 / 4;
/** What is usual is taken from this many builds. */
const USUAL_OF = 15;
/** Failures that outlast this many commits are no passing fault of the machinery: they are how the branch is. */
const LASTING_COMMITS = 5;
/** More tests than this, beyond what is usual, do not fail in one build each by a chance of its own. */
const BURST_TESTS = 20;
/** If more of the builds have such a burst, the tests are flaky as a group. */
const RARE = 0.1;

type Counted = Pick<Build, "counts" | "time" | "commit" | "runId">;

interface Usual {
  ran: number;
  failingShare: number;
}

/**
 * The outages among one stream's builds. A short stream, such as a pull request's, cannot
 * show what is usual: give the builds of its base as `reference`.
 */
export function outagesAmong<T extends Counted>(builds: readonly T[], reference: readonly Counted[] = []): Set<T> {
  const tested = builds.filter(testsRunIn);
  const known = reference.filter(testsRunIn).slice(-USUAL_OF);
  // With nothing before them, the first builds are measured against the better half of their own kind.
  const opening = tested
    .slice(0, USUAL_OF)
    .filter((build) => failingShareOf(build) < NEARLY_ALL)
    .sort((a, b) => failingShareOf(a) - failingShareOf(b));
  const ordinary: Counted[] = known.length > 0 ? known : opening.slice(0, Math.ceil(opening.length / 2));

  const outages: T[] = [];
  for (let start = 0; start < tested.length; ) {
    const usual = usualOf(ordinary.slice(-USUAL_OF));
    let end = start;
    while (end < tested.length && isMuchWorse(tested[end] as T, usual)) end++;
    const spell = tested.slice(start, end);
    if (end === start) ordinary.push(tested[start++] as T);
    else if (isLasting(spell, end === tested.length)) {
      // The rest of the spell is measured against its beginning.
      const beginning = spell.slice(0, LASTING_COMMITS);
      ordinary.splice(0, ordinary.length, ...beginning);
      start += beginning.length;
    } else {
      outages.push(...spell);
      start = end;
    }
  }
  return new Set(outages);
}

/** Among builds that are no outages, those in which far more tests failed than usual. Each is one event too. */
export function burstsAmong(builds: Build[]): Set<Build> {
  const usual = median(builds.map(failedOrRetriedIn));
  const bursts = builds.filter((build) => failedOrRetriedIn(build) >= 2 * usual + BURST_TESTS);
  return new Set(bursts.length <= Math.max(2, RARE * builds.length) ? bursts : []);
}

export function failedOrRetriedIn(build: Pick<Build | Run, "counts">): number {
  return failuresIn(build) + (build.counts?.flaky ?? 0);
}

function isMuchWorse(build: Counted, usual: Usual): boolean {
  const expected = usual.failingShare * testsRunIn(build);
  const excess = failuresIn(build) - expected;
  // A rerun of the failed tests, or a small subset, is not much of the suite even if all of it fails.
  const usuallyPassing = Math.max(testsRunIn(build), usual.ran) * (1 - usual.failingShare);
  return (
    excess >= BEYOND_CHANCE * Math.sqrt(expected * (1 - usual.failingShare)) &&
    MUCH.some(({ tests, share }) => excess >= tests && excess >= share * usuallyPassing)
  );
}

/** A spell that has ended within a day was an outage, however many commits it met. */
function isLasting(spell: Counted[], goesOn: boolean): boolean {
  const span = (spell.at(-1)?.time ?? 0) - (spell[0]?.time ?? 0);
  return countCommits(spell) >= LASTING_COMMITS && (goesOn || span > DAY);
}

function usualOf(builds: Counted[]): Usual {
  const sizes = builds.map(testsRunIn);
  return {
    ran: Math.max(median(sizes), SMALL_SUBSET * Math.max(0, ...sizes)),
    failingShare: median(builds.map(failingShareOf)),
  };
}

function failingShareOf(build: Counted): number {
  return failuresIn(build) / testsRunIn(build);
}
