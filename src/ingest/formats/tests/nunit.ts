import type { ReportedError } from "../../../model/test-error.ts";
import { isFailure, type TestStatus } from "../../../model/test-result.ts";
import type { ReportSink, XmlFormat, XmlFormatReader } from "../format.ts";
import type { Attributes } from "../xml/reader.ts";
import { Assembly, dotnetError } from "./dotnet.ts";
import { brokenSuite, readSeconds, statusReader } from "./fields.ts";

/** NUnit 2, and 3 and later. Pester and Unity write it too. */
export const format: XmlFormat = {
  hasRoot: (name) => name === "test-results" || name === "test-run" || name === "test-suite",
  withText: ["message", "stack-trace"],
  leftOut: ["output", "reason", "properties", "settings", "attachments"],
  reader: (sink) => new NunitReader(sink),
};

const statusOf = statusReader("result", {
  Passed: "passed",
  Success: "passed",
  Warning: "passed",
  Failed: "failed",
  Failure: "failed",
  Error: "errored",
  Cancelled: "errored",
  Skipped: "skipped",
  Ignored: "skipped",
  Inconclusive: "skipped",
  NotRunnable: "skipped",
});

/** Suites that gather the cases of one method, or the instances of one class, and add nothing to their names. */
const GATHERING = /^(?:Parameterized\w+|Generic\w+|Theory|Project|Test Project)$/;
const FAILED = /^(?:Failed|Failure|Error)\b/;
/** Unity writes `Failed(Child)` and `Skipped:Ignored`. */
const LABEL = /[:(].*/;

interface Element {
  attributes: Attributes;
  line: number;
  failure?: Said;
  /** Each that failed within an `Assert.Multiple` has a stack of its own. */
  assertions?: Said[];
}

interface Said {
  message?: string;
  trace?: string;
}

interface Suite extends Element {
  assembly: Assembly;
  /** The class with its namespace and arguments. */
  fixture: string;
  /** Whether something in it accounts for a failure of the suite. */
  isExplained: boolean;
  hasCases: boolean;
}

class NunitReader implements XmlFormatReader {
  private readonly suites: Suite[] = [];
  private testCase: Element | undefined;
  /** The open `<failure>` or `<assertion>`. */
  private said: Said = {};
  private content = "";
  private isRecognised = false;

  constructor(private readonly sink: ReportSink) {}

  open(name: string, attributes: Attributes, line: number): void {
    const { date, time, total, "start-time": startTime } = attributes;
    this.content = "";
    if (name === "test-case") this.testCase = { attributes, line };
    else if (name === "test-suite") this.openSuite(attributes, line);
    else if (name === "failure" || name === "assertion") this.openProblem(name, attributes);
    else if (name === "test-results" && date && time) this.sink.startedAt(`${date}T${time}`);
    if (startTime && name !== "test-case" && this.suites.length <= 1) this.sink.startedAt(startTime);
    this.isRecognised ||= total !== undefined && name.startsWith("test-");
  }

  text(text: string): void {
    this.content += text;
  }

  close(name: string): void {
    if (name === "message") this.said.message ??= this.content;
    else if (name === "stack-trace") this.said.trace ??= this.content;
    else if (name === "test-case" && this.testCase) this.closeCase(this.testCase);
    else if (name === "test-suite") this.closeSuite();
  }

  finish(): boolean {
    return this.isRecognised;
  }

  private openProblem(name: string, { result = "" }: Attributes): void {
    const element = this.testCase ?? this.suites.at(-1);
    this.said = {};
    if (!element) return;
    if (name === "failure") element.failure ??= this.said;
    else if (FAILED.test(result)) element.assertions = [...(element.assertions ?? []), this.said];
  }

  private openSuite(attributes: Attributes, line: number): void {
    const { type = "", name = "", fullname } = attributes;
    const parent = this.suites.at(-1);
    const isAssembly = !parent || type === "Assembly" || (!type && /\.(?:dll|exe)$/i.test(name));
    let fixture = parent?.fixture ?? "";
    if (type === "Assembly" || (isAssembly && type !== "TestFixture")) fixture = "";
    else if (!GATHERING.test(type))
      fixture = fullname ?? (name.startsWith(`${fixture}.`) ? name : dotted(fixture, name));
    const path = type === "Assembly" && fullname?.endsWith(name) ? fullname : name;
    const assembly = isAssembly ? new Assembly(path, this.sink) : parent.assembly;
    this.suites.push({ attributes, line, assembly, fixture, isExplained: false, hasCases: false });
  }

  private closeCase(testCase: Element): void {
    const { attributes, line, failure } = testCase;
    this.testCase = undefined;
    const status = statusOfCase(testCase);
    // A list of the tests that there are, as `--explore` writes it, has no results.
    if (!status) return;
    const suite = this.suites.at(-1);
    const time = attributes.duration ?? attributes.time;
    // A one-time setup fails each test below it, but only the suite has the whole error.
    const failedSetUps = isFailure(status) ? this.suites.filter((around) => failedIn("SetUp", around)) : [];
    this.isRecognised = true;
    if (suite) {
      suite.hasCases = true;
      suite.isExplained ||= isFailure(status) || attributes.result === "NotRunnable";
    }
    (suite?.assembly ?? new Assembly("", this.sink)).add(
      {
        ...this.namesOf(attributes),
        status,
        seconds: readSeconds(time, this.sink, line),
        message: isFailure(status) ? failure?.message : undefined,
        errors: isFailure(status) ? [testCase, ...failedSetUps].flatMap(errorsOf) : undefined,
      },
      time,
      line,
    );
  }

  /** Version 2 has the class in a case's name; taking it out gives the identity that version 3 gives. */
  private namesOf({ name = "", fullname, classname = "" }: Attributes): { class: string; test: string } {
    const fixture = this.suites.at(-1)?.fixture || classname;
    if (fullname !== undefined) return { class: fixture, test: name };
    const ownName = this.suites.findLast(({ attributes }) => !GATHERING.test(attributes.type ?? ""))?.attributes.name;
    const prefix = [fixture, ownName, this.suites.at(-2)?.fixture].find(
      (candidate) => candidate && name.startsWith(`${candidate}.`),
    );
    return prefix ? { class: prefix, test: name.slice(prefix.length + 1) } : { class: ownName ?? fixture, test: name };
  }

  private closeSuite(): void {
    const suite = this.suites.pop() as Suite;
    const { attributes, line, failure, assembly, fixture } = suite;
    const parent = this.suites.at(-1);
    const isAssembly = assembly !== parent?.assembly;
    // A one-time teardown failed, or an assembly could not be loaded. A suite without cases leaves it to its assembly.
    const isAnswerable = isAssembly || (suite.hasCases && attributes.site !== "Child");
    if (FAILED.test(attributes.result ?? "") && (failedIn("TearDown", suite) || (!suite.isExplained && isAnswerable))) {
      const place = { suite: assembly.name, sortKey: assembly.framework, errors: errorsOf(suite) };
      this.sink.test(brokenSuite(fixture || assembly.name, failure?.message, place), line);
      this.isRecognised = suite.isExplained = true;
    }
    if (parent) {
      parent.hasCases ||= suite.hasCases;
      parent.isExplained ||= suite.isExplained;
    }
    if (isAssembly) assembly.end(attributes.duration ?? attributes.time, line);
  }
}

function failedIn(hook: "SetUp" | "TearDown", { attributes, failure }: Element): boolean {
  return failure !== undefined && (attributes.site === hook || `\n${failure.message}`.includes(`\n${hook} : `));
}

function errorsOf({ failure, assertions = [] }: Element): ReportedError[] {
  const all = [failure ?? {}, ...(assertions.length > 1 ? assertions : [])];
  return all.map(({ message, trace }) => dotnetError(message, trace));
}

function statusOfCase({ attributes, line, failure }: Element): TestStatus | undefined {
  const { result, executed, success } = attributes;
  if (result !== undefined) return statusOf(result.replace(LABEL, ""), line);
  if (executed === undefined && success === undefined) return undefined;
  if (executed?.toLowerCase() === "false") return "skipped";
  const hasPassed = success === undefined ? failure === undefined : success.toLowerCase() === "true";
  return hasPassed ? "passed" : "failed";
}

function dotted(outer: string, inner: string): string {
  return outer ? `${outer}.${inner}` : inner;
}
