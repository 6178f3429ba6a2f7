// Which of the base's jobs sent nothing in the judged run.
import { groupBy } from "../../base/collections.ts";
import { DAY, WEEK } from "../../base/time.ts";
import { type BuildTags, jobKey } from "../../model/build-context.ts";
import type { Build, Stream } from "../../model/history.ts";
import { isSameCommit } from "./ancestors.ts";
import type { JobComparison } from "./job-comparison.ts";

/** A job that the base has not run for this long before its latest build is retired. */
const RETIRED_AFTER = WEEK;
/** How the providers name a build that a timer began. */
const SCHEDULED = /schedule|cron|timer/i;

/** The jobs that the base ran lately, and that have no build among `jobs`. */
export function withoutBuild(
  bases: Stream[],
  jobs: JobComparison[],
  counts = (_build: Build): boolean => true,
): BuildTags[] {
  const sent = new Set(jobs.map(({ stream }) => jobKey(stream.tags)));
  const newest = bases.flatMap(({ builds }) => builds).reduce((latest, { time }) => Math.max(latest, time), 0);
  // For a run of long ago, what the base ran then.
  const end = Math.min(newest, ...jobs.map(({ build }) => build.time + DAY));
  const isCurrent = (build: Build): boolean => build.time >= end - RETIRED_AFTER && build.time <= end && counts(build);
  const missing = bases.filter(({ tags, builds }) => !sent.has(jobKey(tags)) && builds.some(isCurrent));
  return Array.from(groupBy(missing, ({ tags }) => jobKey(tags)).values(), ([{ tags }]) => tags);
}

/** Not those that only a timer begins, nor those of another workflow that has built the same commit. `own` is the judged branch. */
export function expectedButMissing(bases: Stream[], own: Stream[], jobs: JobComparison[]): BuildTags[] {
  const judged = new Set(jobs.map(({ stream }) => jobKey(stream.tags)));
  const ofCommit = own.flatMap(({ tags, builds }) =>
    builds.flatMap(({ commit, runId }) =>
      isSameCommit(commit, jobs[0]?.build.commit) ? { job: jobKey(tags), runId } : [],
    ),
  );
  const otherWorkflows = [...groupBy(ofCommit, ({ runId }) => runId).values()].filter(
    (run) => !run.some(({ job }) => judged.has(job)),
  );
  const sentElsewhere = new Set(otherWorkflows.flat().map(({ job }) => job));
  // A lost export is filed under its artifact's name, which is no job's.
  const isExpected = ({ runs }: Build): boolean =>
    !SCHEDULED.test(runs[0]?.trigger ?? "") && runs.some((run) => run.counts || !run.reportsSkipped);
  const missing = withoutBuild(bases, jobs, isExpected);
  return missing.filter((tags) => !sentElsewhere.has(jobKey(tags)));
}
