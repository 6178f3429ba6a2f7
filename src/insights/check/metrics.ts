import { formatBytes, parseBytes, parseDecimal, roundSeconds } from "../../base/numbers.ts";
import { mean } from "../../base/statistics.ts";
import { parseDuration } from "../../base/time.ts";
import { numberField } from "../../line-protocol/fields.ts";
import { sumTallies } from "../../model/coverage.ts";
import { type Build, testBuilds } from "../../model/history.ts";
import { type Counts, passRate, sumCounts } from "../../model/test-result.ts";
import { missingShardsText, shardNames } from "../history/gaps.ts";
import type { BuildFact } from "../history/history.ts";
import { amount, percent, seconds } from "../render/values.ts";

interface Unit {
  format(value: number): string;
  /** Reads a threshold that is written with its unit. */
  parse(text: string): number | undefined;
  example: string;
}

export const METRIC_UNITS = {
  share: { format: percent, parse: parsePercent, example: "0.8 or 80%" },
  seconds: {
    format: seconds,
    parse: (text) => divided(parseDuration(text), 1000),
    example: "seconds, or a duration such as 10m",
  },
  bytes: { format: formatBytes, parse: parseBytes, example: "bytes, or a size such as 5MB" },
  number: { format: amount, parse: () => undefined, example: "a number" },
} satisfies Record<string, Unit>;

export interface Metric {
  unit: keyof typeof METRIC_UNITS;
  /** What must be read besides the runs. A metric of facts is named with its fact: `step_duration:build`. */
  needs?: BuildFact | "coverage" | "tests" | "counts";
  /** Over the builds that count as one run. The metrics that compare runs have none. */
  of?(builds: Build[], name: string): number | undefined;
}

export const METRICS = {
  pass_rate: { unit: "share", needs: "counts", of: ofCounts(passRate) },
  failures: { unit: "number", needs: "counts", of: ofCounts(({ failed, errored }) => failed + errored) },
  new_failures: { unit: "number", needs: "tests" },
  unexplained_failures: { unit: "number", needs: "tests" },
  test_count: { unit: "number", needs: "counts", of: ofCounts(({ tests }) => tests) },
  flaky_count: { unit: "number", needs: "counts", of: ofCounts(({ flaky }) => flaky) },
  run_duration: { unit: "seconds", needs: "counts", of: ofCounts((counts) => roundSeconds(counts.seconds)) },
  step_duration: ofFacts("seconds", "ci_step", "duration_seconds"),
  coverage: { unit: "share", needs: "coverage", of: lineCoverage },
  artifact_size: ofFacts("bytes", "ci_artifact", "size_bytes"),
  custom: ofFacts("number", "ci_metric", "value"),
  time_since_last_run: { unit: "seconds" },
} satisfies Record<string, Metric>;

export type MetricName = keyof typeof METRICS;

export function formatOf(metric: MetricName): (value: number) => string {
  return METRIC_UNITS[METRICS[metric].unit].format;
}

export function isOfFacts({ needs }: Metric): boolean {
  return needs?.startsWith("ci_") === true;
}

/** What the rules need read besides the runs. */
export function needsOf(
  metrics: MetricName[],
): { facts: BuildFact[] } & Record<"coverage" | "tests" | "counts", boolean> {
  const all = metrics.map((name): Metric => METRICS[name]);
  return {
    facts: [...new Set(all.filter(isOfFacts).map(({ needs }) => needs as BuildFact))],
    coverage: all.some(({ needs }) => needs === "coverage"),
    tests: all.some(({ needs }) => needs === "tests"),
    counts: all.some(({ needs }) => needs === "tests" || needs === "counts"),
  };
}

/** Why this metric of the build is only a part of the whole, and so has neither fallen nor risen. */
export function whyIncomplete(metric: MetricName, build: Build): string | undefined {
  if (metric !== "test_count" && metric !== "run_duration" && metric !== "coverage") return undefined;
  const uncovered = metric === "coverage" ? build.shardsWithoutCoverage : undefined;
  return missingShardsText(build) ?? (uncovered && `${shardNames(build, uncovered)} sent no coverage`);
}

export function parsePercent(text: string): number | undefined {
  return text.endsWith("%") ? divided(parseDecimal(text.slice(0, -1).trim()), 100) : undefined;
}

function divided(value: number | undefined, by: number): number | undefined {
  return value === undefined ? undefined : value / by;
}

function ofCounts(take: (counts: Counts) => number | undefined): Metric["of"] {
  return (builds) => {
    const counts = testBuilds({ builds }).map((build) => build.counts);
    return counts.length > 0 ? take(sumCounts(counts)) : undefined;
  };
}

/** Where shards each give a value, their mean. */
function ofFacts(unit: Metric["unit"], measurement: BuildFact, field: string): Metric {
  const of = (builds: Build[], name: string): number | undefined => {
    const facts = builds
      .flatMap((build) => build.facts)
      .filter((fact) => fact.measurement === measurement && fact.name === name);
    const values = facts.flatMap(({ fields }) => numberField(fields, field) ?? []);
    return values.length > 0 ? mean(values) : undefined;
  };
  return { unit, needs: measurement, of };
}

function lineCoverage(builds: Build[]): number | undefined {
  const { covered, total } = sumTallies(builds.flatMap(({ coverage }) => coverage?.lines ?? []));
  return total > 0 ? covered / total : undefined;
}
