import * as z from "zod/mini";
import { CUT_SHORT } from "../../../base/io/faults.ts";
import { quote } from "../../../base/text.ts";
import { badInput } from "../../../model/errors.ts";
import type { TestStatus } from "../../../model/test-result.ts";
import type { LineFormat, ReportSink } from "../format.ts";
import { type EventHandler, eventAs, readJsonLines } from "../json/json-lines.ts";
import { brokenSuite, extended, readSeconds } from "./fields.ts";
import type { GoOutput } from "./go-output.ts";
import { GoPackage } from "./go-package.ts";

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
/** Before Go 1.24, a build that fails is told in plain text. */
const BUILD_HEADING = /^# (\S+(?: \[\S+\])?)$/;
const BUILD_FAILED = /^FAIL\s+(\S+) \[(?:build|setup) failed\]/;

/** Of a package, outside its tests. */
interface Failure {
  /** The name of the build whose output may say why. */
  build: string;
  output?: GoOutput;
  line?: number;
}

class GoReader implements EventHandler {
  readonly eventStart = /\{"(?:Time":"[^"]*","Action|Action|ImportPath)":"/;
  private readonly packages = new Map<string, GoPackage>();
  private readonly failures = new Map<string, Failure>();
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
      if (action === "build-fail") this.fail(name, { build: name, line });
      else if (output && !BUILD_HEADING.test(output.trimEnd())) this.addBuildOutput(name, output);
      return;
    }
    const run = this.packageOf(event);
    const status = STATUSES.get(action);
    const seconds = status ? readSeconds(event.Elapsed, this.sink, line) : 0;
    if (action === "output") run.print(test ?? undefined, output ?? "");
    else if (status && (!test || (run.saidFail && action === "fail"))) this.endPackage(run, event, seconds, line);
    else if (test && status) run.endTest(test, status, seconds, line);
    else if (test && action === "run") run.start(test);
    else if (test) run.pause(test, action === "pause");
  }

  text(text: string): void {
    const heading = BUILD_HEADING.exec(text)?.[1];
    const failed = BUILD_FAILED.exec(text)?.[1];
    if (heading) this.plainBuild = packageOfBuild(heading);
    else if (failed) this.fail(failed, { build: failed });
    else if (this.plainBuild) this.addBuildOutput(this.plainBuild, `${text}\n`);
  }

  finish(lastLine: number): void {
    const open = [...this.packages.values()].filter(({ isOpen }) => isOpen);
    const [first] = open;
    if (first) {
      const problem = `it ends before the result of the package ${quote(first.name)}`;
      // A test under way, a panic, or a compiler that died last, is what the build needs to know of such a run.
      const wasKilled = this.lastAction === "build-fail" || open.some((run) => run.hasTestUnderWay || run.hasCrashed);
      if (!wasKilled) throw badInput(`the file is truncated: ${problem}`, CUT_SHORT, { line: lastLine });
      this.sink.warn(`the run was killed or the file cut short: ${problem}, so tests may be missing`, lastLine);
    }
    for (const run of open) this.endPackage(run, undefined, 0, lastLine);
    for (const [name, { build, output, line }] of this.failures) {
      const message = this.buildOutputs.get(build) ?? output?.text;
      this.sink.test(brokenSuite(name, message, { errors: [{ trace: message }] }), line);
    }
  }

  private packageOf({ Package, Action, Time }: GoEvent): GoPackage {
    const known = this.packages.get(Package ?? "");
    // Output, such as a coverage figure, may follow a package's result.
    if (known && (known.isOpen || Action === "output")) return known;
    const run = new GoPackage(Package ?? "", this.sink);
    this.packages.set(run.name, run);
    if (Time) this.sink.startedAt(Time);
    return run;
  }

  private endPackage(run: GoPackage, event: GoEvent | undefined, seconds: number, line: number): void {
    const output = run.end(event?.Action, seconds, line);
    if (output) this.fail(run.name, { build: packageOfBuild(event?.FailedBuild ?? run.name), output, line });
  }

  private fail(name: string, failure: Failure): void {
    this.failures.set(name, { ...failure, ...this.failures.get(name) });
  }

  private addBuildOutput(name: string, output: string): void {
    this.buildOutputs.set(name, extended(this.buildOutputs.get(name) ?? "", output));
  }
}

/** A build is named `shop`, `shop.test` or `shop_test [shop.test]`. */
function packageOfBuild(importPath: string): string {
  return (/\[(.+)\]$/.exec(importPath)?.[1] ?? importPath).replace(/\.test$/, "");
}
