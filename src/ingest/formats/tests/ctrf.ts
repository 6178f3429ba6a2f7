import * as z from "zod/mini";
import { roundSeconds } from "../../../base/numbers.ts";
import { plural } from "../../../base/text.ts";
import type { ReportedError } from "../../../model/test-error.ts";
import type { TestStatus } from "../../../model/test-result.ts";
import type { JsonFormat, ReportSink } from "../format.ts";
import { TOO_SHORT } from "../seconds.ts";
import { readMilliseconds } from "./fields.ts";
import { statusOfWord } from "./junit-case.ts";
import { CaseTimes } from "./junit-times.ts";

const text = z.nullish(z.string());
const errorSchema = z.object({ type: z.optional(z.string()), message: text, trace: text });

const testSchema = z.object({
  name: z.string(),
  status: z.enum(["passed", "failed", "skipped", "pending", "other"]),
  rawStatus: z.nullish(z.string()),
  duration: z.optional(z.unknown()),
  suite: z.nullish(z.union([z.string(), z.array(z.string())], "a string or a list of strings")),
  filePath: z.nullish(z.string()),
  line: z.catch(z.optional(z.number()), undefined),
  message: z.nullish(z.string()),
  trace: z.nullish(z.string()),
  flaky: z.nullish(z.boolean()),
  retries: z.nullish(z.int()),
  retryAttempts: z.nullish(z.array(z.object({ status: text, message: text, trace: text }))),
  /** Our reporter lists every error here. Others may put anything into `extra`. */
  extra: z.catch(z.optional(z.object({ errors: z.array(errorSchema).check(z.minLength(1)) })), undefined),
});

const summarySchema = z.nullish(
  z.object({ tests: z.nullish(z.number()), start: z.optional(z.unknown()), stop: z.optional(z.unknown()) }),
);
const elapsedSchema = z.catch(z.optional(z.object({ suite: z.array(z.string()), elapsed: z.number() })), undefined);

/** The Common Test Report Format. */
export const format: JsonFormat = {
  recognises(root) {
    const results = root.get("results");
    return (
      root.get("reportFormat").scalar === "CTRF" || results.has("tests", "tool") || results.has("tests", "summary")
    );
  },
  read(root, sink) {
    const results = root.get("results");
    const summary = results.get("summary").as(summarySchema);
    const tests = results.get("tests");
    // Some reporters write seconds where the specification asks for milliseconds.
    if (typeof summary?.start === "number") sink.startedAt(summary.start * (summary.start < 1e11 ? 1000 : 1));
    if (summary?.tests && !tests.first().exists) {
      sink.warn(
        `the summary claims ${plural(summary.tests, "test")} but there are no entries; only entries are counted`,
      );
    }
    const times = new CaseTimes();
    for (const item of tests.items()) {
      const test = item.as(testSchema);
      if (test.rawStatus === "not run") sink.notRun();
      else times.add(readTest(test, sink));
    }
    const seconds = (Number(summary?.stop) - Number(summary?.start)) / (Number(summary?.start) < 1e11 ? 1 : 1000);
    if (times.seemDividedTwice(seconds))
      sink.warn(`the tests take ${roundSeconds(times.total)} s in a run of ${seconds} s, ${TOO_SHORT}`);
    const files = results.get("extra").get("files");
    for (const item of files.isArray ? files.items() : []) {
      const file = item.as(elapsedSchema);
      if (file) sink.elapsed(file.elapsed / 1000, file.suite.map((level) => sink.paths.name(level)).join(" > "));
    }
  },
};

/** Returns its seconds. */
function readTest(test: z.infer<typeof testSchema>, sink: ReportSink): number {
  const file = test.filePath ? sink.paths.relative(test.filePath) : undefined;
  const levels = [test.suite ?? []].flat().map((level) => sink.paths.name(level));
  const failedAttempts = (test.retryAttempts ?? []).filter((attempt) => attempt.status === "failed");
  const status = statusOf(test);
  const retries = Math.max(test.retries ?? failedAttempts.length, test.flaky && status === "passed" ? 1 : 0);
  const message = test.message || test.trace || failedAttempts.at(-1)?.message || undefined;
  const hasFailed = status !== "skipped" && (status !== "passed" || retries > 0);
  const errors =
    test.extra?.errors ?? [test, ...failedAttempts.toReversed()].filter((each) => each.message || each.trace);
  const seconds = readMilliseconds(test.duration, sink);
  sink.test({
    suite: levels.join(" > ") || (file ?? ""),
    class: file ?? "",
    test: test.name,
    status,
    seconds,
    retries: retries || undefined,
    message: hasFailed ? message : undefined,
    errors: hasFailed ? errors.map(reportedOf) : undefined,
    file,
    sortKey: test.line,
  });
  return seconds;
}

function reportedOf({ type, message, trace }: z.infer<typeof errorSchema>): ReportedError {
  return { type, message: message ?? undefined, trace: trace ?? undefined };
}

function statusOf({ status, rawStatus }: z.infer<typeof testSchema>): TestStatus {
  // CTRF has no word for an error outside a test; our own reporter marks one this way.
  if (status === "failed") return rawStatus === "errored" ? "errored" : "failed";
  // A reporter puts there what it has no word for, which may be a timeout or a crash.
  if (status === "other") return statusOfWord(rawStatus ?? "") ?? "skipped";
  return status === "passed" ? "passed" : "skipped";
}
