// Results in columns. With an object and a string for each test, holding and encoding them takes twice as long.
import { type Counts, type Producer, TEST_STATUSES, type TestResult, type TestStatus } from "./test-result.ts";

/** Neighbours that share a suite, class and file: the rows from `start` up to, but without, `end`. */
export interface TestGroup extends Pick<TestResult, "suite" | "class" | "file" | "element"> {
  start: number;
  end: number;
}

export type Remark = Pick<TestResult, "retries" | "message" | "evidence">;

/** Time that a report gives for a suite, and that none of its tests holds. With an empty name, for the run alone. */
export type SuiteTime = [suite: string, seconds: number];

export interface TableSource {
  /** The report's, from the repository's root. */
  path: string;
  /** The format's name, or that of one of a runner's several ways to write it. */
  layout: string;
}

/** What a table says beside its rows. */
export interface TableHead {
  producer?: Producer;
  source?: TableSource;
  suiteTimes?: SuiteTime[];
  /** Each suite's time from its start to its end, where the report has it. A suite may come more than once. */
  elapsedTimes?: SuiteTime[];
}

export interface TestTable extends TableHead {
  groups: TestGroup[];
  /** All names as UTF-8, one after the other. */
  names: Buffer;
  /** Where each name begins, and then where the last one ends. */
  offsets: Uint32Array;
  /** Places in `TEST_STATUSES`. */
  statuses: Uint8Array;
  seconds: Float64Array;
  /** Absent when no row has one. The whole part orders namesakes; a fraction only tells them apart. */
  sortKeys?: Float64Array;
  /** For the few rows that have retries or errors. */
  remarks: Map<number, Remark>;
}

/** Roughly what it takes in memory. */
export function bytesOf({ groups, names, statuses, sortKeys, remarks }: TestTable): number {
  const OBJECT_BYTES = 128;
  let bytes = 8 * OBJECT_BYTES + names.length + 13 * statuses.length + (sortKeys?.byteLength ?? 0);
  for (const group of groups)
    bytes += OBJECT_BYTES + group.suite.length + group.class.length + (group.file?.length ?? 0);
  for (const { message = "", evidence } of remarks.values())
    bytes += OBJECT_BYTES + (evidence ? JSON.stringify(evidence) : message).length;
  return bytes;
}

export function nameAt({ names, offsets }: TestTable, row: number): string {
  return names.toString("utf8", offsets[row], offsets[row + 1]);
}

export function statusAt({ statuses }: TestTable, row: number): TestStatus {
  return TEST_STATUSES[statuses[row] as number] as TestStatus;
}

export function resultsOf(table: TestTable, isWanted = (_status: TestStatus): boolean => true): TestResult[] {
  const results: TestResult[] = [];
  for (const { suite, class: className, file, element, start, end } of table.groups) {
    for (let row = start; row < end; row++) {
      if (!isWanted(statusAt(table, row))) continue;
      const remark = table.remarks.get(row);
      results.push({
        suite,
        class: className,
        test: nameAt(table, row),
        status: statusAt(table, row),
        seconds: table.seconds[row] as number,
        retries: remark?.retries,
        message: remark?.message,
        evidence: remark?.evidence,
        file,
        sortKey: table.sortKeys?.[row] || undefined,
        element,
      });
    }
  }
  return results;
}

export function countGroup(counts: Counts, table: TestTable, { start, end }: TestGroup): void {
  counts.tests += end - start;
  for (let row = start; row < end; row++) {
    const status = statusAt(table, row);
    counts.seconds += table.seconds[row] as number;
    if (status !== "passed") counts[status]++;
    else {
      counts.passed++;
      if (table.remarks.get(row)?.retries) counts.flaky++;
    }
  }
}
