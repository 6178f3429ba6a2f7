import { entryOf } from "../../base/collections.ts";
import { RequestFailure } from "../../base/net/failure.ts";
import { plural } from "../../base/text.ts";
import { isoTime } from "../../base/time.ts";
import { type Build, failuresIn, type KnownTest, OUTCOME } from "../../model/history.ts";
import type { TestIdentity } from "../../model/test-result.ts";
import { TestCatalogue } from "./catalogue.ts";
import { failedOrRetriedIn } from "./outages.ts";
import { type Readings, settleResults } from "./results.ts";
import { RunResults } from "./run-results.ts";
import type { HistorySource, RowQuery, RowSink, StoredName } from "./source.ts";
import { SuiteReader } from "./suites.ts";

/** Asking for tests by name costs more than reading all, once they are both this many and this share of the suite. */
const MANY = { tests: 100, share: 1 / 2 };

/** The `rename` rules of the settings. */
export interface Renames {
  apply: (name: string) => string;
  mayHaveMade: (name: string) => boolean;
}

/** The source lacks results that a `ci_run` counts. */
export class ResultsMissing extends RequestFailure {
  constructor({ run }: RunResults, what: string) {
    const remedy = "Try again. If its rows were deleted, leave that build out with --since.";
    super("blocked", `the build of ${run.tags.job} at ${isoTime(run.time)} has ${what}`, remedy);
  }
}

/** Reads results into the builds of one job: all of them, or only some. What it reads is held against `ci_run`. */
export class TestReader {
  readonly suites: SuiteReader;
  private readonly readings: Readings;
  private readonly readInFull = new Set<Build>();
  /** The tests that each build has been asked for by name. */
  private readonly asked = new Map<Build, Set<number>[]>();

  /** `details` are the fields that say how a test failed. */
  constructor(
    private readonly source: Pick<HistorySource, "readRows"> & { countRow(): void },
    private readonly renames: Renames | undefined,
    private readonly details: readonly string[],
  ) {
    this.readings = { catalogue: new TestCatalogue(renames?.apply), results: new Map(), assumed: new Map() };
    this.suites = new SuiteReader(source);
  }

  get tests(): KnownTest[] {
    return this.readings.catalogue.tests;
  }

  indexOf(test: TestIdentity): number {
    return this.readings.catalogue.testOf[this.readings.catalogue.numberOf(test)] as number;
  }

  /** Resolves with the runs of which some passes or skips are lost. Each row repeats its file, which is costly to read. */
  async readAll(builds: Build[], withFiles = true): Promise<RunResults[]> {
    const unread = [...new Set(builds)].filter((build) => !this.readInFull.has(build));
    const isShort = (results: RunResults): boolean =>
      results.listed.size < (results.run.counts?.tests ?? 0) || lacksDetails(results);
    const short = await this.read(unread, "all", withFiles, isShort);
    checkFailures(short);
    for (const build of unread) {
      build.isRead = true;
      this.readInFull.add(build);
      this.readings.assumed.delete(build);
      if (build.attempts.length > 1) for (const results of this.resultsOf(build)) results.run.tested = results.tested();
    }
    this.settle(unread);
    return short;
  }

  /** Which tests failed or were retried. It leaves out how, and the same tests' passes. */
  async findTrouble(builds: Build[]): Promise<void> {
    const troubled = builds.filter((build) => !build.isRead && build.runs.some(failedOrRetriedIn));
    checkFailures(await this.read(troubled, "trouble", false, ({ failures, run }) => failures < failuresIn(run)));
    this.settle(troubled);
  }

  /** Resolves with whether any of them was still to be read. */
  async readNamed(indexes: Iterable<number>, builds: Build[], withFiles = true): Promise<boolean> {
    const unread = [...new Set(builds)].filter((build) => !this.readInFull.has(build));
    const isAsked = (index: number): boolean =>
      unread.every((build) => this.asked.get(build)?.some((some) => some.has(index)));
    const wanted = new Set([...indexes].filter((index) => !isAsked(index)));
    if (wanted.size === 0) return false;
    if (this.areMany(wanted.size, builds)) return this.readAll(builds, withFiles).then(() => true);
    const isWanted = (name: number): boolean => wanted.has(this.readings.catalogue.testOf[name] as number);
    const [short] = await this.read(unread, wanted, withFiles, (results) => lacksDetails(results, isWanted));
    if (short) throw new ResultsMissing(short, "a failure that was there once, and then was not");
    for (const build of unread) entryOf(this.asked, build, () => []).push(wanted);
    // What has been read need no longer be assumed.
    for (const passes of new Set(unread.flatMap((build) => this.readings.assumed.get(build) ?? [])))
      for (const index of wanted) passes[index] = 0;
    this.settle(unread);
    return true;
  }

  /** The totals of these tests' suites, or of all suites. */
  readSuites(builds: Build[], indexes?: Iterable<number>): Promise<void> {
    const suiteOf = (index: number): string => (this.tests[index] as KnownTest).suite;
    return this.suites.read(builds, indexes && new Set(Array.from(indexes, suiteOf)));
  }

  areMany(tests: number, builds: Build[]): boolean {
    return tests > MANY.tests && builds.every(({ counts }) => tests > MANY.share * (counts?.tests ?? 0));
  }

  /** What has been read of each of its runs. */
  resultsOf(build: Build): RunResults[] {
    return entryOf(this.readings.results, build, () =>
      build.runs.flatMap((run) => (run.counts?.tests ? new RunResults(run, build, this.readings.catalogue) : [])),
    );
  }

  /** For builds whose counts show that their other results are these passes, so many for each test. */
  assume(builds: Build[], passes: Uint8Array): void {
    for (const build of builds) {
      this.readings.assumed.set(build, passes);
      build.isRead = true;
    }
    this.settle(builds);
  }

  /** A server may give too little once, as InfluxDB 3 does during a snapshot. Resolves with the runs that stay short. */
  private async read(
    builds: Build[],
    wanted: "all" | "trouble" | Set<number>,
    withFiles: boolean,
    isShort: (results: RunResults) => boolean,
  ): Promise<RunResults[]> {
    const { catalogue } = this.readings;
    const selection = typeof wanted === "string" ? wanted : Array.from(wanted, (index) => this.storedName(index));
    const kept = wanted === "trouble" ? [] : this.details;
    const query: RowQuery = {
      measurement: "ci_test",
      selection,
      fields: withFiles ? ["file", ...kept] : kept,
      catalogue,
    };
    // Sources differ in what more they give, and the answers must not.
    const isWanted = (name: number): boolean =>
      typeof wanted === "string" ? wanted === "all" : wanted.has(catalogue.testOf[name] as number);
    const { source } = this;
    const sinkOf = (results: RunResults): RowSink => ({
      run: results.run,
      addPass(name, seconds) {
        source.countRow();
        if (isWanted(name)) results.addPass(name, seconds);
      },
      add(name, fields) {
        source.countRow();
        if (wanted === "trouble" ? fields.failed || fields.retries : isWanted(name)) results.add(name, fields, kept);
      },
    });
    let runs = builds.flatMap((build) => this.resultsOf(build));
    for (let tries = 0; tries < 2 && runs.length > 0; tries++) {
      await source.readRows(runs.map(sinkOf), query);
      runs = runs.filter(isShort);
    }
    return runs;
  }

  private storedName(index: number): StoredName {
    const { suite, class: className, test } = this.tests[index] as KnownTest;
    // A renamed test is stored under names that cannot be worked out from its own.
    return this.renames?.mayHaveMade(test) ? { suite, class: className } : { suite, class: className, test };
  }

  private settle(builds: Build[]): void {
    for (const attempts of new Set(builds.map((build) => build.attempts))) settleResults(attempts, this.readings);
  }
}

function lacksDetails({ others, details }: RunResults, isWanted = (_name: number): boolean => true): boolean {
  return [...others].some(([name, outcome]) => outcome & OUTCOME.failed && !details.has(name) && isWanted(name));
}

function checkFailures(runs: RunResults[]): void {
  const short = runs.find(({ failures, run }) => failures < failuresIn(run));
  if (short)
    throw new ResultsMissing(short, `${plural(failuresIn(short.run), "failure")}, of which ${short.failures} came`);
}
