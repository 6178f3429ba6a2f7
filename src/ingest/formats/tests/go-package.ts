import type { TestResult, TestStatus } from "../../../model/test-result.ts";
import type { ReportSink } from "../format.ts";
import { readSeconds } from "./fields.ts";
import { GoOutput } from "./go-output.ts";

/** The lines around a test's or package's own output. */
const FRAMING = /^(?:=== [A-Z]+ |\s*--- (?:PASS|FAIL|SKIP): |(?:PASS|FAIL)\s*$|(?:ok {2}|FAIL)\t|coverage: )/;
/** Before Go 1.20, a line that follows output without a line break makes no event, nor do the subtests' after it. */
const RESULT = /--- (PASS|SKIP|FAIL): (\S+) \(([\d.]+)s\)\r?\n$/;
const GLUED_SUBTEST = /^\S.*=== RUN +((\S+)\/\S+)\r?\n$/;
/** The test program's own last word. */
const SUMMARY = /^(PASS|FAIL)\s*$/;
const DEATH = /^(?:panic|fatal error|signal): |^\*\*\* Test killed|^exit status (?!1$)|DATA RACE/m;
/** `TestMain` may log its teardown after the summary, or say why that failed. */
const COMPLAINT = /\b(?:errors?|fail(?:ed|ure)|fatal)\b|leak/i;
const WORDS: Record<string, TestStatus> = { PASS: "passed", SKIP: "skipped", FAIL: "failed" };

interface Running {
  /** Most tests print nothing. */
  output?: GoOutput;
  /** It waits for its turn among the parallel tests. */
  isPaused?: boolean;
  /** Where only its output has it. */
  result?: { word: string; time?: string };
}

/** One run of one package's test program. */
export class GoPackage {
  isOpen = true;
  /** Its `FAIL` line has been printed. Old versions then file its result under the test that panicked. */
  saidFail = false;
  hasCrashed = false;
  output = new GoOutput();
  private readonly running = new Map<string, Running>();
  /** All from the first failure on, until the package's result shows whether that was only something printed. */
  private readonly held: [TestResult, number][] = [];
  private readonly parentsOfFailed = new Set<string>();
  private summary: string | undefined;
  /** What it printed outside its tests since the summary. */
  private lastWords = this.output;
  private isCached = false;
  private readonly failLine: string;
  private readonly cachedLine: string;

  constructor(
    readonly name: string,
    private readonly sink: ReportSink,
  ) {
    this.failLine = `FAIL\t${name}\t`;
    this.cachedLine = `ok  \t${name}\t(cached)`;
  }

  get hasTestUnderWay(): boolean {
    return [...this.running.keys()].some(isTest);
  }

  print(test: string | undefined, text: string): void {
    this.saidFail = text.startsWith(this.failLine);
    this.isCached ||= text.startsWith(this.cachedLine);
    const ended = RESULT.exec(text);
    const running = ended && this.running.get(ended[2] as string);
    if (running) running.result = { word: ended[1] as string, time: ended[3] };
    const glued = text.includes("=== RUN", 1) ? GLUED_SUBTEST.exec(text) : null;
    if (glued && this.running.has(glued[2] as string)) this.start(glued[1] as string);
    if (!test && SUMMARY.test(text)) {
      this.summary = text.trim();
      this.lastWords = new GoOutput();
    }
    if (FRAMING.test(text)) return;
    if (test) this.outputOf(test)?.add(text);
    else for (const output of new Set([this.output, this.lastWords])) output.add(text);
  }

  start(test: string): void {
    this.running.set(test, {});
  }

  pause(test: string, isPaused: boolean): void {
    const running = this.running.get(test);
    if (running) running.isPaused = isPaused;
  }

  endTest(test: string, status: TestStatus, seconds: number, line: number): void {
    const output = this.running.get(test)?.output;
    this.running.delete(test);
    this.hasCrashed ||= output?.hasCrashed === true;
    // A panic may be filed under a test that has just passed.
    if (output?.hasCrashed && status !== "failed") this.output = this.lastWords = output;
    const result: TestResult = { suite: this.name, class: this.name, test, status, seconds };
    if (status === "failed" && output?.text) Object.assign(result, { message: output.text, errors: output.errors() });
    // A failure that says nothing could never be excused.
    else if (status === "failed" && this.parentsOfFailed.has(test)) result.errors = [{ message: "A subtest failed." }];
    if (status === "failed")
      for (const { index } of test.matchAll(/\//g)) this.parentsOfFailed.add(test.slice(0, index));
    if (status === "failed" || this.held.length > 0) this.held.push([result, line]);
    else this.sink.test(result, line);
  }

  /** Without `action`, the stream ended first. Returns what tells of a failure that no test accounts for, if any. */
  end(action: string | undefined, seconds: number, line: number): GoOutput | undefined {
    // A `TestMain` that ignores the result of its tests passes too, but its summary gives it away.
    const isGreen = action === "pass" && this.summary !== "FAIL";
    const isCutShort = !isGreen && this.hasTestUnderWay;
    this.endUnfinished(isGreen, line);
    const hasFailedTest = this.held.length > 0;
    const wereQuoted = isGreen && this.summary === "PASS";
    for (const [result, at] of this.held.splice(0)) {
      if (result.status !== "failed" || !wereQuoted) this.sink.test(result, at);
    }
    const hasRunInFull = !isCutShort && !this.isCached && !this.hasCrashed && !this.output.hasCrashed;
    if (hasRunInFull) this.sink.elapsed(seconds, this.name);
    this.isOpen = false;

    const hasFailed = action === undefined ? isCutShort || this.hasCrashed : action === "fail";
    if (!hasFailed) return undefined;
    if (!hasFailedTest) return this.output;
    const { text } = this.lastWords;
    return DEATH.test(text) || (this.summary && COMPLAINT.test(text)) ? this.lastWords : undefined;
  }

  private outputOf(test: string): GoOutput | undefined {
    const running = this.running.get(test);
    if (running) running.output ??= new GoOutput();
    return running?.output;
  }

  private endUnfinished(isGreen: boolean, line: number): void {
    const [own, unexplained] = [this.output, new GoOutput()];
    unexplained.add("The test started and never ended.");
    for (const [test, running] of this.running) {
      const { word = isGreen ? "PASS" : "FAIL", time } = running.result ?? {};
      if (!isTest(test)) continue;
      if (running.isPaused && !running.result && !isGreen) {
        this.sink.notRun();
        continue;
      }
      if (!running.output?.text) running.output = own.text ? own : unexplained;
      // The test now tells of it.
      if (running.output === own && word === "FAIL") this.lastWords = new GoOutput();
      this.endTest(test, WORDS[word] as TestStatus, readSeconds(time, this.sink, line), line);
    }
    this.running.clear();
  }
}

/** A benchmark that went well has no last event. */
function isTest(name: string): boolean {
  return !name.startsWith("Benchmark");
}
