import * as z from "zod/mini";
import { groupBy } from "../../../base/collections.ts";
import { CUT_SHORT, WRITE_AGAIN } from "../../../base/io/faults.ts";
import { sum } from "../../../base/numbers.ts";
import { badInput } from "../../../model/errors.ts";
import type { TestResult } from "../../../model/test-result.ts";
import type { LineFormat, ReportSink } from "../format.ts";
import { type EventHandler, eventAs, readJsonLines } from "../json/json-lines.ts";
import { extended, readMilliseconds } from "./fields.ts";

/** What `dart test --reporter json` and `flutter test --machine` print. */
export const format: LineFormat = {
  async read(text, sink) {
    const reader = new DartReader(sink);
    reader.checkEnded(await readJsonLines(text, reader));
  },
};

const id = z.number();
const name = z.nullish(z.string());
const sourceLine = z.nullish(z.number());
const suiteSchema = z.object({ suite: z.object({ id, path: name, platform: name }) });
const groupSchema = z.object({
  group: z.object({ id, name, parentID: z.nullish(id), testCount: z.nullish(z.number()) }),
});
const allSuitesSchema = z.object({ count: z.number() });
const startSchema = z.object({
  test: z.object({
    id,
    name: z.string(),
    suiteID: z.nullish(id),
    groupIDs: z.nullish(z.array(id)),
    line: sourceLine,
    root_line: sourceLine,
  }),
  time: z.number(),
});
const printSchema = z.object({ testID: id, message: z.string() });
const errorSchema = z.object({ testID: id, error: z.string(), stackTrace: name, isFailure: z.nullish(z.boolean()) });
const doneSchema = z.object({
  testID: id,
  result: z.enum(["success", "failure", "error"]),
  skipped: z.nullish(z.boolean()),
  hidden: z.nullish(z.boolean()),
  time: z.number(),
});

const STATUSES = { success: "passed", failure: "failed", error: "errored" } as const;
/** Flutter prints what went wrong in a widget test, and its error only points there. */
const FLUTTER_EXCEPTION = /^\u2550+\u2561 EXCEPTION CAUGHT BY .*\n/;
const SEE_ABOVE = "Test failed. See exception logs above.";
const HOOK = /\((?:setUpAll|tearDownAll)\)$/;

interface Test {
  result: TestResult;
  /** As the runner names it. */
  name: string;
  startedAt: number;
  line: number;
  isLoading: boolean;
  isDone: boolean;
  /** A step that is no test, such as loading a file or `setUpAll`, and went well. */
  isHidden: boolean;
}

/** A test can fail after it has ended, so all of them wait for the end of the run. */
class DartReader implements EventHandler {
  readonly eventStart = /\{"(?:testID":\d|(?:test|suite|group)":\{"id":\d|success":\w+,"type":"done")/;
  private readonly suites = new Map<number, { path: string; platform: string }>();
  private readonly groups = new Map<number, string>();
  private readonly tests = new Map<number, Test>();
  /** What the run has announced and not yet begun. Undefined between runs. */
  private due: { suites: number; tests: number; isAnnounced: boolean } | undefined;

  constructor(private readonly sink: ReportSink) {}

  event(event: Record<string, unknown>, line: number): void {
    switch (event.type) {
      case "start":
        this.checkEnded(line);
        this.due = { suites: 0, tests: 0, isAnnounced: false };
        break;
      case "allSuites":
        this.expect(eventAs(allSuitesSchema, event, line).count, 0);
        if (this.due) this.due.isAnnounced = true;
        break;
      case "suite": {
        const { suite } = eventAs(suiteSchema, event, line);
        this.suites.set(suite.id, { path: suite.path ?? "", platform: suite.platform ?? "" });
        break;
      }
      case "group": {
        const { group } = eventAs(groupSchema, event, line);
        this.groups.set(group.id, group.name ?? "");
        if (typeof group.parentID !== "number") this.expect(-1, group.testCount ?? 0);
        break;
      }
      case "testStart":
        this.startTest(eventAs(startSchema, event, line), line);
        break;
      case "print":
        this.notePrint(eventAs(printSchema, event, line));
        break;
      case "error":
        this.noteError(eventAs(errorSchema, event, line));
        break;
      case "testDone":
        this.endTest(eventAs(doneSchema, event, line), line);
        break;
      case "done":
        this.endRun(event.success, line);
        break;
    }
  }

  checkEnded(line: number): void {
    const { due } = this;
    if (!due && this.tests.size === 0) return;
    // Older versions of Flutter write no "done". Their run is whole if all that it announced has ended.
    const isWhole =
      due?.isAnnounced && due.suites <= 0 && due.tests <= 0 && [...this.tests.values()].every(({ isDone }) => isDone);
    if (!isWhole) throw badInput("the file is truncated: it ends in the middle of a run", CUT_SHORT, { line });
    this.endRun(undefined, line);
  }

  private expect(suites: number, tests: number): void {
    if (!this.due) return;
    this.due.suites += suites;
    this.due.tests += tests;
  }

  private startTest({ test, time }: z.infer<typeof startSchema>, line: number): void {
    const { path = "", platform = "" } = this.suites.get(test.suiteID ?? -1) ?? {};
    const file = path && this.sink.paths.relative(path);
    const place = test.root_line ?? test.line ?? undefined;
    const isLoading = test.name === `loading ${path}`;
    const result: TestResult = {
      suite: file,
      class: this.groups.get(test.groupIDs?.at(-1) ?? -1) ?? "",
      // The step that loads a file has the agent's path in its name.
      test: isLoading ? `loading ${file}` : test.name,
      status: "passed",
      seconds: 0,
      file: file || undefined,
      // A file may run on several platforms.
      sortKey: platform === "vm" ? place : `${platform} ${place}`,
    };
    this.tests.set(test.id, {
      result,
      name: test.name,
      startedAt: time,
      line,
      isLoading,
      isDone: false,
      isHidden: false,
    });
  }

  private notePrint({ testID, message }: z.infer<typeof printSchema>): void {
    const test = this.tests.get(testID);
    if (!test) return;
    const { result } = test;
    if (message === `Retry: ${test.name}`) result.retries = (result.retries ?? 0) + 1;
    else if (FLUTTER_EXCEPTION.test(message)) addError(result, message.replace(FLUTTER_EXCEPTION, ""));
  }

  private noteError({ testID, error, stackTrace, isFailure }: z.infer<typeof errorSchema>): void {
    const test = this.tests.get(testID);
    if (!test) return;
    if (!test.result.errors || !error.startsWith(SEE_ABOVE)) addError(test.result, error, stackTrace);
    if (!test.isDone || test.result.status !== "passed") return;
    test.result.status = isFailure ? "failed" : "errored";
    test.isHidden = false;
  }

  private endTest({ testID, result, skipped, hidden, time }: z.infer<typeof doneSchema>, line: number): void {
    const test = this.tests.get(testID);
    if (!test) throw badInput(`the test with the id ${testID} ends, but never started`, WRITE_AGAIN, { line });
    test.result.status = skipped ? "skipped" : STATUSES[result];
    test.result.seconds = readMilliseconds(time - test.startedAt, this.sink, line);
    test.isDone = true;
    test.isHidden = hidden === true;
    // A file that could not be loaded has no group.
    if (test.isLoading) this.expect(result === "success" ? 0 : -1, 0);
    else if (!HOOK.test(test.name)) this.expect(0, -1);
  }

  private endRun(success: unknown, line: number): void {
    if (success === null) this.sink.warn("the run was interrupted, so tests may be missing", line);
    const tests = [...this.tests.values()];
    for (const { result, line: startLine, isDone, isHidden } of tests) {
      if (!isDone && (success !== null || result.errors)) {
        result.status = "errored";
        result.message ??= "The test started and never ended.";
        this.sink.test(result, startLine);
      }
      const needsMessage = result.status !== "skipped" && (result.status !== "passed" || result.retries);
      if (isDone && !isHidden)
        this.sink.test(needsMessage ? result : { ...result, message: undefined, errors: undefined }, startLine);
    }
    // The hidden steps load a file and run its hooks.
    for (const [suite, steps] of success === null ? [] : groupBy(tests, ({ result }) => result.suite)) {
      if (steps.every(({ isDone }) => isDone)) this.sink.elapsed(sum(steps.map(({ result }) => result.seconds)), suite);
    }
    this.tests.clear();
    this.due = undefined;
  }
}

function addError(result: TestResult, text: string, stack?: string | null): void {
  const message = extended("", text);
  result.message ??= message;
  result.errors ??= [];
  result.errors.push({ message, trace: extended("", stack ?? "") });
}
