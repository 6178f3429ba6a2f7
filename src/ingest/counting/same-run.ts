// One run that was written down twice: in two formats, or in two of a runner's layouts.

import { sum } from "../../base/numbers.ts";
import { MINUTE, SECOND } from "../../base/time.ts";
import type { Log } from "../../config/runtime.ts";
import { isFailure, type TestResult } from "../../model/test-result.ts";
import { type Comparison, comparisons, folderOf } from "./comparisons.ts";
import { type CountedReport, describeReports } from "./counted-report.ts";
import { isSameTime, type Pairing } from "./pair-tests.ts";
import type { ReportSet } from "./report-set.ts";

/** What a runner may take beside its tests, between the times that two of its reporters note. */
const LONGEST_START_UP = 10 * MINUTE;
const SAME_START = 5 * SECOND;
const QUICK_SECONDS = 0.01;
const SAMPLE_TESTS = 20;

/** Drops what a second layout repeats. Where that is likely but not certain, it warns. */
export function dropSecondLayouts(reports: CountedReport[], log: Log | undefined): void {
  const [standing, dropped] = [new Set<ReportSet>(), new Set<CountedReport>()];
  const doubts: ReportSet[][] = [];
  const isLeft = (report: CountedReport): boolean => !dropped.has(report);
  // Within a round, one run of the better layout accounts for no more than one of the lesser.
  const used = new Set<CountedReport>();
  const isFree = (set: ReportSet): boolean => !set.reports.some((report) => used.has(report));

  for (const round of comparisons(reports, isLeft, isFree)) {
    used.clear();
    for (const { first, second, kind } of round) {
      if (!second.reports.every(isLeft)) continue;
      if (kind !== "testng" && !isFree(first)) continue;
      const pairing = first.index.pair(second.results);
      if (pairing && IS_SAME_RUN[kind](first, second, pairing)) {
        merge(first, second, pairing, kind === "testng");
        if (!standing.has(first)) for (const report of first.reports) used.add(report);
        standing.add(first);
        for (const report of second.reports) dropped.add(report);
      } else if (kind === "formats" && (haveSameNames(first, second) || haveSameTimes(first, second))) {
        doubts.push([first, second]);
      }
    }
  }

  if (dropped.size > 0) {
    const kept = describeReports([...new Set([...standing].flatMap((set) => set.reports))].filter(isLeft));
    log?.notice(`${describeReports([...dropped])}: passed over, as the same run as ${kept}, which stands`);
  }
  const doubted = doubts.find((sets) => sets.every((set) => set.reports.every(isLeft)));
  if (doubted) {
    const [first, second] = doubted.map((set) => describeReports(set.reports));
    log?.warn(`${first} and ${second} have the same tests, and both count; if they tell of one run, give only one`);
  }
}

const IS_SAME_RUN: Record<Comparison["kind"], typeof agreeInTimes> = {
  formats: agreeInTimes,
  // Reports of one format are more likely two runs, so one time for all tests proves nothing.
  merged: (first, second, pairing) =>
    new Set(first.passedTimes).size > 1 &&
    [...second.classes].every((name) => first.classes.has(name)) &&
    agreeInTimes(first, second, pairing),
  // Each of TestNG's layouts has times of its own, but their folder tells that they belong together.
  testng: (first, second) => first.classes.has(second.results[0]?.class ?? ""),
};

/** Two runs of the same tests differ in their times. Where there are none, the start of the run must tell. */
function agreeInTimes(first: ReportSet, second: ReportSet, { pairs, unpaired }: Pairing): boolean {
  // Formats differ on whether a test's time is that of all its attempts, and on whether a broken hook has one.
  const timed = pairs.filter((pair) =>
    pair.every((test) => !test.retries && (test.status !== "errored" || test.seconds > 0)),
  );
  if (pairs.length === 0 || !timed.every(([a, b]) => isSameTime(a.seconds, b.seconds))) return false;
  // Each format has its own name for what broke outside a test, but not for a test that failed.
  const hasFailedTest = (tests: TestResult[]): boolean => tests.some(({ status }) => status === "failed");
  if (hasFailedTest(unpaired) && hasFailedTest(unpairedFailures(first, pairs))) return false;
  if (differInResults(first, { pairs, unpaired })) return false;

  const gap = startGap(first, second);
  const times = timed.map(([{ seconds }]) => seconds).filter((seconds) => seconds > 0);
  // Any two packages may each have a test called `works` that takes a millisecond.
  const isWeak = times.length < 3 && times.every((seconds) => seconds < QUICK_SECONDS) && !shareAFolder(first, second);
  if (times.length === 0 || isWeak) return gap !== undefined && gap <= SAME_START;
  return gap === undefined || gap <= LONGEST_START_UP + sum(first.results.map(({ seconds }) => seconds)) * SECOND;
}

/** Whether a test that took time ran in only one of the two, or ended differently there. */
function differInResults(first: ReportSet, { pairs, unpaired }: Pairing): boolean {
  const paired = new Set(pairs.map(([test]) => test));
  const isLeftOver = (test: TestResult): boolean => !paired.has(test);
  return (
    first.results.some((test) => test.status === "passed" && test.seconds > 0 && isLeftOver(test)) ||
    unpaired.some(
      (test) => test.status === "failed" && test.seconds > 0 && first.index.namesakesOf(test).some(isLeftOver),
    )
  );
}

function shareAFolder(first: ReportSet, second: ReportSet): boolean {
  const folders = new Set(first.reports.map(folderOf));
  return second.reports.some((report) => folders.has(folderOf(report)));
}

function startGap(first: ReportSet, second: ReportSet): number | undefined {
  const [a, b] = [first, second].map(
    ({ reports }) => reports.flatMap(({ note }) => note.start ?? []).sort((one, other) => one.ms - other.ms)[0],
  );
  if (!a || !b) return undefined;
  // A time without a zone is UTC for some runners, and this machine's time for others.
  const zone = (Number(b.zoned) - Number(a.zoned)) * new Date(a.ms).getTimezoneOffset() * MINUTE;
  return Math.min(Math.abs(a.ms - b.ms), Math.abs(a.ms - b.ms + zone));
}

function haveSameNames({ index }: ReportSet, { results }: ReportSet): boolean {
  const sample = results.slice(0, SAMPLE_TESTS);
  const known = sample.filter((test) => index.namesakesOf(test).length > 0).length;
  return known > 1 && 2 * known > sample.length;
}

/** For reports that name their tests too differently to be paired. */
function haveSameTimes(first: ReportSet, second: ReportSet): boolean {
  const [a, b] = [first.passedTimes, second.passedTimes];
  return (
    a.length === b.length && a.every((seconds, index) => isSameTime(seconds, b[index] as number)) && new Set(a).size > 2
  );
}

function unpairedFailures({ results }: ReportSet, pairs: Pairing["pairs"]): TestResult[] {
  const paired = new Set(pairs.map(([test]) => test));
  return results.filter((test) => isFailure(test.status) && !paired.has(test));
}

/** Keeps what only the second knows: the retries of a test, and a failure outside the tests. */
function merge(first: ReportSet, second: ReportSet, { pairs, unpaired }: Pairing, isTestngRun: boolean): void {
  const retried = pairs.filter(([test, other]) => (other.retries ?? 0) > (test.retries ?? 0));
  const attempts = new Set<TestResult>();
  for (const [test, { retries, message, evidence = [] }] of retried) {
    Object.assign(test, {
      retries,
      message: test.message ?? message,
      evidence: [...(test.evidence ?? []), ...evidence],
    });
    // TestNG's attempts reach JUnit as skipped cases.
    const namesakes = isTestngRun ? first.index.namesakesOf(test) : [];
    const skipped = namesakes.filter(
      (own) => own.status === "skipped" && own.class === test.class && !attempts.has(own),
    );
    for (const attempt of skipped.slice(0, retries)) attempts.add(attempt);
  }
  if (retried.length > 0)
    for (const report of first.reports) report.correct(report.results.filter((test) => !attempts.has(test)));

  // An older TestNG writes an attempt as a failure in one of its layouts.
  const unknown = isTestngRun ? unpaired.filter((test) => first.index.namesakesOf(test).length === 0) : unpaired;
  const surplus = new Set(unknown.slice(unknown.length > 0 ? unpairedFailures(first, pairs).length : 0));
  for (const report of second.reports) report.keepOnly(report.results.filter((test) => surplus.has(test)));
}
