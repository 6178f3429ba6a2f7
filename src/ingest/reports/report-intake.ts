import { rememberingLast } from "../../base/collections.ts";
import { type DecodedText, SAVE_AS_UTF8 } from "../../base/io/decode.ts";
import { WRITE_AGAIN } from "../../base/io/faults.ts";
import type { Buffered, SpillBuffer } from "../../base/io/spill-buffer.ts";
import { isCount } from "../../base/own-json.ts";
import type { Secrets } from "../../base/secrets.ts";
import { cleanName, detached, NAME_CHARACTERS, quote } from "../../base/text.ts";
import { isStorable, type Moment } from "../../base/time.ts";
import type { Rename } from "../../config/rename.ts";
import type { FileCoverage } from "../../model/coverage.ts";
import { badInput, type CiMetricsError } from "../../model/errors.ts";
import { LIMITS } from "../../model/limits.ts";
import type { TestError } from "../../model/test-error.ts";
import { isFailure, type Producer, type SuiteElement, type TestResult } from "../../model/test-result.ts";
import { bytesOf, type SuiteTime, type TableSource, type TestTable } from "../../model/test-table.ts";
import { shortHash } from "../counting/identity-counter.ts";
import { ErrorReader } from "../errors/error-reader.ts";
import type { Format, ReportSink } from "../formats/format.ts";
import type { ReportPaths } from "../formats/paths.ts";
import { parseReportTime } from "../formats/report-time.ts";
import { TableBuilder } from "../transaction/table-builder.ts";
import { seemsUnstable } from "./unstable-names.ts";

const BATCH_TESTS = 500;
const MOST_WARNINGS = 3;
/** Hosted runners end a whole job by then. */
const LONGEST_LIKELY_SECONDS = 6 * 3600;
const UNNAMED = "(unnamed)";

export interface IntakeRules {
  store: SpillBuffer;
  secrets: Secrets;
  keepMessages: boolean;
  rename: Rename | undefined;
  /** How many more cases the transaction may take. */
  room: number;
}

function tooManyTests(): CiMetricsError {
  return badInput(
    `there are more tests than the limit of ${LIMITS.testsPerTransaction} for one transaction`,
    "Ingest the reports in several transactions; those with one run id still make one build.",
  );
}

/** The one door between formats and storage: all that a report says is validated, masked and cleaned here. */
export class ReportIntake implements ReportSink {
  readonly tables: Buffered<TestTable>[] = [];
  /** JSON lines, each a `StagedCoverage`. */
  readonly coverageLines: Buffered<string>[] = [];
  readonly coveredPaths: string[] = [];
  readonly warnings: { message: string; line?: number }[] = [];
  furtherWarnings = 0;
  cases = 0;
  passed = 0;
  hasFailure = false;
  firstFile: string | undefined;
  /** The first name that seems to differ in every build. */
  unstableName: string | undefined;
  start: (Moment & { zoned: boolean }) | undefined;
  private readonly builder = new TableBuilder();
  private format: Format | undefined;
  private producer: Producer | undefined;
  private line: number | undefined;
  private suiteTimes: SuiteTime[] | undefined;
  private elapsedTimes: SuiteTime[] | undefined;
  private element: { found: SuiteElement; clean: SuiteElement } | undefined;
  private errorReader: ErrorReader | undefined;
  private warnedOfUnit = false;
  private warnedOfNotRun = false;
  private readonly cleanSuite = rememberingLast((name) => this.name(name) || UNNAMED);
  private readonly cleanClass = rememberingLast((name) => this.name(name));
  private readonly cleanFile = rememberingLast((name) => this.name(name));

  constructor(
    readonly paths: ReportPaths,
    /** Its layout is empty until it is known. */
    readonly origin: TableSource,
    private readonly source: DecodedText,
    private readonly rules: IntakeRules,
  ) {}

  begin(format: Format): void {
    this.format = format;
    this.origin.layout ||= format.name;
  }

  test(found: TestResult, line?: number): void {
    this.line = line;
    if (++this.cases > this.rules.room) throw tooManyTests();
    // The types vouch for the rest, since each format has checked its file's shape.
    if (!(found.seconds >= 0 && Number.isFinite(found.seconds))) throw this.badNumber("time", found.seconds);
    if (found.retries !== undefined && !(isCount(found.retries) && found.retries > 0))
      throw this.badNumber("number of retries", found.retries);
    this.hasFailure ||= isFailure(found.status);
    if (found.status === "passed") this.passed++;
    if (found.seconds > LONGEST_LIKELY_SECONDS) this.doubtUnit(found.seconds);
    const written = this.name(found.test) || UNNAMED;
    const test = this.rules.rename?.(written) ?? written;
    if (this.unstableName === undefined && seemsUnstable(test)) this.unstableName = detached(test);
    const file = (found.file && this.cleanFile(found.file)) || undefined;
    this.firstFile ??= file && detached(file);
    const evidence = found.message || found.errors?.length ? this.evidenceOf(found) : undefined;
    this.builder.add({
      suite: this.cleanSuite(found.suite),
      class: this.cleanClass(found.class),
      test,
      status: found.status,
      seconds: found.seconds,
      retries: found.retries,
      message: evidence?.[0]?.message,
      evidence,
      file,
      // Tests that only a rule made namesakes are no attempts at one test.
      sortKey: numberOf(found.sortKey) + (test === written ? 0 : (shortHash(written) >>> 12) / 2 ** 20),
      element: found.element && this.cleanElement(found.element),
    });
    if (this.builder.size >= BATCH_TESTS) this.flush();
  }

  notRun(): void {
    if (!this.warnedOfNotRun) this.warn("tests are listed that did not run, as after --bail; they are not stored");
    this.warnedOfNotRun = true;
  }

  suiteTime(seconds: number, suite?: string): void {
    if (!(seconds > 0 && Number.isFinite(seconds))) return;
    this.suiteTimes ??= [];
    this.suiteTimes.push([suite === undefined ? "" : detached(this.cleanSuite(suite)), seconds]);
  }

  elapsed(seconds: number, suite: string): void {
    if (!(seconds > 0 && Number.isFinite(seconds))) return;
    this.elapsedTimes ??= [];
    this.elapsedTimes.push([detached(this.cleanSuite(suite)), seconds]);
  }

  coverage({ lines, branches, functions, ...place }: FileCoverage): void {
    const path = this.name(place.path) || UNNAMED;
    this.coveredPaths.push(detached(path));
    const fullPath = place.fullPath && this.name(place.fullPath);
    const head = { ...place, path, fullPath, format: this.format?.name, report: this.origin.path };
    // The merge reads what stands before `lines` on its own.
    const line = JSON.stringify({ ...head, lines, branches, functions });
    this.coverageLines.push(this.rules.store.add(line, line.length));
  }

  producedBy(producer: Producer | undefined): void {
    if (producer === this.producer) return;
    this.flush();
    this.producer = producer;
  }

  startedAt(time: string | number): void {
    const moment =
      typeof time === "string" ? parseReportTime(time) : { ms: Math.floor(time), hasFraction: true, zoned: true };
    if (moment && isStorable(moment.ms) && moment.ms < (this.start?.ms ?? Number.POSITIVE_INFINITY))
      this.start = moment;
  }

  warn(message: string, line?: number): void {
    if (this.warnings.length < MOST_WARNINGS) this.warnings.push({ message, line });
    else this.furtherWarnings++;
  }

  flush(): void {
    const { producer, origin: source, suiteTimes, elapsedTimes } = this;
    if (this.builder.size === 0 && !suiteTimes && !elapsedTimes) return;
    const table = this.builder.take({ producer, source, suiteTimes, elapsedTimes });
    this.suiteTimes = undefined;
    this.elapsedTimes = undefined;
    this.tables.push(this.rules.store.add(table, bytesOf(table)));
  }

  private badNumber(what: string, value: number): CiMetricsError {
    return badInput(`a test's ${what} cannot be ${value}`, WRITE_AGAIN, { line: this.line });
  }

  private cleanElement(found: SuiteElement): SuiteElement {
    if (this.element?.found !== found)
      this.element = {
        found,
        clean: { index: found.index, parents: found.parents && detached(this.name(found.parents)) },
      };
    return this.element.clean;
  }

  private doubtUnit(seconds: number): void {
    if (this.warnedOfUnit || !Number.isInteger(seconds)) return;
    this.warnedOfUnit = true;
    const problem = `a test takes ${Math.round(seconds / 3600)} hours, so times may be a thousand times too long`;
    this.warn(`${problem}; check whether the runner mixes up seconds and milliseconds`, this.line);
  }

  private name(name: string): string {
    if (this.source.hasInvalidBytes && name.includes("\ufffd")) {
      throw badInput(`the name ${quote(name)} is not valid UTF-8; the file may be in a legacy encoding`, SAVE_AS_UTF8, {
        line: this.line,
      });
    }
    if (name.length > NAME_CHARACTERS) {
      this.warn(`a name is longer than ${NAME_CHARACTERS} characters; its end is replaced by a digest`, this.line);
    }
    return cleanName(this.rules.secrets.maskName(name));
  }

  private evidenceOf(found: TestResult): TestError[] | undefined {
    if (!this.rules.keepMessages) return undefined;
    this.errorReader ??= new ErrorReader(this.paths, this.rules.secrets);
    return this.errorReader.errorsOf(found);
  }
}

function numberOf(sortKey: TestResult["sortKey"]): number {
  return typeof sortKey === "string" ? shortHash(sortKey) : Math.floor(sortKey ?? 0) || 0;
}
