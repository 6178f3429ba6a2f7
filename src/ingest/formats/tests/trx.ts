import { entryOf } from "../../../base/collections.ts";
import { roundSeconds } from "../../../base/numbers.ts";
import { detached } from "../../../base/text.ts";
import { SECOND } from "../../../base/time.ts";
import { isFailure, type TestStatus } from "../../../model/test-result.ts";
import type { ReportSink, XmlFormat, XmlFormatReader } from "../format.ts";
import { parseReportTime } from "../report-time.ts";
import type { Attributes } from "../xml/reader.ts";
import { Assembly } from "./dotnet.ts";
import { brokenSuite, readSeconds, statusReader } from "./fields.ts";

/** What Visual Studio and `dotnet test --logger trx` write. */
export const format: XmlFormat = {
  hasRoot: (name) => name === "TestRun",
  withText: ["Message", "Text"],
  leftOut: ["StdOut", "StdErr", "DebugTrace", "TextMessages", "StackTrace", "TestSettings", "TestEntries"],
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

/** .NET's TimeSpan: `[days.]hh:mm:ss[.fffffff]`. */
const TIME_SPAN = /^(-?)(?:(\d+)\.)?(\d+):(\d\d):(\d\d(?:[.,]\d+)?)$/;

interface Result {
  id: string;
  name: string;
  status: TestStatus;
  seconds: number;
  message?: string;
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
  private hasRunFailed = false;
  private isInRunError = false;
  private runError: string | undefined;

  constructor(private readonly sink: ReportSink) {}

  open(name: string, attributes: Attributes, line: number): void {
    this.content = "";
    if (RESULT.test(name)) this.openResult(attributes, line);
    else if (DEFINITION.test(name)) this.openDefinition(name, attributes);
    else if (name === "TestMethod") this.define(attributes);
    else if (name === "Times") this.readTimes(attributes);
    else if (name === "RunInfo") this.isInRunError = attributes.outcome === "Error";
    else if (name === "ResultSummary")
      this.hasRunFailed = /Failed|Error|Aborted|Timeout/.test(attributes.outcome ?? "");
    this.isRecognised ||= name === "UnitTestResult" || name === "ResultSummary" || name === "Times";
  }

  text(text: string): void {
    this.content += text;
  }

  close(name: string): void {
    const result = this.openResults.at(-1);
    if (RESULT.test(name)) this.closeResult();
    else if (name === "Message" && result && isFailure(result.status)) result.message ??= detached(this.content);
    else if (name === "Text" && this.isInRunError) this.runError ??= this.content;
  }

  finish(): boolean {
    const unknown = { assembly: new Assembly("", this.sink), class: "" };
    for (const { id, name, status, seconds, message, line } of this.results) {
      const { assembly, class: className } = this.definitions.get(id) ?? unknown;
      const sortKey = `${assembly.framework ?? ""} ${id}`;
      this.sink.test({ suite: assembly.name, class: className, test: name, status, seconds, message, sortKey }, line);
    }
    const [only, second] = this.assemblies.values();
    const runName = only && !second ? only.name : undefined;
    if (runName !== undefined) this.sink.elapsed(this.elapsed, runName);
    // xUnit repeats each failure as an error of the run, but a test host that crashed leaves nothing else.
    if (this.hasRunFailed && this.runError !== undefined && !this.results.some(({ status }) => isFailure(status))) {
      this.sink.test(brokenSuite(runName ?? "Test run", this.runError));
    }
    return this.isRecognised;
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
