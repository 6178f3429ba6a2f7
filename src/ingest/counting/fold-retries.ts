import { entryOf, groupBy } from "../../base/collections.ts";
import { identityKey, isFailure, type Producer, type TestIdentity, type TestResult } from "../../model/test-result.ts";
import { resultsOf, type TestTable } from "../../model/test-table.ts";
import { tableOf } from "../transaction/table-builder.ts";
import { inRounds } from "./attempt-order.ts";
import type { Source } from "./counted-report.ts";
import { hashesOf, type IdentityCounter } from "./identity-counter.ts";
import { statesRetries } from "./layouts.ts";

interface Attempt {
  result: TestResult;
  source: Source | undefined;
  producer: Producer | undefined;
}
type Attempts = [Attempt, ...Attempt[]];

/**
 * Makes one test of the attempts at it. `counter` has counted the tables, so only repeated cases are held in memory.
 * `onUnknownOrder` hears of a failure that stands only because nothing tells whether a pass came after it.
 */
export function* foldRetries(
  tables: Iterable<TestTable>,
  counter: IdentityCounter,
  onUnknownOrder: (test: TestIdentity) => void,
): Generator<TestTable> {
  const repeated = new Map<string, Attempt[]>();
  const withOwnRetries = new Set<Source | undefined>();
  for (const table of tables) {
    const { source, producer, remarks } = table;
    if (statesRetries(source?.layout, producer) || [...remarks.values()].some(({ retries }) => retries))
      withOwnRetries.add(source);
    const hashes = hashesOf(table);
    const isSingle = (row: number): boolean => counter.count(hashes, row) === 1;
    if (table.statuses.every((_, row) => isSingle(row))) {
      yield table;
      continue;
    }
    const single = resultsOf(table).filter((result, row) => {
      if (isSingle(row)) return true;
      entryOf(repeated, identityKey(result), (): Attempt[] => []).push({ result, source, producer });
      return false;
    });
    yield tableOf(single, table);
  }

  const results = [...repeated.values()].flatMap(byTest).flatMap((cases) => {
    const reports = groupBy(cases, ({ source }) => source).values();
    const tests = Array.from(reports, (own) => (withOwnRetries.has(own[0].source) ? own : [withinReport(own)]));
    return byPosition(tests).map((attempts) => acrossReports(attempts, onUnknownOrder));
  });
  yield tableOf(results);
}

/** Cases from two files, or two lines of one, are different tests. Some runners say where only when a case fails. */
function byTest(cases: Attempt[]): Attempts[] {
  const [haveFiles, haveKeys] = [cases.every(({ result }) => result.file), cases.every(({ result }) => result.sortKey)];
  return [...groupBy(cases, ({ result }) => `${haveFiles && result.file}\n${haveKeys && result.sortKey}`).values()];
}

/** The first namesake of each report, the second of each, and so on. */
function byPosition(reports: Attempt[][]): Attempt[][] {
  const tests: Attempt[][] = [];
  for (const namesakes of reports) {
    for (const [position, attempt] of namesakes.entries()) {
      tests[position] ??= [];
      tests[position].push(attempt);
    }
  }
  return tests;
}

function withinReport(cases: Attempts): Attempt {
  const { producer } = cases[0];
  const attempts = cases.map(({ result }) => result);
  // gotestsum sorts cases by outcome, so their order says nothing; but it stops rerunning at the first pass.
  const passed = producer === "gotestsum" ? attempts.find(({ status }) => status === "passed") : undefined;
  const verdict = passed ?? lastThatRan(attempts);
  const failed = attempts.filter((attempt, index) => {
    if (attempt === verdict) return false;
    // TestNG marks an attempt that it will repeat as skipped.
    if (producer === "testng" && attempt.status === "skipped") return verdict.status !== "skipped";
    if (producer !== "pytest") return isFailure(attempt.status);
    // pytest writes a rerun attempt as a bare case, and a failed teardown as a second case of the same attempt.
    return attempt.status !== "skipped" && !attempts[index + 1]?.message?.startsWith("failed on teardown");
  });
  return { ...cases[0], result: folded(verdict, attempts, failed) };
}

function acrossReports(attempts: Attempt[], onUnknownOrder: (test: TestIdentity) => void): TestResult {
  const ran = attempts.filter(({ result }) => result.status !== "skipped");
  const rounds = inRounds(ran.length > 0 ? ran : attempts, ({ source }) => source);
  // A file that two steps gave was written anew between them.
  const files = groupBy(rounds.at(-1) ?? [], ({ source }) => source?.path).values();
  const last = Array.from(files, (versions) => (versions.at(-1) as Attempt).result);
  const verdict = last.find(({ status }) => isFailure(status)) ?? lastThatRan(last);
  if (isFailure(verdict.status) && last.some(({ status }) => status === "passed")) onUnknownOrder(verdict);
  const results = rounds.flat().map(({ result }) => result);
  const failed = results.filter((result) => result !== verdict && isFailure(result.status));
  return folded(verdict, results, failed);
}

function lastThatRan(attempts: TestResult[]): TestResult {
  return attempts.findLast(({ status }) => status !== "skipped") ?? (attempts.at(-1) as TestResult);
}

function folded(verdict: TestResult, attempts: TestResult[], failed: TestResult[]): TestResult {
  const retries = attempts.reduce((count, attempt) => count + (attempt.retries ?? 0), failed.length);
  const evidence = attempts.flatMap((attempt) => attempt.evidence ?? []);
  return {
    ...verdict,
    retries: retries || undefined,
    message: verdict.message ?? attempts.findLast(({ message }) => message)?.message,
    evidence: evidence.length > 0 ? evidence : undefined,
  };
}
