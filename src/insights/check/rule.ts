import type { RaisedLevel } from "./levels.ts";
import type { MetricName } from "./metrics.ts";

export const CONDITION_KINDS = [
  "above",
  "below",
  "rises_by",
  "falls_by",
  "deviation",
  "deviation_above",
  "deviation_below",
] as const;

export interface Condition {
  kind: (typeof CONDITION_KINDS)[number];
  /** In the metric's unit; for a deviation, in standard deviations. */
  limit: number;
  /** The limit of a change is a share of the earlier value. */
  isRelative: boolean;
}

export interface Seasons {
  precision: number;
  seasonality: number;
  window: number;
  timeZone: string | undefined;
  write: boolean;
}

export interface Rule {
  name: string;
  metric: MetricName;
  /** The step, artifact or custom metric. */
  subject: string;
  /** A level holds when any of its conditions does. */
  conditions: Record<RaisedLevel, Condition[]>;
  delay: { runs: number; ms: number };
  /** Undefined for all tags. */
  by: string[] | undefined;
  where: Record<string, string[]>;
  previousRuns: number | undefined;
  baseline: Seasons | undefined;
  flapping: { low: number; high: number } | undefined;
  remindMs: number | undefined;
  message: string | undefined;
  notify: string[];
}

export function metricLabel({ metric, subject }: Rule): string {
  return subject ? `${metric}:${subject}` : metric;
}
