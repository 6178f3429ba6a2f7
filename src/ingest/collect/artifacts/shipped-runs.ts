// A job that ships its own results names itself differently from its artifact, so only a report's bytes tell that they are one.
import { entryOf } from "../../../base/collections.ts";
import { countsOf, numberField, textField } from "../../../line-protocol/fields.ts";
import { type BuildContext, type BuildTags, isOfArtifact, jobKey, userTags } from "../../../model/build-context.ts";
import type { Run } from "../../../model/history.ts";
import type { DataPoint } from "../../../model/measurements.ts";
import { noCounts } from "../../../model/test-result.ts";
import type { ParsedReport } from "../../reports/read-reports.ts";
import { partOf, type Step } from "../../step.ts";
import { DIGEST_CHARACTERS, type PartHead, reportDigests } from "../../transaction/part.ts";
import { Transaction } from "../../transaction/transaction.ts";

const TELLING_FIELDS = ["jobId", "attempt", "shard"] as const;
const ANY_ID = "0";

export type ShippedRun = Pick<
  Run,
  "transaction" | "tags" | "runId" | "jobName" | "reportDigests" | "counts" | (typeof TELLING_FIELDS)[number]
>;

/** The runs that the spool or the server had before this collection, and those that it adds. */
export class ShippedRuns {
  private readonly byRunId = new Map<string | undefined, ShippedRun[]>();
  private readonly testedJobs = new Set<string>();

  constructor(runs: ShippedRun[]) {
    for (const run of runs) this.add(run);
  }

  addPoint({ tags, fields }: DataPoint): void {
    this.add({
      transaction: textField(fields, "transaction") ?? "",
      tags: tags as BuildTags,
      runId: textField(fields, "run_id"),
      jobName: textField(fields, "job_name"),
      jobId: textField(fields, "job_id"),
      attempt: numberField(fields, "attempt"),
      shard: numberField(fields, "shard"),
      reportDigests: textField(fields, "report_digests")?.split(" "),
      counts: countsOf(fields),
    });
  }

  /** Of its counts, its run's other artifacts ask only whether it has any. */
  addStaged(transaction: string, { context, testReports, reports }: PartHead): void {
    const counts = testReports > 0 ? noCounts() : undefined;
    this.add({ ...context, transaction, counts, reportDigests: reports?.map(({ digest }) => digest) });
  }

  /** Whether the run has any tests, or any of this job and shard. */
  hasResults(runId: string, part?: BuildContext): boolean {
    const isOfPart = ({ tags, shard }: ShippedRun): boolean =>
      !part || (jobKey(tags) === jobKey(part.tags) && shard === part.shard);
    return this.byRunId.get(runId)?.some((run) => run.counts && isOfPart(run)) ?? false;
  }

  /** Whether any build of this job has tests. */
  hasTested({ tags }: BuildContext): boolean {
    return this.testedJobs.has(jobKey(tags));
  }

  /** Whether the very job that made an artifact has sent its results itself. GitHub's artifacts do not name their job. */
  hasShipped(context: BuildContext): boolean {
    const isOfJob = (run: ShippedRun): boolean =>
      context.jobId
        ? run.jobId === context.jobId
        : !isOfArtifact(run) && jobKey(run.tags) === jobKey(context.tags) && agree(run, context);
    return this.byRunId.get(context.runId)?.some((run) => run.counts && isOfJob(run)) ?? false;
  }

  has(runId: string | undefined, transaction: string): boolean {
    return this.byRunId.get(runId)?.some((run) => run.transaction === transaction) ?? false;
  }

  /** The test reports of a step that its run has already. `siblings` are the transactions of the run's other artifacts. */
  heldOf(step: Step, siblings: Set<string>): Set<ParsedReport> {
    const { context } = step;
    const runs = this.byRunId.get(context.runId)?.filter(({ transaction }) => !siblings.has(transaction)) ?? [];
    const reports = step.reports.filter(({ format }) => format.holds === "tests");
    if (runs.length === 0) return new Set();
    // Two environments can write the same bytes, but not if those hold the time.
    const mayHold = (run: ShippedRun, { intake }: ParsedReport): boolean =>
      Boolean(intake.start) || agree(run, context);
    // A run with many reports has one digest for all.
    const ofAll = reportDigests([partOf(step).head]);
    const holds = (run: ShippedRun, report: ParsedReport): boolean =>
      run.reportDigests?.some((digest) => digest === ofAll || digest === report.digest.slice(0, DIGEST_CHARACTERS)) ??
      false;
    const twins = runs.filter((run) => !run.reportDigests && hasCountsOf(run, step));
    const isHeld = (report: ParsedReport): boolean =>
      runs.some((run) => mayHold(run, report) && (holds(run, report) || twins.includes(run)));
    return new Set(reports.filter(isHeld));
  }

  /**
   * The test reports that a step has only passed on from another artifact of its run, as a job that merges does, or on
   * GitLab any of a later stage. Only the time in their bytes rules out chance.
   */
  passedOnIn({ context, reports }: Step, siblings: Set<string>): ParsedReport[] {
    const nameOf = ({ jobName, tags, shard }: ShippedRun | BuildContext): string => `${shard} ${jobName ?? tags.job}`;
    const isOther = (run: ShippedRun): boolean => nameOf(run) !== nameOf(context);
    const runs = this.byRunId.get(context.runId) ?? [];
    const others = runs.filter((run) => siblings.has(run.transaction) && isOther(run) && agreeInTags(run, context));
    const digests = new Set(others.flatMap((run) => run.reportDigests ?? []));
    return reports.filter(({ intake, digest }) => intake.start && digests.has(digest.slice(0, DIGEST_CHARACTERS)));
  }

  private add(run: ShippedRun): void {
    entryOf(this.byRunId, run.runId, () => []).push(run);
    if (run.counts) this.testedJobs.add(jobKey(run.tags));
  }
}

function agree(run: ShippedRun, context: BuildContext): boolean {
  return TELLING_FIELDS.every((field) => fit(run[field], context[field])) && agreeInTags(run, context);
}

function agreeInTags(run: ShippedRun, { tags }: BuildContext): boolean {
  return Object.entries(userTags(tags)).every(([key, value]) => fit(run.tags[key], value));
}

function fit(one: unknown, other: unknown): boolean {
  return one === undefined || other === undefined || one === other;
}

/** Older releases stored no digests. */
function hasCountsOf({ counts }: ShippedRun, step: Step): boolean {
  if (!counts) return false;
  const own = new Transaction(ANY_ID, { ms: 0, hasFraction: false }, [partOf(step)]).count();
  return counts.tests === own.tests && counts.passed === own.passed && counts.seconds === own.duration_seconds;
}
