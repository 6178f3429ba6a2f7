// With --flaky_test_attempts, Bazel moves the report of each failed attempt to test_attempts/attempt_N.xml.
import { groupBy } from "../../base/collections.ts";
import type { Log } from "../../config/runtime.ts";
import { identityKey, isFailure } from "../../model/test-result.ts";
import { type CountedReport, describeReports } from "./counted-report.ts";

const ATTEMPT = /(?<=^|\/)test_attempts\/attempt_(\d+)\.xml$/;

/** With its shard, if it has any. */
export function bazelTarget(path: string): string | undefined {
  return /testlogs\/(.*)\/test\.xml$/.exec(path)?.[1];
}

export function isBazelReport(path: string): boolean {
  return bazelTarget(path) !== undefined || ATTEMPT.test(path);
}

/** Turns the failures of earlier attempts into retries of the tests in the last one. */
export function foldBazelAttempts(reports: CountedReport[], log: Log | undefined): void {
  if (!reports.some(({ note }) => ATTEMPT.test(note.path))) return;
  const numberOf = ({ note }: CountedReport): number => Number(ATTEMPT.exec(note.path)?.[1] ?? Number.MAX_SAFE_INTEGER);
  const unexplained: CountedReport[] = [];
  for (const target of groupBy(reports, ({ note }) => note.path.replace(ATTEMPT, "test.xml")).values()) {
    const last = target.sort((a, b) => numberOf(a) - numberOf(b)).at(-1) as CountedReport;
    for (const attempt of target.filter((report) => numberOf(report) < numberOf(last))) {
      if (!addRetries(last, attempt)) unexplained.push(attempt);
      attempt.correct([]);
    }
  }
  if (unexplained.length > 0)
    log?.notice(`${describeReports(unexplained)}: passed over, as a failed attempt that names no test of the last one`);
}

function addRetries(last: CountedReport, attempt: CountedReport): boolean {
  const { results } = last;
  const [tests, earlier] = [groupBy(results, identityKey), groupBy(attempt.results, identityKey)];
  // When the program crashes, Bazel writes one case in the target's name. That is certain only of a target with one test.
  const only = results.length === 1 && attempt.results.length === 1 ? results[0] : undefined;
  let isExplained = false;
  for (const [key, cases] of earlier) {
    for (const [index, { status, message, evidence = [], retries = 0 }] of cases.entries()) {
      const test = tests.get(key)?.[index] ?? only;
      if (!test || !isFailure(status)) continue;
      test.retries = (test.retries ?? 0) + retries + 1;
      test.message ??= message;
      test.evidence = [...(test.evidence ?? []), ...evidence];
      isExplained = true;
    }
  }
  last.correct(results);
  return isExplained;
}
