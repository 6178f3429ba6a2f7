// Tests wait for their commit as JSON, in runs that name a suite, class and file once. That is a quarter of the
// text of one object per test, and four times as fast to write and read.
import {
  type Producer,
  TEST_STATUSES,
  type TestBatch,
  type TestResult,
  type TestStatus,
} from "../model/test-result.ts";

type PackedTest = [name: string, status: number, seconds: number, retries?: number, message?: string];
type Run = [suite: string, className: string, file: string, tests: PackedTest[]];

export class TestPacker {
  size = 0;
  private runs: Run[] = [];

  add({ suite, class: className, file = "", test, status, seconds, retries, message }: TestResult): void {
    let run = this.runs[this.runs.length - 1];
    if (run?.[0] !== suite || run[1] !== className || run[2] !== file) {
      run = [suite, className, file, []];
      this.runs.push(run);
    }
    const code = TEST_STATUSES.indexOf(status);
    run[3].push(retries || message ? [test, code, seconds, retries ?? 0, message ?? ""] : [test, code, seconds]);
    this.size++;
  }

  /** One line of JSON with all that was added since the last. */
  take(producer: Producer | undefined): string {
    const line = JSON.stringify({ producer, runs: this.runs });
    this.runs = [];
    this.size = 0;
    return line;
  }
}

export function unpackTests(line: string): TestBatch {
  const { producer, runs }: { producer?: Producer; runs: Run[] } = JSON.parse(line);
  const tests: TestResult[] = [];
  for (const [suite, className, file, packed] of runs) {
    for (const test of packed) {
      tests.push({
        suite,
        class: className,
        test: test[0],
        status: TEST_STATUSES[test[1]] as TestStatus,
        seconds: test[2],
        retries: test[3] || undefined,
        message: test[4] || undefined,
        file: file || undefined,
      });
    }
  }
  return { producer, tests };
}
