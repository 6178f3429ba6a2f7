import * as z from "zod/mini";
import type { JsonNode } from "../../../base/io/json.ts";
import { roundSeconds } from "../../../base/numbers.ts";
import type { JsonFormat, ReportSink } from "../format.ts";
import { brokenSuite, readSeconds } from "./fields.ts";

const STATUSES = {
  passed: "passed",
  failed: "failed",
  ambiguous: "failed",
  undefined: "failed",
  error: "failed",
  hook_error: "failed",
  cleanup_error: "failed",
  xfailed: "passed",
  xpassed: "passed",
  pending_warn: "skipped",
  untested_pending: "skipped",
  untested_undefined: "skipped",
  unused: "skipped",
  skipped: "skipped",
  pending: "skipped",
  untested: "skipped",
  unknown: "skipped",
} as const;

const text = z.nullish(z.string());
const featureSchema = z.object({ name: text, uri: text, location: text, status: text });
const elementSchema = z.object({
  name: text,
  type: text,
  line: z.nullish(z.number()),
  start_timestamp: text,
  status: text,
});
const stepSchema = z.object({
  keyword: text,
  line: z.catch(z.optional(z.number()), undefined),
  name: text,
  result: z.nullish(
    z.object({
      status: z.pipe(z.string().check(z.toLowerCase()), z.enum(Object.keys(STATUSES) as (keyof typeof STATUSES)[])),
      duration: z.optional(z.unknown()),
      error_message: z.nullish(z.union([z.string(), z.array(z.string())], "a string or a list of strings")),
    }),
  ),
});

/** What the steps and hooks of a scenario add up to. */
const MICROSECOND = 1e-6;

/** Of a whole report. Some tools that copy the format write milliseconds or seconds. */
interface TimedSteps {
  timed: number;
  instant: number;
}

interface Outcome {
  steps: number;
  results: number;
  isSkipped: boolean;
  failures: { message: string; line?: number }[];
  seconds: number;
}

/** The JSON of Cucumber for Java, JavaScript and Ruby, and of the tools that copy it. */
export const format: JsonFormat = {
  recognises(root) {
    const feature = root.first();
    return (
      root.isArray &&
      (feature.has("keyword", "uri") ||
        (feature.has("name") && feature.get("elements").first().has("steps")) ||
        feature.has("keyword", "elements"))
    );
  },
  read(root, sink) {
    const steps = { timed: 0, instant: 0 };
    for (const feature of root.items()) readFeature(feature, steps, sink);
    if (steps.instant > steps.timed / 2)
      sink.warn("most steps take under a microsecond, so times may be far too short; this format counts nanoseconds");
  },
};

function readFeature(feature: JsonNode, all: TimedSteps, sink: ReportSink): void {
  const { name, uri, location, status } = feature.as(featureSchema);
  // Python's behave has a `location` instead of a `uri`, and counts in seconds.
  const perSecond = !uri && location ? 1 : 1e9;
  const path = uri?.replace(/^(?:classpath:\/?|file:(?!\/\/))/, "") ?? location?.replace(/:\d+$/, "");
  const file = path ? sink.paths.relative(path) : undefined;
  const suite = file ?? name ?? "";
  let outcome = noOutcome();
  let hasFailure = false;
  for (const element of feature.get("elements").itemsIfAny()) {
    const scenario = element.as(elementSchema);
    addSteps(element, outcome, perSecond, all, sink);
    if (scenario.type === "background") continue;
    const { steps, results, failures, seconds } = outcome;
    if (failedInHook(scenario.status, failures.length > 0))
      failures.push({ message: "The scenario failed outside its steps, as in a hook." });
    const isSkipped =
      outcome.isSkipped || (steps > 0 && results === 0) || /^(?:skipped|untested)$/.test(scenario.status ?? "");
    hasFailure ||= failures.length > 0;
    outcome = noOutcome();
    // Old versions list an outline itself, without results, before its rows.
    if (scenario.type === "scenario_outline" && !element.get("steps").first().has("result")) continue;
    if (scenario.start_timestamp) sink.startedAt(scenario.start_timestamp);
    sink.test({
      suite,
      class: name ?? "",
      test: scenario.name ?? "",
      status: failures.length > 0 ? "failed" : isSkipped ? "skipped" : "passed",
      seconds: roundSeconds(seconds),
      message: failures[0]?.message,
      // One definition serves many steps, so the step is a frame too.
      errors: failures.map(({ message, line }) => ({
        message,
        trace: line && file ? `${message}\nat ${file}:${line}` : undefined,
      })),
      file,
      sortKey: scenario.line ?? undefined,
    });
  }
  if (failedInHook(status, hasFailure))
    sink.test(brokenSuite(name ?? suite, "The feature failed outside its scenarios, as in a hook.", { suite, file }));
}

/** behave lists no hooks, and tells of one that failed only in the status of its scenario or feature. */
function failedInHook(status: string | null | undefined, hasFailure: boolean): boolean {
  return (
    status === "hook_error" ||
    status === "cleanup_error" ||
    (!hasFailure && (status === "failed" || status === "error"))
  );
}

/** A scenario has hooks around its steps, and each step may have its own. */
function addSteps(owner: JsonNode, outcome: Outcome, perSecond: number, all: TimedSteps, sink: ReportSink): void {
  for (const list of ["before", "steps", "after"]) {
    for (const item of owner.get(list).itemsIfAny()) {
      const { keyword, name, line, result } = item.as(stepSchema);
      outcome.steps++;
      if (result) {
        const { status, duration, error_message: error } = result;
        outcome.results++;
        const seconds = inSeconds(duration, perSecond);
        outcome.seconds += readSeconds(seconds, sink);
        if (Number(seconds) > 0) all.timed++;
        if (Number(seconds) > 0 && Number(seconds) < MICROSECOND) all.instant++;
        outcome.isSkipped ||= STATUSES[status] === "skipped";
        if (STATUSES[status] === "failed") {
          const message = [error ?? []].flat().join("\n") || `${status}: ${keyword?.trim() ?? list} ${name ?? ""}`;
          outcome.failures.push({ message, line });
        }
      }
      addSteps(item, outcome, perSecond, all, sink);
    }
  }
}

function inSeconds(duration: unknown, perSecond: number): unknown {
  const isNumber = typeof duration === "number" || (typeof duration === "string" && /^\s*[\d.]+\s*$/.test(duration));
  return isNumber ? Number(duration) / perSecond : duration;
}

function noOutcome(): Outcome {
  return { steps: 0, results: 0, isSkipped: false, failures: [], seconds: 0 };
}
