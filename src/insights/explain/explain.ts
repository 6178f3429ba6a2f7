import { groupBy } from "../../base/collections.ts";
import { roundSeconds } from "../../base/numbers.ts";
import { compareText } from "../../base/text.ts";
import { jobKey } from "../../model/build-context.ts";
import { type Build, failuresIn, type KnownTest } from "../../model/history.ts";
import { identityKey, type TestIdentity } from "../../model/test-result.ts";
import type { Comparison } from "../history/comparison.ts";
import { doubledWarning } from "../history/doubled.ts";
import type { JobComparison } from "../history/job-comparison.ts";
import { shownOf } from "../history/likeness/evidence.ts";
import { causeKey } from "../history/likeness/message-shape.ts";
import { recordOf } from "../history/record.ts";
import { entryOfTest, jobNameOfTags, type OwnersOf, type TestEntry, whereOf } from "../history/where.ts";
import { shortCommit } from "../render/values.ts";
import { changedTests } from "./changes.ts";
import { classify, type Excuses, type Failure, type Kind } from "./classify.ts";
import type { Cause, ExplainedJob, Explanation, FailedTest, Measures } from "./explanation.ts";
import { reasonOf } from "./reasons.ts";
import { leadSentence } from "./summary.ts";

const KINDS: Kind[] = ["new", "flaky", "already_failing", "quarantined"];

interface ExplainOptions extends Excuses {
  ownersOf: OwnersOf;
  /** Why the comparison has no base, where the server could not be read. */
  historyFault?: string;
}

type Ungrouped = Omit<FailedTest, "cause">;

export function explain(comparison: Comparison, options: ExplainOptions): Explanation {
  const { against, jobs } = comparison;
  const parts = jobs.map((job) => explainJob(job, against, options));
  const { failures, causes } = groupByCause(parts.flatMap((part) => part.failures));
  const isFailed =
    jobs.length === 0 || jobs.some(({ gaps }) => gaps.length > 0) || failures.some(({ excused }) => !excused);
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
    notes: [...historyNotes(comparison, options.historyFault), ...notesOn(comparison)],
  };
  return { ...answer, summary: leadSentence(answer) };
}

function explainJob(
  job: JobComparison,
  against: string,
  options: ExplainOptions,
): Pick<Explanation, "fixed" | "added" | "removed"> & { failures: Ungrouped[] } {
  const where = whereOf(job.stream);
  const entryAt = (index: number): TestEntry =>
    entryOfTest(job.stream.tests[index] as KnownTest, where, options.ownersOf, recordOf(job.base, index));
  const failedTest = (failure: Failure): Ungrouped => {
    const { record, evidence, classification, expired } = failure;
    const entry = classification.kind === "quarantined" ? classification.entry : expired;
    return {
      ...entryAt(record.index),
      kind: classification.kind,
      excused: failure.isExcused,
      message: evidence?.message ?? null,
      ...shownOf(evidence),
      evidence: reasonOf(failure, against),
      since_commit: (classification.kind === "already_failing" && classification.spell()[0]?.commit) || null,
      quarantine: entry
        ? { until: entry.until, owner: entry.owner ?? null, reason: entry.reason ?? null, expired: entry === expired }
        : null,
      url: urlOf(job.build),
    };
  };
  const { fixed, added, removed } = changedTests(job);
  const listed = (indexes: number[]): TestEntry[] => indexes.map(entryAt).sort(byName);
  const failures = classify(job, options).map(failedTest).sort(byName);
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
      tests: group.map((failure) => ({ ...identityOf(failure), job: failure.job, kind: failure.kind })),
    })),
  };
}

function describeJob({ stream, build, base, reference, gaps }: JobComparison): ExplainedJob {
  return {
    ...whereOf(stream),
    ...measuresOf(build),
    gaps: gaps.map(({ tests, ...gap }) => (tests ? { ...gap, tests: tests.map(identityOf).sort(byName) } : gap)),
    base_builds: base.builds.length,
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

function notesOn({ jobs, branch, commit, isFallBack }: Comparison): string[] {
  const repeated = [...groupBy(jobs, ({ stream }) => jobKey(stream.tags)).values()].filter(({ length }) => length > 1);
  const runs = new Set(repeated.flat().flatMap(({ build }) => build.runId ?? []));
  const notes = [
    isFallBack &&
      `The checked-out commit has no build, so this is the latest of ${branch ?? "its branch"}, at ${shortCommit(commit)}.`,
    repeated.length > 0 &&
      `All pipelines of this commit count${runs.size > 0 ? ` (${[...runs].join(", ")})` : ""}. --run-id judges one alone.`,
    ...jobs.map(({ stream, build }) => doubledWarning(stream, build)?.replace(/^./, (first) => first.toUpperCase())),
  ];
  return [...new Set(notes.flatMap((note) => note || []))];
}

function historyNotes({ jobs, against, missingJobs }: Comparison, historyFault: string | undefined): string[] {
  if (historyFault) return [`Nothing is excused, and only this machine's spool was read, since ${historyFault}.`];
  const tested = jobs.filter(({ build }) => build.counts);
  const without = tested.filter(({ base }) => base.builds.length === 0);
  const but = without.some(({ lender }) => lender?.builds.length) ? ", but for the default branch's flakes" : "";
  if (without.length === 0) return [];
  // Where the base has other jobs, this one may be new, or be named or tagged differently there.
  const hasOtherJobs = without.length < tested.length || missingJobs.length > 0;
  const which = hasOtherJobs ? ` for ${without.map(({ stream }) => jobNameOfTags(stream.tags)).join(", ")}` : "";
  const remedy = hasOtherJobs
    ? "Give the job the same name and tags there"
    : `Send the builds of ${against} to the same server or spool`;
  return [
    `There is no history of ${against}${which}, so every failure counts as new${but}. ` +
      `${remedy}, or name another base with --against.`,
  ];
}

function identityOf({ suite, class: className, test }: TestIdentity): TestIdentity {
  return { suite, class: className, test };
}

function byName(a: TestIdentity, b: TestIdentity): number {
  return compareText(identityKey(a), identityKey(b));
}
