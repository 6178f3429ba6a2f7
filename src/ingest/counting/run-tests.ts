import { entryOf } from "../../base/collections.ts";
import { sum } from "../../base/numbers.ts";
import { quote } from "../../base/text.ts";
import type { Log } from "../../config/runtime.ts";
import {
  type Counts,
  noCounts,
  type Repeats,
  type SuiteCounts,
  sumCounts,
  type TestIdentity,
} from "../../model/test-result.ts";
import { countGroup, type SuiteTime, type TestTable } from "../../model/test-table.ts";
import type { Part } from "../transaction/part.ts";
import type { ReportNote } from "./counted-report.ts";
import { numbering } from "./distinct-names.ts";
import { foldRetries } from "./fold-retries.ts";
import { GoSubtests } from "./go-subtests.ts";
import { IdentityCounter } from "./identity-counter.ts";
import { SuiteReports } from "./suite-reports.ts";

/** The tests of one run as they are stored: attempts folded, namesakes numbered, and all of them summed. */
export class RunTests {
  /** Like `total`, complete once `tables` has been read. */
  readonly suites = new Map<string, SuiteCounts>();
  /** Of each part, by path. */
  private readonly notes: Map<string, ReportNote>[];
  private unordered: TestIdentity | undefined;
  private secondsOfNoSuite = 0;

  constructor(
    private readonly parts: Part[],
    private readonly log?: Log,
  ) {
    this.notes = parts.map(({ head }) => new Map(head.reports?.map((note) => [note.path, note])));
  }

  get total(): Counts {
    const total = sumCounts(this.suites.values());
    return { ...total, seconds: total.seconds + this.secondsOfNoSuite };
  }

  /** To be read once. It goes through the parts twice, and more often only if an identity comes twice. */
  *tables(): Generator<TestTable> {
    const cases = sum(this.parts.map(({ head }) => head.cases));
    const asWritten = new IdentityCounter(cases);
    const subtests = new GoSubtests();
    const reports = new SuiteReports();
    const suiteTimes: SuiteTime[] = [];
    for (const table of this.folded()) {
      asWritten.addAll(table);
      subtests.findParents(table);
      reports.add(table);
      for (const time of table.suiteTimes ?? []) suiteTimes.push(time);
    }

    const folds = asWritten.hasRepeats && this.parts.some(({ head }) => head.repeats === "retries");
    const tables = (): Iterable<TestTable> => this.folded(folds ? asWritten : undefined);
    const counter = folds ? new IdentityCounter(cases) : asWritten;
    if (folds) for (const table of tables()) counter.addAll(table);

    const numbered = numbering(tables, counter, (test) => (folds ? undefined : this.warnOfRerun(test)));
    for (const table of tables()) {
      for (const group of table.groups) countGroup(entryOf(this.suites, group.suite, noCounts), table, group);
      subtests.add(table);
      yield numbered(table);
    }
    for (const [suite, seconds] of suiteTimes) this.addSeconds(suite, seconds);
    for (const [suite, seconds] of subtests.overlaps()) this.addSeconds(suite, -seconds);
    for (const [suite, counts] of this.suites) Object.assign(counts, reports.of(suite, counts));
    if (this.unordered) this.warnOfOrder(this.unordered);
  }

  /** Without a counter, nothing is folded. */
  private *folded(counter?: IdentityCounter): Generator<TestTable> {
    yield* this.tablesOf("distinct");
    if (!counter) return yield* this.tablesOf("retries");
    yield* foldRetries(this.tablesOf("retries"), counter, (test) => {
      this.unordered ??= test;
    });
  }

  /** The tables of one report get its note as their source, and so share one object. */
  private *tablesOf(repeats: Repeats): Generator<TestTable> {
    for (const [index, part] of this.parts.entries()) {
      if (part.head.repeats !== repeats) continue;
      for (const table of part.tests()) yield { ...table, source: this.notes[index]?.get(table.source?.path ?? "") };
    }
  }

  private addSeconds(suite: string, seconds: number): void {
    const counts = this.suites.get(suite);
    if (counts) counts.seconds += seconds;
    else this.secondsOfNoSuite += seconds;
  }

  private warnOfOrder({ suite, test }: TestIdentity): void {
    this.log?.warn(
      `the test ${quote(test)} of ${quote(suite)} failed in one report and passed in another, and counts as failed, ` +
        "since nothing tells which came last; have the runner write the time of its start into each report",
    );
  }

  private warnOfRerun({ suite, test }: TestIdentity): void {
    this.log?.warn(
      `the test ${quote(test)} of ${quote(suite)} comes more than once, and counts as several tests; ` +
        "if the runner ran it again after a failure, give --repeats retries",
    );
  }
}
