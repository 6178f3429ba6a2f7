import { groupBy } from "../../base/collections.ts";
import { median, tidy } from "../../base/statistics.ts";
import { compareText } from "../../base/text.ts";
import { numberField } from "../../line-protocol/fields.ts";
import type { Build, Stream } from "../../model/history.ts";
import { type Fact, type Fields, LOG_FIELD_PREFIX } from "../../model/measurements.ts";
import { whereOf } from "../history/where.ts";
import type { Analysis, StepEntry, Trend, TrendSample } from "./analysis.ts";
import { atBuild } from "./builds.ts";
import { slowdownOf } from "./slowdowns.ts";

interface Occurrence {
  build: Build;
  fields: Fields;
}

export interface BuildValue {
  build: Build;
  value: number;
}

const TRENDS = {
  metric: { measurement: "ci_metric", field: "value" },
  artifact: { measurement: "ci_artifact", field: "size_bytes" },
  step: { measurement: "ci_step", field: "duration_seconds" },
} as const;

export function sampleOf({ build, value }: BuildValue): TrendSample {
  return { ...atBuild(build), value };
}

export function trendsOf(stream: Stream): Trend[] {
  return (Object.keys(TRENDS) as Trend["kind"][]).flatMap((kind) =>
    occurrencesByName(stream, TRENDS[kind].measurement).flatMap(([name, occurrences]) => {
      const samples = measuredIn(occurrences, TRENDS[kind].field).map(sampleOf);
      return samples.length > 0 ? [{ kind, name, ...whereOf(stream), samples }] : [];
    }),
  );
}

/** For each name, one value for each build: the median, where its shards each send one. */
export function valuesByBuild(stream: Stream, kind: Trend["kind"]): [string, BuildValue[]][] {
  return occurrencesByName(stream, TRENDS[kind].measurement).map(([name, occurrences]) => {
    const builds = [...groupBy(measuredIn(occurrences, TRENDS[kind].field), ({ build }) => build)];
    const isByShard = builds.some(([, own]) => own.length > 1);
    const whole = builds.filter(([build]) => !isByShard || build.missingShards.length === 0);
    return [name, whole.map(([build, own]) => ({ build, value: median(own.map(({ value }) => value)) }))];
  });
}

export function eventsOf(stream: Stream): Analysis["events"] {
  return occurrencesByName(stream, "ci_event").flatMap(([event, occurrences]) =>
    occurrences.map(({ build }) => ({ event, ...whereOf(stream), ...atBuild(build) })),
  );
}

export function stepsOf(stream: Stream): StepEntry[] {
  return occurrencesByName(stream, "ci_step").map(([step, occurrences]) => {
    const middle = (values: number[]): number | null => (values.length > 0 ? tidy(median(values)) : null);
    const all = (field: string): number[] => occurrences.flatMap(({ fields }) => numberField(fields, field) ?? []);
    const patterns = new Set(
      occurrences.flatMap(({ fields }) => Object.keys(fields).filter((key) => key.startsWith(LOG_FIELD_PREFIX))),
    );
    const logCounts = [...patterns].sort().map((field) => {
      const counts = all(field);
      return [field.slice(LOG_FIELD_PREFIX.length), { latest: counts.at(-1), previous: counts.at(-2) ?? null }];
    });
    return {
      step,
      ...whereOf(stream),
      runs: occurrences.length,
      failures: occurrences.filter(({ fields }) => fields.exit_code || fields.status === "failed").length,
      retries: all("attempt").filter((attempt) => attempt > 1).length,
      median_seconds: middle(measuredIn(occurrences, "duration_seconds").map(({ value }) => value)),
      median_queued_seconds: middle(all("queued_seconds")),
      log_counts: Object.fromEntries(logCounts),
    };
  });
}

export function slowerSteps(stream: Stream): Analysis["slower_steps"] {
  return valuesByBuild(stream, "step").flatMap(([step, measured]) => {
    const builds = measured.map(({ build }) => build);
    const timings = Float64Array.from(measured, ({ value }) => value);
    const slowdown = slowdownOf(timings, builds);
    return slowdown ? [{ step, ...whereOf(stream), ...slowdown }] : [];
  });
}

/** A step that failed or was cancelled says nothing of how long it takes. */
function measuredIn(occurrences: Occurrence[], field: string): BuildValue[] {
  return occurrences.flatMap(({ build, fields }) => {
    const value = numberField(fields, field);
    const hasSucceeded = !fields.exit_code && (fields.status ?? "success") === "success";
    return value !== undefined && hasSucceeded ? { build, value } : [];
  });
}

function occurrencesByName({ builds }: Stream, measurement: Fact["measurement"]): [string, Occurrence[]][] {
  const all = builds.flatMap((build) =>
    build.facts.filter((fact) => fact.measurement === measurement).map((fact) => ({ ...fact, build })),
  );
  return [...groupBy(all, ({ name }) => name)].sort(([a], [b]) => compareText(a, b));
}
