// The two metrics that hold a build's failures against those of other builds, for gates and for alerts.
import { entryOf } from "../../base/collections.ts";
import { sum } from "../../base/numbers.ts";
import { shorten } from "../../base/text.ts";
import { HOUR } from "../../base/time.ts";
import { failingTests, type Gap, hasRun, isDoubled, isTestRun, type Stream, verdictOf } from "../../model/history.ts";
import { testName } from "../../model/test-name.ts";
import type { TestIdentity } from "../../model/test-result.ts";
import { classify, type Excuses } from "../explain/classify.ts";
import { type Base, baseOf, compareJob, type JobComparison } from "../history/job-comparison.ts";
import { recordOf } from "../history/record.ts";
import type { MetricName } from "./metrics.ts";
import type { JobBuild, Measure } from "./observations.ts";

const DETAIL_CHARACTERS = 300;
/** Until its latest shard is this old, a build's others may still be running. */
const SHARDS_ARRIVE_WITHIN = HOUR;
/** Alerts compare each build of a period in turn, so the work for one is bounded. */
const MOST_EARLIER_BUILDS = 200;

type FailureMetric = "new_failures" | "unexplained_failures";

/** One job's share of a metric. */
interface Counted {
  job: JobComparison;
  /** Their indexes. */
  tests: number[];
  gaps: Gap[];
}

export function isOfFailures(metric: MetricName): metric is FailureMetric {
  return metric === "new_failures" || metric === "unexplained_failures";
}

export function failuresOf(metric: FailureMetric, jobs: JobComparison[], excuses: Excuses): Measure | undefined {
  return measureOf(jobs.flatMap((job) => countedIn(metric, job, excuses) ?? []));
}

/** Each build against the earlier builds of its own branch, and with the quarantine as it stood then. */
export function failuresByRun(metric: FailureMetric, runs: JobBuild[][], excuses: Excuses): (Measure | undefined)[] {
  const bases = new Map<Stream, Base>();
  /** For each job, when each of its failing tests began to fail. */
  const began = new Map<Stream, Map<number, number>>();
  /** The same for those that fail in its latest build. One that was removed or switched off is not among them. */
  const latest = new Map<Stream, number[]>();
  const isArriving = ({ stream, attempt, build }: JobBuild): boolean =>
    build.missingShards.length > 0 &&
    attempt === stream.builds.at(-1) &&
    excuses.now - (build.runs.at(-1)?.time ?? 0) < SHARDS_ARRIVE_WITHIN;
  return runs.map((jobs) => {
    if (metric === "unexplained_failures" && jobs.some(isArriving)) return undefined;
    const counted = jobs.flatMap(({ stream, attempt, build }) => {
      if (!build.runs.some(isTestRun)) return [];
      const base = entryOf(bases, stream, () => baseOf(stream));
      const job = compareJob(stream, attempt, base, () => undefined, MOST_EARLIER_BUILDS);
      const own = countedIn(metric, job, { ...excuses, now: build.time });
      const failing = entryOf(began, stream, () => new Map<number, number>());
      for (const index of failing.keys())
        if (hasRun(build, index) && verdictOf(build.outcomes[index]) !== "failed") failing.delete(index);
      for (const index of own?.tests ?? []) entryOf(failing, index, () => build.time);
      if (build.counts)
        latest.set(
          stream,
          failingTests(build).flatMap((index) => failing.get(index) ?? []),
        );
      return own ?? [];
    });
    const measure = measureOf(counted);
    return measure && { ...measure, failingSince: [...latest.values()].flat() };
  });
}

export function gapText({ text, tests }: Gap): string {
  return tests ? shorten(`${text}: ${namesOf(tests)}`, DETAIL_CHARACTERS) : text;
}

/** Undefined for a job that runs no tests, and for new failures also where there is nothing to hold them against. */
function countedIn(metric: FailureMetric, job: JobComparison, excuses: Excuses): Counted | undefined {
  const { build, base, gaps } = job;
  if (metric === "new_failures")
    return build.counts && base.builds.length > 0 ? { job, tests: newFailuresIn(job), gaps: [] } : undefined;
  if (!build.runs.some(isTestRun) && gaps.length === 0) return undefined;
  const unexcused = classify(job, excuses).filter(({ isExcused }) => !isExcused);
  return { job, tests: unexcused.map(({ record }) => record.index), gaps };
}

/** Tests that fail, and did not at their last result on the base. That is the merge base's if it is known. */
function newFailuresIn({ build, base, reference, isMergeBase }: JobComparison): number[] {
  const end = isMergeBase ? base.builds.findLastIndex(({ commit }) => commit === reference?.commit) + 1 : undefined;
  const earlier = { ...base, builds: base.builds.slice(0, end) };
  return failingTests(build).filter((index) => {
    const last = recordOf(earlier, index).results.at(-1);
    return last?.verdict !== "failed" || isDoubled(build, index) || isDoubled(last.build, index);
  });
}

/** A job that is not whole, and has no failure to show for it, counts as 1. */
function measureOf(counted: Counted[]): Measure | undefined {
  if (counted.length === 0) return undefined;
  const tests = counted.flatMap(({ job, tests }) => tests.flatMap((index) => job.stream.tests[index] ?? []));
  const parts = [...counted.flatMap(({ gaps }) => gaps.map(gapText)), namesOf(tests)];
  return {
    value: sum(counted.map(({ tests, gaps }) => Math.max(tests.length, Math.min(gaps.length, 1)))),
    detail: shorten(parts.filter(Boolean).join("; "), DETAIL_CHARACTERS) || undefined,
  };
}

function namesOf(tests: TestIdentity[]): string {
  return tests.map(testName).sort().join(", ");
}
