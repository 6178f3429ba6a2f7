// How an open transaction stores its tests: as JSON, in runs that name a suite, class and file once. That is a
// quarter of the text of one object per test. What is added goes at the end of a list, where older releases ignore it.

import type { TestError } from "../../model/test-error.ts";
import { type SuiteElement, TEST_STATUSES, type TestResult, type TestStatus } from "../../model/test-result.ts";
import { nameAt, type TableHead, type TestTable } from "../../model/test-table.ts";
import { tableOf } from "./table-builder.ts";

type PackedTest = [
  name: string,
  status: number,
  seconds: number,
  retries?: number,
  message?: string,
  evidence?: TestError[],
];
type Run = [suite: string, className: string, file: string, tests: PackedTest[], element?: SuiteElement | null];

interface Packed extends TableHead {
  runs: Run[];
  sortKeys?: number[];
}

/** One line of JSON. */
export function packTests(table: TestTable): string {
  const runs = table.groups.map(({ suite, class: className, file = "", element, start, end }): Run => {
    const tests: PackedTest[] = [];
    for (let row = start; row < end; row++) {
      const test: PackedTest = [nameAt(table, row), table.statuses[row] as number, table.seconds[row] as number];
      const remark = table.remarks.get(row);
      if (remark) test.push(remark.retries ?? 0, remark.message ?? "");
      if (remark?.evidence) test.push(remark.evidence);
      tests.push(test);
    }
    return [suite, className, file, tests, element];
  });
  const { producer, source, suiteTimes, elapsedTimes, sortKeys } = table;
  return JSON.stringify({ producer, runs, source, suiteTimes, elapsedTimes, sortKeys: sortKeys && [...sortKeys] });
}

export function unpackTests(line: string): TestTable {
  const { runs, sortKeys, ...head }: Packed = JSON.parse(line);
  const tests: TestResult[] = [];
  for (const [suite, className, file, packed, element] of runs) {
    for (const test of packed) {
      tests.push({
        suite,
        class: className,
        test: test[0],
        status: TEST_STATUSES[test[1]] as TestStatus,
        seconds: test[2],
        retries: test[3] || undefined,
        message: test[4] || undefined,
        evidence: test[5],
        file: file || undefined,
        sortKey: sortKeys?.[tests.length],
        element: element ?? undefined,
      });
    }
  }
  return tableOf(tests, head);
}
