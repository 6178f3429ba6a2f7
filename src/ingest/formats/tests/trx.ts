import { entryOf } from "../../../base/collections.ts";
import { roundSeconds } from "../../../base/numbers.ts";
import { detached } from "../../../base/text.ts";
import { SECOND } from "../../../base/time.ts";
import { isFailure, type TestStatus } from "../../../model/test-result.ts";
import type { ReportSink, XmlFormat, XmlFormatReader } from "../format.ts";
import { parseReportTime } from "../report-time.ts";
import type { Attributes } from "../xml/reader.ts";
import { Assembly, dotnetError } from "./dotnet.ts";
import { brokenSuite, readSeconds, statusReader } from "./fields.ts";

/** What Visual Studio and `dotnet test --logger trx` write. */
export const format: XmlFormat = {
  hasRoot: (name) => name === "TestRun",
  withText: ["Message", "StackTrace", "Text"],
  leftOut: ["StdOut", "StdErr", "DebugTrace", "TextMessages", "TestSettings", "TestEntries"],
  reader: (sink) => new TrxReader(sink),
};

const statusOf = statusReader("outcome", {
  Passed: "passed",
  PassedButRunAborted: "passed",
  Completed: "passed",
  Warning: "passed",
  Failed: "failed",
  Timeout: "failed",
  Error: "errored",
  Aborted: "errored",
  Disconnected: "errored",
  InProgress: "errored",
  NotExecuted: "skipped",
  Inconclusive: "skipped",
  NotRunnable: "skipped",
  Pending: "skipped",
  Skipped: "skipped",
});

/** Web, generic and ordered tests have elements of their own. */
const RESULT = /^(?:(?:Unit|Web|Generic|Manual|Load)?TestResult|TestResultAggregation)$/;
const DEFINITION = /^(?:Unit|Web|Generic|Manual|Load|Ordered)Test$/;

/** xUnit repeats each failure as an error of the run. */
const REPEATED_FAILURE = /\[FAIL\]\s*$/;

/** .NET's TimeSpan: `[days.]hh:mm:ss[.fffffff]`. */
const TIME_SPAN = /^(-?)(?:(\d+)\.)?(\d+):(\d\d):(\d\d(?:[.,]\d+)?)$/;

interface Result {
  id: string;
  name: string;
  status: TestStatus;
  seconds: number;
  message?: string;
  trace?: string;
  /** The run died in it, so the run's errors are its own. */
  wasAborted: boolean;
  line: number;
  /** Of a data-driven test's parent: whether one of its rows failed. */
  hasFailedRow?: boolean;
}

interface Definition {
  assembly: Assembly;
  class: string;
}

/** Results name their class only by an id, and the definitions usually follow them, so they wait until the end. */
class TrxReader implements XmlFormatReader {
  private readonly results: Result[] = [];
  private readonly openResults: Result[] = [];
  private readonly definitions = new Map<string, Definition>();
  private readonly assemblies = new Map<string, Assembly>();
  private unitTest: Attributes = {};
  private elapsed = 0;
  private content = "";
  private isRecognised = false;
  private runOutcome = "";
  private isInRunError = false;
  private readonly runErrors: string[] = [];

  constructor(private readonly sink: ReportSink) {}

  open(name: string, attributes: Attributes, line: number): void {
    this.content = "";
    if (RESULT.test(name)) this.openResult(attributes, line);
    else if (DEFINITION.test(name)) this.openDefinition(name, attributes);
    else if (name === "TestMethod") this.define(attributes);
    else if (name === "Times") this.readTimes(attributes);
    else if (name === "RunInfo") this.isInRunError = attributes.outcome === "Error";
    else if (name === "ResultSummary") this.runOutcome = attributes.outcome ?? "";
    this.isRecognised ||= name === "UnitTestResult" || name === "ResultSummary" || name === "Times";
  }

  text(text: string): void {
    this.content += text;
  }

  close(name: string): void {
    const result = this.openResults.at(-1);
    if (RESULT.test(name)) this.closeResult();
    else if (name === "Message" && result && isFailure(result.status)) result.message ??= detached(this.content);
    else if (name === "StackTrace" && result && isFailure(result.status)) result.trace ??= detached(this.content);
    else if (name === "Text" && this.isInRunError) this.runErrors.push(detached(this.content));
  }

  finish(): boolean {
    const unknown = { assembly: new Assembly("", this.sink), class: "" };
    const ofRun = this.errorsOfRun().map((message) => ({ message }));
    for (const { id, name, status, seconds, message, trace, line, wasAborted } of this.results) {
      const { assembly, class: className } = this.definitions.get(id) ?? unknown;
      const sortKey = `${assembly.framework ?? ""} ${id}`;
      const errors = isFailure(status) ? [dotnetError(message, trace), ...(wasAborted ? ofRun : [])] : undefined;
      const test = { suite: assembly.name, class: className, test: name, status, seconds, message, errors, sortKey };
      this.sink.test(test, line);
    }
    const [only, second] = this.assemblies.values();
    const runName = only && !second ? only.name : undefined;
    if (ofRun[0] && !this.results.some(({ wasAborted }) => wasAborted))
      this.sink.test(brokenSuite(runName ?? "Test run", ofRun[0].message, { errors: ofRun }));
    if (!ofRun[0] && runName !== undefined) this.sink.elapsed(this.elapsed, runName);
    return this.isRecognised;
  }

  /** As when the test host crashed, or a fixture could not be cleaned up. */
  private errorsOfRun(): string[] {
    const { runOutcome, runErrors, results } = this;
    if (!/Failed|Error|Aborted|Timeout|Disconnected/.test(runOutcome)) return [];
    const hasFailure = results.some(({ status }) => isFailure(status));
    const own = hasFailure ? runErrors.filter((text) => !REPEATED_FAILURE.test(text)) : runErrors;
    // Older versions of MSTest call a run failed for an inconclusive test.
    const isExplained = own.length > 0 || runOutcome === "Failed" || (hasFailure && runOutcome !== "Aborted");
    return isExplained ? own : [`The run's outcome is ${runOutcome}.`];
  }

  private readTimes({ start = "", finish = "" }: Attributes): void {
    this.sink.startedAt(start);
    const [from, to] = [start, finish].map(parseReportTime);
    if (from && to) this.elapsed = (to.ms - from.ms) / SECOND;
  }

  private openResult({ testId = "", testName = "", outcome, duration }: Attributes, line: number): void {
    this.openResults.push({
      id: detached(testId),
      name: detached(testName),
      // .NET leaves out an attribute that has its default value, which here is Error.
      status: statusOf(outcome ?? "Error", line),
      wasAborted: outcome === "Aborted",
      seconds: this.seconds(duration, line),
      line,
    });
  }

  private closeResult(): void {
    const result = this.openResults.pop() as Result;
    const parent = this.openResults.at(-1);
    if (parent) parent.hasFailedRow ||= isFailure(result.status) || result.hasFailedRow === true;
    if (result.hasFailedRow === undefined) this.results.push(result);
    else if (isFailure(result.status) && !result.hasFailedRow) {
      this.results.push({ ...result, status: "errored", seconds: 0 });
    }
  }

  private openDefinition(name: string, attributes: Attributes): void {
    this.unitTest = attributes;
    // The others have no method.
    if (name !== "UnitTest") this.define({});
  }

  private define({ codeBase, className = "" }: Attributes): void {
    const { id = "", storage } = this.unitTest;
    // `storage` is in lower case.
    const path = detached(codeBase || storage || "");
    this.definitions.set(detached(id), {
      assembly: entryOf(this.assemblies, path, () => new Assembly(path, this.sink)),
      // MSTest used to add the assembly and its version.
      class: detached(className.replace(/, [^,]+, Version=.*/, "")),
    });
  }

  private seconds(duration: string | undefined, line: number): number {
    const [, minus, days = 0, hours, minutes, seconds] = TIME_SPAN.exec(duration?.trim() ?? "") ?? [];
    if (seconds === undefined) return readSeconds(duration, this.sink, line);
    const wholeMinutes = (Number(days) * 24 + Number(hours)) * 60 + Number(minutes);
    return minus ? 0 : roundSeconds(wholeMinutes * 60 + Number(seconds.replace(",", ".")));
  }
}
