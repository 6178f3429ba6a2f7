import { groupBy } from "../../base/collections.ts";
import { roundSeconds } from "../../base/numbers.ts";
import { compareText } from "../../base/text.ts";
import type { QuarantineEntry } from "../../config/quarantine.ts";
import { type BuildTags, userTags } from "../../model/build-context.ts";
import {
  type Build,
  type Comparison,
  failuresIn,
  type JobComparison,
  type KnownTest,
  testBuilds,
} from "../../model/history.ts";
import { identityKey } from "../../model/test-result.ts";
import { inCommitOrder } from "../history/commit-order.ts";
import { causeKey } from "../history/likeness/message-shape.ts";
import { entryOfTest, type OwnersOf } from "../history/record.ts";
import type { TestEntry, Where } from "../history/where.ts";
import { whereOf } from "../history/where.ts";
import { baseOf, resultsOf, verdictIn } from "./base-results.ts";
import { changedTests } from "./changes.ts";
import { classify, type Failure, type Kind } from "./classify.ts";
import { evidenceOf } from "./evidence.ts";
import type { Cause, ExplainedJob, Explanation, FailedTest, Measures } from "./explanation.ts";
import { summaryOf } from "./summary.ts";

const KINDS: Kind[] = ["new", "flaky", "already_failing", "quarantined"];

export interface ExplainOptions {
  quarantine: QuarantineEntry[];
  ownersOf: OwnersOf;
  now: number;
  /** Why the comparison has no base, where the server could not be read. */
  historyFault?: string;
}

type Ungrouped = Omit<FailedTest, "cause">;

export function explain(comparison: Comparison, options: ExplainOptions): Explanation {
  const { against, jobs } = comparison;
  const parts = jobs.map((job) => explainJob(job, against, options));
  const { failures, causes } = groupByCause(parts.flatMap((part) => part.failures));
  const isFailed =
    jobs.length === 0 || jobs.some(({ gaps }) => gaps.length > 0) || failures.some(({ kind }) => kind === "new");
  const answer: Explanation = {
    version: 1,
    verdict: isFailed ? "failed" : failures.length > 0 ? "explained" : "passed",
    summary: "",
    against,
    branch: comparison.branch ?? null,
    pull_request: comparison.pullRequest ?? null,
    commit: comparison.commit ?? null,
    run_id: comparison.runId ?? null,
    failures,
    causes,
    fixed: parts.flatMap(({ fixed }) => fixed),
    added: parts.flatMap(({ added }) => added),
    removed: parts.flatMap(({ removed }) => removed),
    missing_jobs: comparison.missingJobs.map(jobNameOfTags),
    jobs: jobs.map(describeJob),
    notes: notesOn(comparison, options.historyFault),
  };
  return { ...answer, summary: summaryOf(answer) };
}

/** Such as `unit (os=linux)`. */
export function jobName({ job, tags }: Pick<Where, "job" | "tags">): string {
  const own = Object.entries(tags).map(([key, value]) => `${key}=${value}`);
  return own.length > 0 ? `${job} (${own.sort(compareText).join(", ")})` : job;
}

export function jobNameOfTags(tags: BuildTags): string {
  return jobName({ job: tags.job, tags: userTags(tags) });
}

function explainJob(
  job: JobComparison,
  against: string,
  { quarantine, ownersOf, now }: ExplainOptions,
): Pick<Explanation, "fixed" | "added" | "removed"> & { failures: Ungrouped[] } {
  const [base, where, builds] = [baseOf(job), whereOf(job.stream), inCommitOrder(job.base.builds)];
  const entryAt = (index: number): TestEntry => {
    const verdicts = builds.flatMap((build) => verdictIn(build, index) ?? []);
    const runs = verdicts.filter((verdict) => verdict !== "skipped").length;
    return entryOfTest(job.stream.tests[index] as KnownTest, where, ownersOf, runs, verdicts);
  };
  const failedTest = (failure: Failure): Ungrouped => {
    const { index, message = null, classification, expired } = failure;
    const entry = classification.kind === "quarantined" ? classification.entry : expired;
    return {
      ...entryAt(index),
      kind: classification.kind,
      message,
      evidence: evidenceOf(failure, against, resultsOf(base.builds, index).length),
      since_commit: (classification.kind === "already_failing" && classification.spell[0]?.build.commit) || null,
      quarantine: entry
        ? { until: entry.until, owner: entry.owner ?? null, reason: entry.reason ?? null, expired: entry === expired }
        : null,
      url: urlOf(job.build),
    };
  };
  const { fixed, added, removed } = changedTests(job, base);
  const listed = (indexes: number[]): TestEntry[] => indexes.map(entryAt).sort(byName);
  const failures = classify(job, quarantine, now).map(failedTest).sort(byName);
  return { failures, fixed: listed(fixed), added: listed(added), removed: listed(removed) };
}

function groupByCause(ungrouped: Ungrouped[]): { failures: FailedTest[]; causes: Cause[] } {
  const sorted = ungrouped.toSorted((a, b) => KINDS.indexOf(a.kind) - KINDS.indexOf(b.kind));
  const groups = [...groupBy(sorted, ({ message }) => message && causeKey(message)).values()];
  groups.sort((a, b) => b.length - a.length);
  const places = new Map(groups.flatMap((group, cause) => group.map((failure) => [failure, cause] as const)));
  return {
    failures: sorted.map((failure) => ({ ...failure, cause: places.get(failure) as number })),
    causes: groups.map((group) => ({
      message: group[0].message,
      count: group.length,
      tests: group.map(({ suite, class: className, test, job, kind }) => ({
        suite,
        class: className,
        test,
        job,
        kind,
      })),
    })),
  };
}

function describeJob({ stream, build, base, reference, gaps }: JobComparison): ExplainedJob {
  return {
    ...whereOf(stream),
    ...measuresOf(build),
    gaps,
    base_builds: testBuilds(base).length,
    base: reference ? measuresOf(reference) : null,
  };
}

function measuresOf(build: Build): Measures {
  const lines = build.coverage?.lines;
  return {
    commit: build.commit ?? null,
    url: urlOf(build),
    tests: build.counts?.tests ?? null,
    duration_seconds: build.counts ? roundSeconds(build.counts.seconds) : null,
    coverage: lines?.total ? lines.covered / lines.total : null,
  };
}

/** Where each shard has a page of its own, that of one that failed. */
function urlOf({ runs, url }: Build): string | null {
  return runs.find((run) => run.url && (failuresIn(run) > 0 || run.exitCode))?.url ?? url ?? null;
}

function notesOn({ jobs, against, missingJobs }: Comparison, historyFault: string | undefined): string[] {
  if (historyFault) return [`Nothing is excused, and only this machine's spool was read, since ${historyFault}.`];
  const tested = jobs.filter(({ build }) => build.counts);
  const without = tested.filter(({ base }) => testBuilds(base).length === 0);
  if (without.length === 0) return [];
  // Where the base has other jobs, this one may be new, or be named or tagged differently there.
  const hasOtherJobs = without.length < tested.length || missingJobs.length > 0;
  const which = hasOtherJobs ? ` for ${without.map(({ stream }) => jobNameOfTags(stream.tags)).join(", ")}` : "";
  const remedy = hasOtherJobs
    ? "Give the job the same name and tags there"
    : `Send the builds of ${against} to the same server or spool`;
  return [
    `There is no history of ${against}${which}, so every failure counts as new. ` +
      `${remedy}, or name another base with --against.`,
  ];
}

function byName(a: TestEntry, b: TestEntry): number {
  return compareText(identityKey(a), identityKey(b));
}
