// The two metrics that hold a build's failures against those of other builds, for gates and for alerts.
import { entryOf } from "../../base/collections.ts";
import { sum } from "../../base/numbers.ts";
import { shorten } from "../../base/text.ts";
import { HOUR } from "../../base/time.ts";
import { jobKey } from "../../model/build-context.ts";
import {
  failingTests,
  failuresIn,
  isTestRun,
  type JobComparison,
  type KnownTest,
  testBuilds,
  verdictOf,
} from "../../model/history.ts";
import { testName } from "../../model/test-name.ts";
import { identityKey } from "../../model/test-result.ts";
import { classify, unexplainedFailures } from "../explain/classify.ts";
import { inCommitOrder } from "../history/commit-order.ts";
import { compareWithEarlier } from "../history/job-comparison.ts";
import { outagesAmong } from "../history/outages.ts";
import type { JobBuild, Measure, VerdictInputs } from "./observations.ts";

const DETAIL_CHARACTERS = 300;
/** Until its latest shard is this old, a build's others may still be running. */
const SHARDS_ARRIVE_WITHIN = HOUR;

/** Tests that fail, and did not at their last result on the base. That is the merge base's if it is known, and no outage's. */
export function newFailuresOf(jobs: JobComparison[]): Measure | undefined {
  const comparable = jobs.filter(({ build, base }) => build.counts && testBuilds(base).length > 0);
  const fresh = comparable.flatMap(({ stream, build, base, reference, isMergeBase }) => {
    const outages = outagesAmong(base.builds);
    const all = inCommitOrder(base.builds);
    const end = isMergeBase ? all.findLastIndex(({ commit }) => commit === reference?.commit) + 1 : all.length;
    const earlier = all.slice(0, end).filter((other) => !outages.has(other));
    const failedBefore = (index: number): boolean => {
      const verdicts = earlier.map(({ outcomes }) => verdictOf(outcomes[index]));
      return verdicts.findLast((verdict) => verdict && verdict !== "skipped") === "failed";
    };
    return failingTests(build).flatMap((index) => (failedBefore(index) ? [] : (stream.tests[index] ?? [])));
  });
  return comparable.length > 0 ? { value: fresh.length, detail: detailOf(fresh) } : undefined;
}

/** What `explain` would not excuse. A job that runs no tests has no value. */
export function unexplainedFailuresOf(jobs: JobComparison[], inputs: VerdictInputs): Measure | undefined {
  const tested = jobs.filter(({ build, gaps }) => build.runs.some(isTestRun) || gaps.length > 0);
  if (tested.length === 0) return undefined;
  const fresh = tested.flatMap((job) => unexcused(job, inputs).flatMap((index) => job.stream.tests[index] ?? []));
  const gaps = tested.flatMap((job) => job.gaps.map(({ text }) => text));
  const value = sum(tested.map((job) => unexplainedFailures(job, inputs.quarantine, inputs.now)));
  return { value, detail: detailOf(fresh, gaps) };
}

function unexcused(job: JobComparison, { quarantine, now }: VerdictInputs): number[] {
  return classify(job, quarantine, now).flatMap(({ index, classification }) =>
    classification.kind === "new" ? index : [],
  );
}

/** Tests that fail, and did not at their last result in the same job. */
export function newFailuresByRun(runs: JobBuild[][]): (Measure | undefined)[] {
  const failing = new FailingTests();
  return runs.map((jobs) => {
    const changes = jobs.flatMap((job) => failing.take(job) ?? []);
    const fresh = changes.flatMap(({ began }) => began);
    return changes.length > 0
      ? { value: fresh.length, detail: detailOf(fresh), failingSince: failing.since() }
      : undefined;
  });
}

/** Each build against the earlier builds of its own branch, and with the quarantine as it stood then. */
export function unexplainedFailuresByRun(
  runs: JobBuild[][],
  { quarantine, now }: VerdictInputs,
): (Measure | undefined)[] {
  const failing = new FailingTests();
  const isArriving = ({ stream, build }: JobBuild): boolean =>
    build.missingShards.length > 0 &&
    build === stream.builds.at(-1) &&
    now - (build.runs.at(-1)?.time ?? 0) < SHARDS_ARRIVE_WITHIN;
  return runs.map((jobs) => {
    if (jobs.some(isArriving)) return undefined;
    const then = { quarantine, now: jobs[0]?.build.time ?? now };
    const compared = jobs.flatMap(({ stream, build }) =>
      build.runs.some(isTestRun) ? compareWithEarlier(stream, build) : [],
    );
    for (const job of compared) failing.take(job, new Set(unexcused(job, then)));
    const measure = unexplainedFailuresOf(compared, then);
    return measure && { ...measure, failingSince: failing.since() };
  });
}

/** Follows which tests fail, through builds in order of time. */
class FailingTests {
  /** For each job, when each of its failing tests began to fail. */
  private readonly byJob = new Map<string, Map<string, number>>();
  private readonly latest = new Map<string, number[]>();

  /** The tests that began to fail in this build. Undefined if it ran none, or is its job's first. Given `only`, no other test begins to. */
  take({ stream: { tags, tests }, build }: JobBuild, only?: Set<number>): { began: KnownTest[] } | undefined {
    if (!build.counts) return undefined;
    const isFirst = !this.byJob.has(jobKey(tags));
    const failing = entryOf(this.byJob, jobKey(tags), () => new Map<string, number>());
    const began: KnownTest[] = [];
    for (const [index, test] of failing.size > 0 || failuresIn(build) > 0 ? tests.entries() : []) {
      const verdict = verdictOf(build.outcomes[index]);
      if (!verdict || verdict === "skipped" || (verdict !== "failed" && failing.size === 0)) continue;
      const key = identityKey(test);
      if (verdict !== "failed") failing.delete(key);
      else if (!failing.has(key) && only?.has(index) !== false) {
        failing.set(key, build.time);
        began.push(test);
      }
    }
    const since = failingTests(build).flatMap((index) => failing.get(identityKey(tests[index] as KnownTest)) ?? []);
    this.latest.set(jobKey(tags), since);
    return isFirst ? undefined : { began };
  }

  /** When each test that fails in its job's latest build began to. One that was removed or switched off is not among them. */
  since(): number[] {
    return [...this.latest.values()].flat();
  }
}

function detailOf(tests: KnownTest[], gaps: string[] = []): string | undefined {
  const parts = [...gaps, tests.map(testName).sort().join(", ")];
  return shorten(parts.filter(Boolean).join("; "), DETAIL_CHARACTERS) || undefined;
}
