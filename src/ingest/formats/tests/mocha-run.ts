import * as z from "zod/mini";
import { entryOf, isRecord } from "../../../base/collections.ts";
import type { JsonNode } from "../../../base/io/json.ts";
import type { ReportedError } from "../../../model/test-error.ts";
import type { TestResult } from "../../../model/test-result.ts";
import type { ReportSink } from "../format.ts";
import { brokenSuite, groupOf, readMilliseconds } from "./fields.ts";

export const mochaTestSchema = z.object({
  title: z.string(),
  fullTitle: z.nullish(z.string()),
  duration: z.optional(z.unknown()),
  // Anything can be thrown.
  err: z.catch(z.nullish(z.record(z.string(), z.unknown())), undefined),
});
type MochaTest = z.infer<typeof mochaTestSchema>;
type Path = string | null | undefined;

/** Gives a test one identity, whether Mocha or Mochawesome wrote the report. */
export class MochaRun {
  private readonly failedHooks = new Map<string, TestResult>();

  constructor(
    root: JsonNode,
    private readonly sink: ReportSink,
  ) {
    const start = root.get("stats").get("start").scalar;
    if (typeof start === "string") sink.startedAt(start);
  }

  addTest(test: MochaTest, path: Path, outcome: Pick<TestResult, "status" | "retries" | "sortKey">): void {
    const place = this.placeOf(test, path);
    const hasFailed = outcome.status === "failed";
    this.sink.test({
      ...place,
      ...outcome,
      test: test.title,
      seconds: readMilliseconds(test.duration, this.sink),
      message: hasFailed ? messageOf(test) : undefined,
      errors: hasFailed ? errorsOf(test.err) : undefined,
    });
  }

  addFailedHook(hook: MochaTest, path: Path): void {
    const place = this.placeOf(hook, path);
    // The title goes on to name whichever test was next.
    const title = hook.title.replace(/ (?:for|in) ".*"$/s, "");
    const broken = (): TestResult => brokenSuite(title, messageOf(hook), { ...place, errors: [] });
    entryOf(this.failedHooks, `${place.suite}\n${place.class}\n${title}`, broken).errors?.push(...errorsOf(hook.err));
  }

  finish(): void {
    for (const hook of this.failedHooks.values()) this.sink.test(hook);
  }

  private placeOf({ title, fullTitle }: MochaTest, path: Path): Pick<TestResult, "suite" | "class" | "file"> {
    const file = path ? this.sink.paths.relative(path) : undefined;
    const group = groupOf(fullTitle ?? title, title);
    return { suite: file ?? group, class: group, file };
  }
}

function messageOf({ err }: MochaTest): string | undefined {
  return textOf(err?.message);
}

/** Mochawesome has `estack` and a `diff`; Mocha has both values whole, and a test's further errors in `multiple`. */
function errorsOf(error: unknown): ReportedError[] {
  if (!isRecord(error)) return [{}];
  const { message, stack, estack, diff, actual, expected, showDiff, cause, multiple } = error;
  const hasValues = typeof actual === "string" && typeof expected === "string" && showDiff !== false;
  const parts = [
    hasValues ? differingLines(expected, actual) : diff,
    stack ?? estack,
    isRecord(cause) && textOf(cause.stack) && `Caused by: ${cause.stack}`,
  ];
  const trace = parts.filter(textOf).join("\n");
  const type = /^\w+(?= \[|:)/.exec(textOf(stack ?? estack) ?? "")?.[0];
  return [{ type, message: textOf(message), trace }, ...(Array.isArray(multiple) ? multiple.flatMap(errorsOf) : [])];
}

/** From the first line that differs to the last. */
function differingLines(expected: string, actual: string): string {
  const [wanted, got] = [expected.split("\n"), actual.split("\n")];
  const shorter = Math.min(wanted.length, got.length);
  let [start, end] = [0, 0];
  while (start < shorter && wanted[start] === got[start]) start++;
  while (start + end < shorter && wanted.at(-1 - end) === got.at(-1 - end)) end++;
  const marked = (mark: string, lines: string[]): string[] =>
    lines.slice(start, lines.length - end).map((line) => `${mark} ${line}`);
  return [...(start > 0 ? [`@@ ${start + 1} @@`] : []), ...marked("-", wanted), ...marked("+", got)].join("\n");
}

function textOf(value: unknown): string | undefined {
  return typeof value === "string" ? value : undefined;
}
