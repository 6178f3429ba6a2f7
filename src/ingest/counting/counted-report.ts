import type { TestResult } from "../../model/test-result.ts";
import { resultsOf, type TableSource, type TestTable } from "../../model/test-table.ts";
import { tableOf } from "../transaction/table-builder.ts";

const TABLE_ROWS = 500;

/** What is known of a test report without its rows. A staged part keeps it, so that steps can be compared. */
export interface ReportNote {
  path: string;
  layout: string;
  /** The beginning of its content's digest. */
  digest: string;
  cases: number;
  passed: number;
  start?: { ms: number; zoned: boolean };
  /** The source file of its first test, if that is a file of the repository. */
  firstFile?: string;
}

/** Where a table comes from. `RunTests` adds the rest of its report's note. */
export type Source = TableSource & Partial<ReportNote>;

/** A test report while it is compared with others. Its rows are read only if a comparison needs them. */
export class CountedReport {
  private loaded: TestResult[] | undefined;
  private state: "as written" | "corrected" | "dropped" = "as written";
  private hasTimes = true;

  constructor(
    readonly note: ReportNote,
    private readonly written: () => Iterable<TestTable>,
    /** The spool holds it already, so it stands whatever comes beside it. */
    readonly isHeld = false,
  ) {}

  get isChanged(): boolean {
    return this.state !== "as written";
  }

  get isDropped(): boolean {
    return this.state === "dropped";
  }

  get results(): TestResult[] {
    this.loaded ??= Array.from(this.written(), (table) => resultsOf(table)).flat();
    return this.loaded;
  }

  /** With no results left, the report is dropped. */
  correct(results: TestResult[]): void {
    this.loaded = results;
    this.state = results.length > 0 ? "corrected" : "dropped";
    this.note.cases = results.length;
    this.note.passed = results.filter(({ status }) => status === "passed").length;
  }

  /** Another report stands for all the rest, and for its times. */
  keepOnly(results: TestResult[]): void {
    this.correct(results);
    this.hasTimes = false;
  }

  *tables(): Generator<TestTable> {
    if (!this.isChanged) yield* this.written();
    if (this.state !== "corrected") return;
    const written = [...this.written()];
    const { producer, source } = written[0] as TestTable;
    for (let start = 0; start < this.results.length; start += TABLE_ROWS)
      yield tableOf(this.results.slice(start, start + TABLE_ROWS), { producer, source });
    if (!this.hasTimes) return;
    const suiteTimes = written.flatMap((table) => table.suiteTimes ?? []);
    yield tableOf([], { source, suiteTimes, elapsedTimes: written.flatMap((table) => table.elapsedTimes ?? []) });
  }
}

/** For messages: `a.xml`, or `a.xml (and 2 more)`. */
export function describeReports([first, ...others]: CountedReport[]): string {
  const path = first?.note.path === "-" ? "standard input" : first?.note.path;
  return others.length > 0 ? `${path} (and ${others.length} more)` : `${path}`;
}
