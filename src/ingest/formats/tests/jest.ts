import * as z from "zod/mini";
import type { JsonNode } from "../../../base/io/json.ts";
import { plural, withoutColours } from "../../../base/text.ts";
import { isFailure, type TestStatus } from "../../../model/test-result.ts";
import type { JsonFormat, ReportSink } from "../format.ts";
import { brokenSuite, readMilliseconds } from "./fields.ts";

const STATUSES = {
  passed: "passed",
  failed: "failed",
  skipped: "skipped",
  pending: "skipped",
  todo: "skipped",
  disabled: "skipped",
  focused: "skipped",
} as const satisfies Record<string, TestStatus>;

const testSchema = z.object({
  title: z.string(),
  ancestorTitles: z.nullish(z.array(z.string())),
  status: z.enum(Object.keys(STATUSES) as (keyof typeof STATUSES)[]),
  duration: z.optional(z.unknown()),
  location: z.catch(z.nullish(z.object({ line: z.number() })), undefined),
  invocations: z.nullish(z.int()),
  /** Only Vitest has it. */
  meta: z.optional(z.unknown()),
});

const messageSchema = z.nullable(z.string());

const fileSchema = z.object({
  name: z.string(),
  status: z.nullish(z.string()),
  message: z.nullish(z.string()),
  startTime: z.catch(z.optional(z.number()), undefined),
  endTime: z.catch(z.optional(z.number()), undefined),
});

/** Jest's message for a file tells of each failed test too. */
const OUTSIDE_TESTS = /^ *● Test suite failed to run$/m;

const headerSchema = z.object({
  startTime: z.nullish(z.number()),
  numTotalTests: z.nullish(z.number()),
  wasInterrupted: z.nullish(z.boolean()),
});

/** The JSON of Jest and Vitest. Tests get the identities that Vitest's JUnit reporter gives them. */
export const format: JsonFormat = {
  recognises: (root) => root.has("testResults"),
  read(root, sink) {
    const { startTime, numTotalTests, wasInterrupted } = root.as(headerSchema);
    if (startTime) sink.startedAt(startTime);
    if (wasInterrupted) sink.warn("the run was interrupted, so tests may be missing");
    let hasEntries = false;
    for (const file of root.get("testResults").items()) {
      readFile(file, sink, !wasInterrupted);
      hasEntries ||= file.get("assertionResults").first().exists;
    }
    if (numTotalTests && !hasEntries) {
      sink.warn(
        `the header claims ${plural(numTotalTests, "test")} but there are no entries; only entries are counted`,
      );
    }
  },
};

function readFile(node: JsonNode, sink: ReportSink, isWhole: boolean): void {
  const entry = node.as(fileSchema);
  const file = sink.paths.relative(entry.name);
  let hasFailure = false;
  let isVitest = false;
  for (const item of node.get("assertionResults").items()) {
    const test = item.as(testSchema);
    isVitest = test.meta !== undefined;
    // That is Jest's word for a skipped test, and Vitest's for one that it never came to.
    if (isVitest && test.status === "pending") {
      sink.notRun();
      continue;
    }
    const status = STATUSES[test.status];
    const failures = textsOf(item.get("failureMessages"));
    // Vitest counts no attempts, but keeps the failures of a test that passed in the end.
    const retries = Math.max((test.invocations ?? 1) - 1, status === "passed" ? failures.length : 0);
    if (retries > 0) failures.push(...attemptsOf(item));
    hasFailure ||= isFailure(status);
    sink.test({
      suite: file,
      class: file,
      // Old versions of Vitest list the file as a first ancestor without a name.
      test: [...(test.ancestorTitles ?? []).filter(Boolean), test.title].join(" > "),
      status,
      seconds: readMilliseconds(test.duration, sink),
      retries: retries || undefined,
      message: status === "skipped" ? undefined : failures[0],
      errors: status === "skipped" ? undefined : failures.map((trace) => ({ trace })),
      file,
      sortKey: test.location?.line,
    });
  }
  if (entry.startTime && entry.endTime && isWhole) sink.elapsed((entry.endTime - entry.startTime) / 1000, file);
  if (entry.status !== "failed") return;
  const [, ...outside] = withoutColours(entry.message ?? "").split(OUTSIDE_TESTS);
  if (hasFailure && outside.length === 0 && !(isVitest && entry.message)) return;
  const message = (hasFailure && outside[0]) || entry.message;
  const errors = outside.map((trace) => ({ trace }));
  sink.test(
    brokenSuite(file, message || "The file failed outside its tests, in a hook or while loading.", { file, errors }),
  );
}

function textsOf(list: JsonNode): string[] {
  return Array.from(list.itemsIfAny(), (text) => text.as(messageSchema) ?? "");
}

/** Jest keeps the failures of earlier attempts if it is told to log them. */
function attemptsOf(test: JsonNode): string[] {
  return Array.from(test.get("retryReasons").itemsIfAny(), ({ scalar }) => scalar).filter(
    (text) => typeof text === "string",
  );
}
