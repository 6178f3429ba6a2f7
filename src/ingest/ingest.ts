import { linesIn } from "../base/io/line-block.ts";
import { SpillBuffer } from "../base/io/spill-buffer.ts";
import { sum } from "../base/numbers.ts";
import { buildContext, resolveFacts } from "../config/context.ts";
import { admitMore } from "../config/housekeeping.ts";
import type { Log, Runtime } from "../config/runtime.ts";
import type { Settings } from "../config/settings.ts";
import type { Summary } from "../line-protocol/summary.ts";
import { messageOf, systemCode } from "../model/errors.ts";
import type { Fact } from "../model/measurements.ts";
import type { Repeats, TestResult } from "../model/test-result.ts";
import { firstFailures } from "./first-failures.ts";
import type { Joined } from "./join.ts";
import { noReports, type ParsedReport, readReports } from "./reports/read-reports.ts";
import { stage } from "./stage.ts";
import { partOf } from "./step.ts";
import { givenMoment, isOtherCommit, REPORT_TIME, reportsMoment, warnOfLaterCommit } from "./time-option.ts";
import { Transaction, transactionId } from "./transaction/transaction.ts";

export interface Ingestion {
  paths: string[];
  facts: Fact[];
  /** The open transaction to stage into. Without one, this is a transaction of its own. */
  tx?: string;
  time?: string;
  skipInvalid?: boolean;
  /** Records the run whatever is missing or broken. It implies `skipInvalid`. */
  bestEffort?: boolean;
  exitCode?: number;
  namesFailures?: boolean;
  /** Makes it a dry run, which stages nothing. */
  preview?: (lines: string[]) => void | Promise<void>;
}

export interface Ingested {
  id: string;
  outcome: "committed" | "staged" | "duplicate" | "previewed";
  summary: Summary;
  reports: number;
  reportsSkipped: number;
  /** The first few, if they were asked for. */
  failures: TestResult[];
}

/** Reads reports, adds facts and the build's context, and stages all of it or nothing. */
export async function ingest(runtime: Runtime, request: Ingestion): Promise<Ingested> {
  const { tx, time, preview, bestEffort = false } = request;
  const given =
    time === undefined || (time === REPORT_TIME && request.paths.length > 0) ? undefined : givenMoment(time);
  const began = { ms: runtime.now(), hasFraction: true };
  const open = tx === undefined ? undefined : await (await import("./join.ts")).join(runtime, tx);
  const context = open?.context ?? (await buildContext(await resolveFacts(runtime), runtime));
  const repeats = repeatsOf(runtime.settings);
  if (!preview && !open) admitMore(runtime, context.tags.project);

  const store = new SpillBuffer();
  try {
    const { reports, ...gaps } = await readValid(runtime, request, store, open);
    const moment = time === REPORT_TIME ? reportsMoment(reports, runtime.log, bestEffort) : given;
    if (moment && reports.length > 0 && !open) await warnOfLaterCommit(moment, context.commit, runtime);
    const { facts, exitCode } = request;
    const step = { context, time, moment, repeats, reports, facts, exitCode, ...gaps };
    const done = preview
      ? await previewed(
          new Transaction(tx ?? transactionId(context), began, [partOf(step, runtime.log)], runtime.log),
          preview,
        )
      : stage(runtime, step, began, open);
    warnOfHiddenFailure(reports, exitCode, runtime.log);
    const failures = request.namesFailures && done.summary.failed + done.summary.errored > 0 ? firstFailures(step) : [];
    return { ...done, reports: reports.length, reportsSkipped: gaps.reportsSkipped, failures };
  } finally {
    store.close();
  }
}

async function previewed(
  transaction: Transaction,
  preview: NonNullable<Ingestion["preview"]>,
): Promise<Pick<Ingested, "id" | "outcome" | "summary">> {
  for (const { data, lines } of transaction.blocks()) if (lines > 0) await preview(linesIn(data));
  return { id: transaction.id, outcome: "previewed", summary: transaction.summary() };
}

async function readValid(
  runtime: Runtime,
  { paths, time, bestEffort = false, skipInvalid = false }: Ingestion,
  store: SpillBuffer,
  open: Joined | undefined,
): Promise<{ reports: ParsedReport[]; reportsSkipped: number; reportsMissing: number }> {
  const stagedCases = sum(Array.from(open?.heads.values() ?? [], ({ cases }) => cases));
  // Today's sources have other lines than those at which an old build failed.
  const isCheckedOut = time === undefined || !(await isOtherCommit(runtime));
  const options = { bestEffort, stagedCases, isCheckedOut };
  const reading = await readReports(paths, runtime, store, skipInvalid || bestEffort, options);
  const { reports, invalid, fruitless } = reading;
  for (const fault of invalid) runtime.log.warn(`skipped ${messageOf(fault)}`);

  let unmatched = bestEffort ? fruitless.length : 0;
  if (paths.length > 0 && reports.length === 0) {
    if (!bestEffort) throw noReports(paths);
    runtime.log.warn(`${noReports(paths).message}; the run is recorded without tests`);
    // This is what tells such a run from one that was only to record facts.
    if (invalid.length === 0) unmatched ||= 1;
  }
  const absent = invalid.filter(({ cause }) => ["ENOENT", "ENOTDIR"].includes(systemCode(cause) ?? "")).length;
  return { reports, reportsSkipped: invalid.length + unmatched, reportsMissing: absent + unmatched };
}

export function repeatsOf(settings: Settings): Repeats {
  const parse = (text: string): Repeats | undefined => (text === "distinct" || text === "retries" ? text : undefined);
  return settings.parsed("repeats", "distinct or retries", parse) as Repeats;
}

function warnOfHiddenFailure(reports: ParsedReport[], exitCode: number | undefined, log: Log): void {
  if (!exitCode || reports.length === 0 || reports.some(({ intake }) => intake.hasFailure)) return;
  log.warn(
    `the runner exited with ${exitCode}, but no test failed in its reports; ` +
      "look in its log for an unhandled error, a crash or a coverage threshold",
  );
}
