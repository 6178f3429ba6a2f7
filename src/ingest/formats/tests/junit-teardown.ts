import { sum } from "../../../base/numbers.ts";
import { MB } from "../../../model/limits.ts";
import { identityKey, type TestResult } from "../../../model/test-result.ts";
import type { ReportSink } from "../format.ts";

const TEARDOWN_ERROR = /^(?:failed on teardown with|test teardown failure)/;
/** Between the two cases lie only those that other workers of pytest-xdist ended meanwhile. */
const MOST_WAITING = 1000;
const MOST_CHARACTERS = 4 * MB;

/** pytest writes a second case when a test fails and then its teardown does too. So a failure, and what follows it, waits. */
export class TeardownErrors {
  private readonly waiting: { result: TestResult; line: number; characters: number }[] = [];
  private characters = 0;
  private readonly failed = new Map<string, TestResult>();

  constructor(private readonly sink: ReportSink) {}

  /** True if the case is such a second one. Its error is then the failed test's. */
  joinsEarlierCase(result: TestResult): boolean {
    if (result.status !== "errored" || !TEARDOWN_ERROR.test(result.message ?? "")) return false;
    this.failed.get(identityKey(result))?.errors?.push(...(result.errors ?? []));
    return this.failed.delete(identityKey(result));
  }

  pass(result: TestResult, line: number): void {
    if (result.status === "failed") this.tellParent(result);
    // pytest gives a failure no type, and most other runners do.
    if (result.status === "failed" && !result.errors?.[0]?.type) this.failed.set(identityKey(result), result);
    if (this.failed.size === 0 && this.waiting.length === 0) {
      this.sink.test(result, line);
      return;
    }
    const characters = sum(result.errors?.map(({ trace = "", message = "" }) => trace.length + message.length) ?? []);
    this.waiting.push({ result, line, characters });
    this.characters += characters;
    if (this.waiting.length > 2 * MOST_WAITING || this.characters > MOST_CHARACTERS)
      this.release(this.waiting.length >> 1);
  }

  /** go-junit-report says only "Failed" of a test that failed through its subtest, which would keep it from any excuse. */
  private tellParent(result: TestResult): void {
    const parent = this.failed.get(identityKey({ ...result, test: result.test.replace(/\/[^/]*$/, "") }));
    if (parent?.message === "Failed" && parent.test !== result.test) parent.errors = [{ message: "A subtest failed." }];
  }

  release(count = this.waiting.length): void {
    for (const { result, line, characters } of this.waiting.splice(0, count)) {
      this.characters -= characters;
      if (result.status === "failed" && this.failed.get(identityKey(result)) === result)
        this.failed.delete(identityKey(result));
      this.sink.test(result, line);
    }
  }
}
