import { plural } from "../../../base/text.ts";
import { isFailure, type SuiteElement, type TestResult } from "../../../model/test-result.ts";
import type { ReportSink, XmlFormat, XmlFormatReader } from "../format.ts";
import { isAbsolutePath, looksLikeSourceFile } from "../paths.ts";
import { commaMeaning, parseSeconds } from "../seconds.ts";
import type { Attributes } from "../xml/reader.ts";
import { Outcome, PROBLEM_ELEMENTS, type Problem } from "./junit-case.ts";
import { TeardownErrors } from "./junit-teardown.ts";
import { CaseTimes, TimeReader } from "./junit-times.ts";

export const format: XmlFormat = {
  // Some tools wrap suites in a root of their own, so any root is worth a look.
  hasRoot: () => true,
  withText: [...PROBLEM_ELEMENTS, "stackTrace"],
  leftOut: ["system-out", "system-err"],
  frequent: { element: "testcase", repeatedAttribute: "classname" },
  reader: (sink) => new JunitReader(sink),
};

/** Python's xmlrunner ends a suite's name with the time, which would make new series on every build. */
const TIME_SUFFIX = /-20\d{12}$/;
/** jest-junit's case for an error outside the tests of a file. Beside a failed test it may lack its `<failure>`. */
const JEST_HOOK_CASE = "Test execution failure: could be caused by test hooks like 'afterAll'.";

interface Scope {
  attributes: Attributes;
  line: number;
  outcome: Outcome;
}

interface Suite extends Scope {
  name: string;
  /** With the names of the suites around it. */
  fullName: string;
  file: string | undefined;
  cases: number;
  failing: number;
  element: SuiteElement;
  times: CaseTimes;
  /** Vitest lists the tests of a file that it never came to as passed. */
  wasNotRun: boolean;
  /** The suite under which its tests are stored; null if there are several. */
  storedAs?: string | null;
}

class JunitReader implements XmlFormatReader {
  private readonly suites: Suite[] = [];
  private readonly cases: Scope[] = [];
  private problem: Problem | undefined;
  private recognised = false;
  private warnedOfHeader = false;
  /** Mocha names a spec's file on an empty first suite only. */
  private specFile: string | undefined;
  private suitesOpened = 0;
  private readonly times: TimeReader;
  private readonly teardowns: TeardownErrors;

  constructor(private readonly sink: ReportSink) {
    this.times = new TimeReader(sink);
    this.teardowns = new TeardownErrors(sink);
  }

  open(name: string, attributes: Attributes, line: number): void {
    if (this.problem) return;
    if (name === "testcase") this.cases.push({ attributes, line, outcome: new Outcome() });
    else if (name === "testsuite" || name === "testsuites") this.openSuite(name, attributes, line);
    else if (name === "property") this.readProperty(attributes);
    else this.problem = (this.cases.at(-1) ?? this.suites.at(-1))?.outcome.note(name, attributes);
  }

  text(text: string): void {
    if (this.problem) this.problem.text += text;
  }

  close(name: string): void {
    if (this.problem) {
      if (PROBLEM_ELEMENTS.includes(name)) this.problem = undefined;
    } else if (name === "testcase") this.closeCase();
    else if (name === "testsuite" || name === "testsuites") this.closeSuite();
  }

  finish(): boolean {
    this.teardowns.release();
    this.times.finish();
    return this.recognised;
  }

  private openSuite(element: string, attributes: Attributes, line: number): void {
    const { paths } = this.sink;
    const parent = this.suites.at(-1);
    const given = element === "testsuite" ? (attributes.name ?? "").replace(TIME_SUFFIX, "") : "";
    const isFile = looksLikeSourceFile(given);
    const ownPath = attributes.file || attributes.filepath || (isFile ? given : undefined);
    const ownFile = ownPath && paths.relative(ownPath);
    if (attributes.tests === "0" && ownFile) this.specFile = ownFile;

    let name = paths.name(given);
    // Playwright, known by the `id` of its root, runs each file once per project and names that in `hostname`.
    const isPlaywright = isFile && attributes.hostname !== undefined && parent?.attributes.id !== undefined;
    if (isPlaywright && attributes.hostname) name = `${attributes.hostname} > ${name}`;
    if (isPlaywright) this.sink.producedBy("states-retries");
    if (attributes.timestamp) this.sink.startedAt(attributes.timestamp);
    if (given === "pytest" || attributes.name === "pytest tests") this.sink.producedBy("pytest");

    this.recognised = true;
    this.suites.push({
      attributes,
      line,
      outcome: new Outcome(),
      name: name || (parent?.name ?? ""),
      fullName: [parent?.fullName, name].filter(Boolean).join(" > "),
      file: ownFile ?? parent?.file ?? this.specFile,
      cases: 0,
      failing: 0,
      element: {
        index: this.suitesOpened++,
        parents: [parent?.fullName, attributes.package].filter(Boolean).join(" > "),
      },
      times: new CaseTimes(),
      wasNotRun: attributes.time === "0" && parent !== undefined && isVitestCutShort(parent.attributes, attributes),
    });
  }

  private readProperty({ name }: Attributes): void {
    // go-junit-report writes the same property, but numbers its suites and keeps the order of the run.
    if (name === "go.version" && this.suites.at(-1)?.attributes.id === undefined) this.sink.producedBy("gotestsum");
  }

  private closeCase(): void {
    const { attributes, line, outcome } = this.cases.pop() as Scope;
    const { paths } = this.sink;
    const suite = this.suites.at(-1);
    const givenClass = attributes.classname ?? attributes.class ?? "";
    const givenName = attributes.name ?? "";
    const className = paths.name(givenClass);
    const written = outcome.status(attributes);
    const isHookCase = written === "passed" && attributes.time === "0" && givenName.endsWith(JEST_HOOK_CASE);
    const status = isHookCase ? "errored" : written;
    this.recognised = true;
    if (suite?.wasNotRun && status === "passed" && attributes.time === "0") {
      suite.cases++;
      this.sink.notRun();
      return;
    }
    if (outcome.retries > 0) this.sink.producedBy("states-retries");
    const seconds = this.times.seconds(attributes.time, line);
    if (attributes.time) for (const { times } of this.suites) times.add(seconds);
    // Node's runner calls every class "test", so only the suites around a test tell it from its namesakes.
    const isNode = givenClass === "test";
    // It names a file that did not load by its absolute path.
    const mayBePath =
      givenName === givenClass ||
      givenName === suite?.attributes.name ||
      (isNode && status === "failed" && !suite?.name && isAbsolutePath(givenName));
    const result = {
      suite: (isNode ? suite?.fullName : suite?.name) || className,
      class: className,
      test: mayBePath ? paths.name(givenName) : givenName,
      status,
      seconds,
      retries: outcome.retries || undefined,
      message: status === "skipped" ? undefined : outcome.message,
      errors: status === "skipped" ? undefined : outcome.errors,
      file: attributes.file ? paths.relative(attributes.file) : suite?.file,
      sortKey: attributes.line ? Number(attributes.line) : undefined,
      element: suite?.element,
    };
    if (this.teardowns.joinsEarlierCase(result)) this.sink.suiteTime(seconds, result.suite);
    else this.emit(line, result);
  }

  private closeSuite(): void {
    const suite = this.suites.at(-1) as Suite;
    const { name, file, line, outcome } = suite;
    if (outcome.hasProblem) {
      this.emit(line, {
        suite: name,
        class: name,
        test: name,
        status: "errored",
        seconds: 0,
        message: outcome.message,
        errors: outcome.errors,
        file,
      });
    }
    this.teardowns.release();
    this.settleTime(suite);
    this.tellElapsed(suite);
    const claimed = Number(suite.attributes.tests);
    if (claimed > 0 && suite.cases === 0 && !this.warnedOfHeader) {
      this.warnedOfHeader = true;
      this.sink.warn(`a header claims ${plural(claimed, "test")} but has no test cases; only cases are counted`, line);
    }
    this.suites.pop();
    const parent = this.suites.at(-1);
    if (parent) {
      parent.cases += suite.cases;
      parent.failing += suite.failing;
    }
  }

  private settleTime({ attributes: { time }, times, cases, storedAs, line }: Suite): void {
    if (times.hasAny) {
      this.times.compare(times, time, line);
    } else if (time && cases > 0) {
      const seconds = this.times.seconds(time, line);
      this.sink.suiteTime(seconds, storedAs ?? undefined);
      // The suites around it must not count that time again.
      if (seconds > 0) for (const suite of this.suites) suite.times.hasAny = true;
    }
  }

  /** Once for each suite as it is stored. The root's time is no suite's: it has the runner's start in it. */
  private tellElapsed({ attributes: { time }, name, storedAs }: Suite): void {
    if (!time || !storedAs || name !== storedAs || this.suites.at(-2)?.name === name) return;
    if (commaMeaning(time) !== "either") this.sink.elapsed(parseSeconds(time) ?? 0, storedAs);
  }

  private emit(line: number, result: TestResult): void {
    const suite = this.suites.at(-1);
    if (suite) {
      suite.cases++;
      if (isFailure(result.status)) suite.failing++;
    }
    for (const around of this.suites)
      around.storedAs = around.storedAs === undefined || around.storedAs === result.suite ? result.suite : null;
    this.teardowns.pass(result, line);
  }
}

/** A clock that counts only milliseconds may give 0 to a file that did run, so that alone proves nothing in a green run. */
function isVitestCutShort(root: Attributes, { name = "", hostname, timestamp }: Attributes): boolean {
  const hasItsLayout = root.id === undefined && hostname && timestamp?.endsWith("Z") && /\.[cm]?[jt]sx?$/.test(name);
  if (root.name !== "vitest tests" && !hasItsLayout) return false;
  return Number(root.failures) > 0 || /\.\d{7}/.test(root.time ?? "");
}
