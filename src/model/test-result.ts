import type { ReportedError, TestError } from "./test-error.ts";

export const TEST_STATUSES = ["passed", "failed", "errored", "skipped"] as const;
export type TestStatus = (typeof TEST_STATUSES)[number];

export interface TestIdentity {
  suite: string;
  /** Empty where the report has none. */
  class: string;
  test: string;
}

export interface TestResult extends TestIdentity {
  status: TestStatus;
  seconds: number;
  /** Failed attempts before the one that gave the status. */
  retries?: number;
  message?: string;
  /** From a format: every error of every failed attempt. The first is the one that `message` tells of. */
  errors?: ReportedError[];
  /** From the intake: those errors as they are stored. Where results are folded into one, their lists are joined. */
  evidence?: TestError[];
  file?: string;
  /**
   * Tells namesakes of one file apart from build to build, and is equal for attempts at one test: a line in the
   * source, or an id that lasts. It is not stored.
   */
  sortKey?: number | string;
  /** Where a report can hold several suites of one name. The tests of one element share the object. */
  element?: SuiteElement;
}

export interface SuiteElement {
  /** Counts the suites of a report. */
  index: number;
  /** The names of what lies around the suite. */
  parents: string;
}

/** Runners whose repeated cases need a reading of their own. */
export type Producer = "pytest" | "gotestsum" | "testng" | "states-retries";

/** Whether cases with one identity are different tests, or attempts at one test. */
export type Repeats = "distinct" | "retries";

export interface Counts {
  tests: number;
  passed: number;
  failed: number;
  errored: number;
  skipped: number;
  flaky: number;
  seconds: number;
}

export interface SuiteCounts extends Counts {
  /** Equal in two builds only if the suite's report came from a cache. */
  reportDigest?: string;
  /** From its start to its end, with imports and hooks. */
  elapsed?: number;
}

/** Cleaned names hold no line break, so different tests get different keys. */
export function identityKey({ suite, class: className, test }: TestIdentity): string {
  return `${suite}\n${className}\n${test}`;
}

export function isFailure(status: TestStatus): boolean {
  return status === "failed" || status === "errored";
}

export function noCounts(): Counts {
  return { tests: 0, passed: 0, failed: 0, errored: 0, skipped: 0, flaky: 0, seconds: 0 };
}

export function sumCounts(all: Iterable<Counts>): Counts {
  const sum = noCounts();
  for (const { tests, passed, failed, errored, skipped, flaky, seconds } of all) {
    sum.tests += tests;
    sum.passed += passed;
    sum.failed += failed;
    sum.errored += errored;
    sum.skipped += skipped;
    sum.flaky += flaky;
    sum.seconds += seconds;
  }
  return sum;
}

/** From 0 to 1; undefined when no test ran. */
export function passRate({ tests, passed, skipped }: Counts): number | undefined {
  return tests > skipped ? passed / (tests - skipped) : undefined;
}

/** Of runners that count as one, the first failure stands. */
export function jointExitCode(runners: { exitCode?: number }[]): number | undefined {
  const codes = runners.flatMap(({ exitCode }) => exitCode ?? []);
  return codes.find((code) => code !== 0) ?? codes[0];
}
