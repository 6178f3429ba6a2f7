// What `ingest`, `record` and `commit` share.
import type { Option } from "commander";
import { oneLine, plural, shorten } from "../base/text.ts";
import type { Runtime } from "../config/runtime.ts";
import { type FactFlags, gatherFacts } from "../ingest/facts.ts";
import { type Ingested, type Ingestion, ingest } from "../ingest/ingest.ts";
import type { Summary } from "../line-protocol/summary.ts";
import { messageOf, usageError } from "../model/errors.ts";
import { testName } from "../model/test-name.ts";
import { type Call, printResult } from "./command.ts";
import { EXIT, type Exit } from "./exit.ts";
import { commonFlags, contextFlags, flag, repeatableFlag, under } from "./flags.ts";
import { type PushFlags, pushAndReport, pushFlags } from "./pushing.ts";
import { transactionGiven, txFlag } from "./transaction-flag.ts";

const NAME_CHARACTERS = 200;
const MESSAGE_CHARACTERS = 120;

export interface FinishFlags extends PushFlags {
  push?: boolean;
  jobSummary?: boolean;
}

export interface StagingFlags extends FinishFlags, FactFlags {
  tx?: string;
  dryRun?: boolean;
  time?: string;
}

export function finishFlags(): Option[] {
  return [
    flag("--push", "afterwards, send all that waits in the spool"),
    flag("--job-summary", "on GitHub Actions, add the results to the job's summary page"),
  ];
}

export function stagingFlags(timeHelp: string): Option[] {
  return [
    txFlag(),
    ...finishFlags(),
    flag("--dry-run", "print the points as Line Protocol, and store nothing"),
    flag("--time <time>", timeHelp),
    ...commonFlags(),
    ...under("Facts", [
      repeatableFlag("--metric <name=number>", "a number of your own"),
      repeatableFlag("--metrics-file <path>", "a JSON file of numbers"),
      repeatableFlag("--event <name>", "a marker, such as a deployment"),
      repeatableFlag("--step <name=seconds>", "a step's duration"),
      repeatableFlag("--artifact <[name=]path>", "the size of a file or folder"),
    ]),
    ...contextFlags(),
    ...pushFlags(),
  ];
}

export async function stageAndFinish(
  call: Call<StagingFlags>,
  runtime: Runtime,
  more: Pick<Ingestion, "paths" | "skipInvalid" | "bestEffort" | "exitCode">,
): Promise<Exit | undefined> {
  const { flags, terminal } = call;
  const tx = transactionGiven(flags.tx);
  if (tx !== undefined && !flags.dryRun && (flags.push || flags.jobSummary)) {
    const name = flags.push ? "--push" : "--job-summary";
    throw usageError(`${name} needs a committed transaction, and ${tx} stays open`, `Give ${name} to commit instead.`);
  }
  const facts = await gatherFacts(flags, runtime, more.bestEffort);
  const preview = async (lines: string[]): Promise<void> => (flags.json ? undefined : terminal.printLines(lines));
  const finish = await readyToFinish(call, runtime, more.bestEffort);
  const ingested = await ingest(runtime, {
    ...more,
    facts,
    tx,
    time: flags.time,
    namesFailures: !flags.json && !flags.dryRun,
    preview: flags.dryRun ? preview : undefined,
  });
  if (!flags.dryRun) return finish(ingested);
  if (flags.json) terminal.json(asJson(ingested));
  else terminal.notice(describe(ingested));
  return undefined;
}

type Result = Pick<Ingested, "id" | "outcome" | "summary"> & Partial<Ingested>;

/** To be called before the commit. What it returns prints the result, and does what `--job-summary` and `--push` ask. */
export async function readyToFinish(
  call: Call<FinishFlags>,
  runtime: Runtime,
  bestEffort = false,
): Promise<(result: Result) => Promise<Exit | undefined>> {
  const { flags, terminal } = call;
  const headStart = flags.push ? (await import("../push/head-start.ts")).startAhead(runtime) : undefined;
  return async (result) => {
    if (!flags.json) terminal.print([describe(result), ...failureLines(result)].join("\n"));
    if (flags.jobSummary) await (await import("./job-summary.ts")).appendJobSummary(runtime, result.id);
    const pushed = flags.push ? await (bestEffort ? pushSoftly : pushAndReport)(call, runtime, headStart) : undefined;
    printResult(call, { ...asJson(result), push: pushed?.json }, pushed?.text ?? "");
    return pushed?.exit;
  };
}

/** The build is in the spool by now, so not even a bug of ours may fail its step. */
const pushSoftly: typeof pushAndReport = (call, runtime, headStart) =>
  pushAndReport({ ...call, flags: { ...call.flags, softFail: true } }, runtime, headStart).catch((error: unknown) => {
    call.terminal.warn(`the push failed: ${messageOf(error)}. What was not sent stays in the spool.`);
    return { exit: EXIT.done, json: undefined, text: "" };
  });

function asJson({ id, outcome, summary, reports, reportsSkipped }: Result): object {
  const { timestamp: _timestamp, project: _project, job: _job, ref: _ref, ...counts } = summary;
  return {
    transaction: id,
    outcome,
    duplicate: outcome === "duplicate",
    ...counts,
    reports,
    reports_skipped: reportsSkipped,
  };
}

function describe({ id, outcome, summary }: Result): string {
  const opening = {
    committed: `Committed ${id}`,
    staged: `Staged into ${id}`,
    duplicate: `Already in ${id}, and not counted again`,
    previewed: "Dry run, nothing staged",
  };
  return `${opening[outcome]}: ${describeTests(summary)}${plural(summary.points, "point")}.`;
}

function describeTests(summary: Summary): string {
  const kinds = (["passed", "failed", "errored", "skipped", "flaky"] as const).filter((kind) => summary[kind] > 0);
  const counts = kinds.map((kind) => `${summary[kind]} ${kind}`).join(", ");
  return summary.tests === 0 ? "" : `${plural(summary.tests, "test")} (${counts}), `;
}

function failureLines({ summary, failures = [] }: Result): string[] {
  const lines = failures.map((failure) => {
    const [said] = failure.message?.split("↵") ?? [];
    const name = shorten(testName(failure), NAME_CHARACTERS);
    return oneLine(`  ${failure.status}: ${name}${said ? `: ${shorten(said, MESSAGE_CHARACTERS)}` : ""}`);
  });
  const more = summary.failed + summary.errored - failures.length;
  return lines.length > 0 && more > 0 ? [...lines, `  and ${more} more`] : lines;
}
