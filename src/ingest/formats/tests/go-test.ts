import * as z from "zod/mini";
import { entryOf } from "../../../base/collections.ts";
import { CUT_SHORT } from "../../../base/io/faults.ts";
import { quote } from "../../../base/text.ts";
import { badInput } from "../../../model/errors.ts";
import type { TestStatus } from "../../../model/test-result.ts";
import type { LineFormat, ReportSink } from "../format.ts";
import { type EventHandler, eventAs, readJsonLines } from "../json/json-lines.ts";
import { brokenSuite, extended, readSeconds } from "./fields.ts";

/** What `go test -json` prints, and gotestsum's `--jsonfile`. Tests get the identities of gotestsum's JUnit. */
export const format: LineFormat = {
  async read(text, sink) {
    const reader = new GoReader(sink);
    reader.finish(await readJsonLines(text, reader));
  },
};

const optionalText = z.nullish(z.string());
const eventSchema = z.object({
  Action: z.string(),
  Time: optionalText,
  Package: optionalText,
  Test: optionalText,
  Output: optionalText,
  Elapsed: z.optional(z.unknown()),
  ImportPath: optionalText,
  FailedBuild: optionalText,
});
type GoEvent = z.infer<typeof eventSchema>;

const STATUSES = new Map<string, TestStatus>([
  ["pass", "passed"],
  ["fail", "failed"],
  ["skip", "skipped"],
]);
/** The lines around a test's or package's own output. */
const FRAMING = /^(?:=== [A-Z]+ |\s*--- (?:PASS|FAIL|SKIP): |(?:PASS|FAIL)\s*$|(?:ok {2}|FAIL)\t)/;
/** Before Go 1.20, a test whose output lacks its last line break has no event for its result. */
const GLUED_RESULT = /--- (PASS|SKIP): (\S+) \(([\d.]+)s\)\n$/;
/** Before Go 1.24, a build that fails is told in plain text. */
const BUILD_HEADING = /^# (\S+(?: \[\S+\])?)$/;
const BUILD_FAILED = /^FAIL\s+(\S+) \[(?:build|setup) failed\]/;

interface Package {
  /** The tests that have started and not ended, with their output. */
  running: Map<string, string>;
  /** Their results, where only their output has them. */
  glued: Map<string, { word: string; time?: string }>;
  output: string;
  stage: "unseen" | "open" | "ended";
  /** Its `FAIL` line has been printed. Old versions then file its result under the test that panicked. */
  saidFail?: boolean;
  hasFailedTest: boolean;
  /** It panicked or came from the cache, so its time is not what its tests take. */
  isHasty?: boolean;
  /** Set once the package failed, to the name of the build whose output may say why. */
  failure?: { build: string; line?: number };
}

class GoReader implements EventHandler {
  private readonly packages = new Map<string, Package>();
  private readonly buildOutputs = new Map<string, string>();
  private plainBuild: string | undefined;
  private lastAction = "";

  constructor(private readonly sink: ReportSink) {}

  event(value: Record<string, unknown>, line: number): void {
    if (!("Action" in value || "Test" in value)) return;
    const event = eventAs(eventSchema, value, line);
    const { Action: action, Test: test, Output: output } = event;
    this.lastAction = action;
    if (action.startsWith("build-")) {
      const name = packageOfBuild(event.ImportPath ?? "");
      if (action === "build-fail") this.package(name).failure ??= { build: name, line };
      else if (output && !BUILD_HEADING.test(output.trimEnd())) this.addBuildOutput(name, output);
      return;
    }
    const name = event.Package ?? "";
    const state = this.package(name);
    // Output, such as a coverage figure, may follow a package's result.
    if (state.stage !== "open" && (action !== "output" || state.stage === "unseen")) {
      state.stage = "open";
      state.saidFail = false;
      if (event.Time) this.sink.startedAt(event.Time);
    }
    if (action === "output") this.readOutput(name, test, output ?? "");
    else if (test && !(state.saidFail && action === "fail")) this.testEvent(event, test, state, line);
    else if (STATUSES.has(action)) this.endPackage(name, state, event, line);
  }

  text(text: string): void {
    const heading = BUILD_HEADING.exec(text)?.[1];
    const failed = BUILD_FAILED.exec(text)?.[1];
    if (heading) this.plainBuild = packageOfBuild(heading);
    else if (failed) this.package(failed).failure ??= { build: failed };
    else if (this.plainBuild) this.addBuildOutput(this.plainBuild, `${text}\n`);
  }

  finish(lastLine: number): void {
    const open = [...this.packages].filter(([, { stage }]) => stage === "open");
    const [first] = open;
    if (first) {
      const problem = `it ends before the result of the package ${quote(first[0])}`;
      // A test under way, or a compiler that died last, is what the build needs to know of a run that was killed.
      const wasKilled =
        this.lastAction === "build-fail" || open.some(([, { running }]) => [...running.keys()].some(isTest));
      if (!wasKilled) throw badInput(`the file is truncated: ${problem}`, CUT_SHORT, { line: lastLine });
      this.sink.warn(`the run was killed or the file cut short: ${problem}, so tests may be missing`, lastLine);
    }
    for (const [name, state] of open) this.failUnfinished(name, state, lastLine);
    for (const [name, { failure, hasFailedTest, output }] of this.packages) {
      if (!failure || hasFailedTest) continue;
      this.sink.test(brokenSuite(name, this.buildOutputs.get(failure.build) ?? output), failure.line);
    }
  }

  private package(name: string): Package {
    return entryOf(
      this.packages,
      name,
      (): Package => ({
        running: new Map(),
        glued: new Map(),
        output: "",
        stage: "unseen",
        hasFailedTest: false,
      }),
    );
  }

  private addBuildOutput(name: string, output: string): void {
    this.buildOutputs.set(name, extended(this.buildOutputs.get(name) ?? "", output));
  }

  private readOutput(name: string, test: string | null | undefined, output: string): void {
    const state = this.package(name);
    state.saidFail = output.startsWith(`FAIL\t${name}\t`);
    state.isHasty ||= output.startsWith("panic: ") || output.startsWith(`ok  \t${name}\t(cached)`);
    if (FRAMING.test(output)) return;
    const [, word = "", ended = "", time] = GLUED_RESULT.exec(output) ?? [];
    if (state.running.has(ended)) state.glued.set(ended, { word, time });
    const earlier = test ? state.running.get(test) : undefined;
    if (test && earlier !== undefined) state.running.set(test, withOutput(earlier, output));
    else if (!test) state.output = withOutput(state.output, output);
  }

  private testEvent(event: GoEvent, test: string, state: Package, line: number): void {
    const status = STATUSES.get(event.Action);
    if (event.Action === "run") state.running.set(test, "");
    else if (event.Action === "bench") state.running.delete(test);
    else if (status) this.endTest(event.Package ?? "", test, status, readSeconds(event.Elapsed, this.sink, line), line);
  }

  private endTest(name: string, test: string, status: TestStatus, seconds: number, line: number): void {
    const state = this.package(name);
    const output = state.running.get(test);
    const message = status === "failed" ? output : undefined;
    // A panic may be filed under a test that has just passed.
    if (output?.startsWith("panic: ")) state.output = output;
    state.running.delete(test);
    state.hasFailedTest ||= status === "failed";
    this.sink.test({ suite: name, class: name, test, status, seconds, message }, line);
  }

  private endPackage(name: string, state: Package, event: GoEvent, line: number): void {
    if (!state.isHasty && ![...state.running.keys()].some(isTest))
      this.sink.elapsed(readSeconds(event.Elapsed, this.sink, line), name);
    this.failUnfinished(name, state, line);
    state.stage = "ended";
    if (event.Action === "fail") state.failure ??= { build: packageOfBuild(event.FailedBuild ?? name), line };
  }

  private failUnfinished(name: string, state: Package, line: number): void {
    for (const [test, output] of state.running) {
      if (!isTest(test)) continue;
      const { word = "fail", time } = state.glued.get(test) ?? {};
      state.running.set(test, output || state.output || "The test started and never ended.");
      this.endTest(name, test, STATUSES.get(word.toLowerCase()) ?? "failed", readSeconds(time, this.sink, line), line);
    }
    state.glued.clear();
    state.running.clear();
  }
}

/** A benchmark that went well has no last event. */
function isTest(name: string): boolean {
  return !name.startsWith("Benchmark");
}

/** A panic says more than all that was logged before it. */
function withOutput(earlier: string, output: string): string {
  return extended(output.startsWith("panic: ") && !earlier.startsWith("panic: ") ? "" : earlier, output);
}

/** A build is named `shop`, `shop.test` or `shop_test [shop.test]`. */
function packageOfBuild(importPath: string): string {
  return (/\[(.+)\]$/.exec(importPath)?.[1] ?? importPath).replace(/\.test$/, "");
}
