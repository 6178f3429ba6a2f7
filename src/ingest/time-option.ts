import { quote } from "../base/text.ts";
import { HOUR, isoTime, type Moment, parseMoment, SECOND } from "../base/time.ts";
import type { Log, Runtime } from "../config/runtime.ts";
import { badInput, usageError } from "../model/errors.ts";
import type { ParsedReport } from "./reports/read-reports.ts";

export const REPORT_TIME = "report";
/** A report's time may be off by a whole zone, and people run tests before they commit. */
const SLACK = 14 * HOUR;
const GIT_TIMEOUT = 5 * SECOND;

export function givenMoment(text: string): Moment {
  const moment = parseMoment(text);
  if (moment?.zoned) return { ms: moment.ms, hasFraction: moment.hasFraction };
  throw usageError(
    `--time is ${quote(text)}${moment ? ", which has no time zone" : ""}`,
    'Give a time between 1970 and 2261, such as 2026-03-01T09:30:00Z; or with ingest, "report".',
  );
}

/** When the earliest of the reports began. With `bestEffort`, undefined if none says. */
export function reportsMoment(reports: ParsedReport[], log: Log, bestEffort: boolean): Moment | undefined {
  const [first] = reports.flatMap(({ intake }) => intake.start ?? []).sort((a, b) => a.ms - b.ms);
  if (!first) {
    const problem = "--time report was given, but no report holds a time";
    if (!bestEffort) throw badInput(problem, "Give the time: --time 2026-03-01T09:30:00Z.");
    log.warn(`${problem}; the present is taken`);
    return undefined;
  }
  if (!first.zoned) log.warn("the reports' time has no zone, and is taken as UTC");
  return { ms: first.ms, hasFraction: first.hasFraction };
}

/** Old reports under one commit would show each test that was ever broken as both passing and failing on it. */
export async function warnOfLaterCommit({ ms }: Moment, commit: string | undefined, runtime: Runtime): Promise<void> {
  if (!commit || runtime.settings.has("commit") || ms > runtime.now() - SLACK) return;
  if (ms > ((await timeOfCommit(commit, runtime)) ?? runtime.now()) - SLACK) return;
  runtime.log.warn(
    `the results of ${isoTime(ms).slice(0, 10)} are filed under the current commit, ${commit.slice(0, 7)}, which is newer; ` +
      "that makes mended tests look flaky. Give the build's own --commit, --branch and --run-id",
  );
}

/** Whether git knows the commit that the user named, and has another checked out. */
export async function isOtherCommit(runtime: Runtime): Promise<boolean> {
  const commit = runtime.settings.get("commit");
  const [head, named] = commit ? await askGit(["rev-parse", "HEAD"], commit, runtime) : [];
  return head !== named;
}

async function timeOfCommit(commit: string, runtime: Runtime): Promise<number | undefined> {
  const [seconds] = await askGit(["log", "-1", "--no-show-signature", "--format=%ct"], commit, runtime);
  return Number(seconds) * SECOND || undefined;
}

/** No lines if git does not know the commit. */
async function askGit(args: string[], commit: string, { repository, settings }: Runtime): Promise<string[]> {
  if (!repository || !/^[\da-f]+$/.test(commit)) return [];
  const { spawnSync } = await import("node:child_process");
  const options = { cwd: repository, env: settings.env, encoding: "utf8", timeout: GIT_TIMEOUT } as const;
  const { status, stdout } = spawnSync("git", [...args, `${commit}^{commit}`], options);
  return status === 0 ? stdout.trim().split("\n") : [];
}
