import { rememberingLast } from "../../base/collections.ts";
import { detached } from "../../base/text.ts";
import { TEST_STATUSES, type TestResult } from "../../model/test-result.ts";
import type { Remark, TableHead, TestGroup, TestTable } from "../../model/test-table.ts";

/** No UTF-16 unit takes more bytes than this. */
const MOST_BYTES = 3;

/** Takes results apart as they come. A table keeps none of their strings, which may be parts of a large text. */
export class TableBuilder {
  private names = Buffer.allocUnsafe(1024);
  private groups: TestGroup[] = [];
  private offsets = [0];
  private statuses: number[] = [];
  private seconds: number[] = [];
  private sortKeys: number[] = [];
  private remarks = new Map<number, Remark>();
  private readonly keptSuite = rememberingLast(detached);
  private readonly keptFile = rememberingLast(detached);

  get size(): number {
    return this.statuses.length;
  }

  /** Its text must be clean, since half a surrogate pair has no UTF-8, and its sort key a number. */
  add(result: TestResult): void {
    const {
      suite,
      class: className,
      file,
      element,
      test,
      status,
      seconds,
      retries,
      message,
      evidence,
      sortKey,
    } = result;
    const row = this.size;
    const group = this.groups.at(-1);
    if (group?.suite === suite && group.class === className && group.file === file && group.element === element)
      group.end++;
    else this.groups.push({ suite, class: className, file, element, start: row, end: row + 1 });
    this.addName(test, this.offsets[row] as number);
    this.statuses.push(TEST_STATUSES.indexOf(status));
    this.seconds.push(seconds);
    if (sortKey) this.sortKeys[row] = Number(sortKey);
    if (retries || message || evidence)
      this.remarks.set(row, { retries, message: message && detached(message), evidence });
  }

  /** All that was added since the last call. */
  take({ producer, source, suiteTimes, elapsedTimes }: TableHead = {}): TestTable {
    const table = {
      producer,
      source,
      suiteTimes,
      elapsedTimes,
      groups: this.groups.map((group) => this.kept(group)),
      names: Buffer.copyBytesFrom(this.names, 0, this.offsets.at(-1)),
      offsets: new Uint32Array(this.offsets),
      statuses: new Uint8Array(this.statuses),
      seconds: new Float64Array(this.seconds),
      sortKeys:
        this.sortKeys.length > 0 ? Float64Array.from(this.statuses, (_, row) => this.sortKeys[row] ?? 0) : undefined,
      remarks: this.remarks,
    };
    this.groups = [];
    this.offsets = [0];
    this.statuses = [];
    this.seconds = [];
    this.sortKeys = [];
    this.remarks = new Map();
    return table;
  }

  private kept({ suite, class: className, file, element, start, end }: TestGroup): TestGroup {
    return {
      suite: this.keptSuite(suite),
      class: detached(className),
      file: file && this.keptFile(file),
      element,
      start,
      end,
    };
  }

  private addName(name: string, start: number): void {
    const most = start + name.length * MOST_BYTES;
    if (most > this.names.length) this.names = Buffer.concat([this.names], 2 * most);
    this.offsets.push(start + this.names.write(name, start));
  }
}

export function tableOf(results: Iterable<TestResult>, head?: TableHead): TestTable {
  const builder = new TableBuilder();
  for (const result of results) builder.add(result);
  return builder.take(head);
}
