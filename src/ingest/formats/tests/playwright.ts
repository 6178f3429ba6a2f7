import * as z from "zod/mini";
import type { JsonNode } from "../../../base/io/json.ts";
import type { ReportedError } from "../../../model/test-error.ts";
import type { JsonFormat, ReportSink } from "../format.ts";
import { brokenSuite, joinNames, readMilliseconds } from "./fields.ts";

/** `expected` includes a test that is marked to fail, and does. */
const STATUSES = { expected: "passed", flaky: "passed", unexpected: "failed", skipped: "skipped" } as const;

const text = z.nullish(z.string());
const placeSchema = z.object({ title: z.string(), file: text, line: z.nullish(z.number()) });
const testSchema = z.object({
  projectName: text,
  expectedStatus: text,
  status: z.enum(["expected", "flaky", "unexpected", "skipped"]),
});
const errorSchema = z.nullish(z.object({ message: text, value: text, stack: text }));
const attemptSchema = z.object({
  status: text,
  duration: z.optional(z.unknown()),
  startTime: text,
  error: errorSchema,
  errors: z.nullish(z.array(errorSchema)),
});
type Attempt = z.infer<typeof attemptSchema>;

/** What Playwright's `json` reporter writes. */
export const format: JsonFormat = {
  recognises: (root) => root.has("config", "suites", "errors"),
  read(root, sink) {
    const rootDir = root.get("config").get("rootDir").as(text);
    const start = root.get("stats").get("startTime").as(text);
    if (start) sink.startedAt(start);
    const reader = new PlaywrightReader(sink, rootDir ? `${rootDir}/` : "", !start);
    for (const suite of root.get("suites").items()) {
      const { title, file } = suite.as(placeSchema);
      reader.readSuite(suite, sink.paths.name(file || title), []);
    }
    const errors = Array.from(root.get("errors").itemsIfAny(), (error) => reportedOf(error.as(errorSchema)));
    if (errors[0]) sink.test(brokenSuite("Playwright", errors[0].message, { errors }));
  },
};

class PlaywrightReader {
  constructor(
    private readonly sink: ReportSink,
    /** What the report's paths start from. */
    private readonly folder: string,
    /** Old versions have no start of the run. */
    private readonly needsStart: boolean,
  ) {}

  readSuite(suite: JsonNode, specFile: string, describes: string[]): void {
    for (const spec of suite.get("specs").itemsIfAny()) {
      const { title, file, line } = spec.as(placeSchema);
      for (const test of spec.get("tests").items()) {
        const { projectName, expectedStatus, status } = test.as(testSchema);
        const attempts = Array.from(test.get("results").itemsIfAny(), (attempt) => attempt.as(attemptSchema));
        const failed = attempts.filter((attempt) => hasFailed(attempt, expectedStatus ?? "passed"));
        const last = attempts.at(-1);
        const retries = Math.max(failed.filter((attempt) => attempt !== last).length, Number(status === "flaky"));
        const start = attempts[0]?.startTime;
        if (start && this.needsStart) this.sink.startedAt(start);
        const shown = status === "unexpected" || status === "flaky" ? failed.toReversed() : [];
        this.sink.test({
          suite: joinNames(projectName, specFile),
          // Outside any `describe`, this is the identity that Playwright's JUnit gives.
          class: joinNames(...describes) || specFile,
          test: title,
          status: STATUSES[status],
          seconds: readMilliseconds(last?.duration, this.sink),
          retries: retries || undefined,
          message: shown[0] && failureOf(shown[0]),
          errors: shown.flatMap(errorsOf),
          file: file ? this.sink.paths.relative(this.folder + file) : undefined,
          sortKey: line ?? undefined,
        });
      }
    }
    for (const inner of suite.get("suites").itemsIfAny()) {
      this.readSuite(inner, specFile, [...describes, inner.as(placeSchema).title]);
    }
  }
}

function hasFailed({ status }: Attempt, expectedStatus: string): boolean {
  return status !== expectedStatus && status !== "skipped" && status !== "interrupted";
}

function failureOf({ status, error }: Attempt): string | undefined {
  return status === "passed" ? "The test is marked to fail, but passed." : reportedOf(error).message;
}

/** Each of `errors` has its stack in its message. Old versions have only `error`. */
function errorsOf(attempt: Attempt): ReportedError[] {
  if (attempt.errors?.length) return attempt.errors.map(reportedOf);
  return [{ ...reportedOf(attempt.error), message: failureOf(attempt) }];
}

/** `value` is something thrown that is no Error. */
function reportedOf(error: z.infer<typeof errorSchema>): ReportedError {
  return { message: error?.message ?? error?.value ?? undefined, trace: error?.stack ?? undefined };
}
