// A metric's value in each run of the long-lived branches.
import type { Build, Stream } from "../../model/history.ts";
import type { Excuses } from "../explain/classify.ts";
import { failuresByRun, isOfFailures } from "./failure-metrics.ts";
import { METRICS, type Metric, whyIncomplete } from "./metrics.ts";
import type { Rule } from "./rule.ts";

export interface Observation {
  time: number;
  value: number;
  commit?: string;
  url?: string;
  /** What the number does not say, such as which tests newly fail. */
  detail?: string;
  /** Of a build that lacks a shard. */
  isPartial?: boolean;
  /** For a count of failures that are new: when each test that fails now began to. */
  failingSince?: number[];
}

export type Measure = Pick<Observation, "value" | "detail" | "failingSince">;

/** One job's share of a run. */
export interface JobBuild {
  stream: Stream;
  /** One of the stream's builds. */
  attempt: Build;
  /** What stood after it. */
  build: Build;
}

/** For runs in order of time. */
export function observe(rule: Rule, runs: JobBuild[][], excuses: Excuses): Observation[] {
  if (rule.metric === "time_since_last_run") return silences(runs, excuses.now);
  const metric: Metric = METRICS[rule.metric];
  const measures = isOfFailures(rule.metric)
    ? failuresByRun(rule.metric, runs, excuses)
    : runs.map((jobs): Measure | undefined => {
        const builds = jobs.map(({ build }) => build);
        const isIncomplete = builds.some((build) => whyIncomplete(rule.metric, build));
        const value = isIncomplete ? undefined : metric.of?.(builds, rule.subject);
        return value === undefined ? undefined : { value };
      });
  return runs.flatMap((jobs, index) => {
    const { time, commit, url } = (jobs[0] as JobBuild).build;
    const isPartial = jobs.some(({ build }) => build.missingShards.length > 0);
    const measure = measures[index];
    return measure ? [{ ...measure, time, commit, url, isPartial }] : [];
  });
}

/** Each gap is seen at its longest, just before the run that ends it, and the last one as it is now. */
function silences(runs: JobBuild[][], now: number): Observation[] {
  const all = [...new Set(runs.flat())].flatMap(({ build }) => build.runs.map(({ time }) => time));
  const times = all.sort((a, b) => a - b);
  return times.flatMap((time, index) => {
    const end = Math.max((times[index + 1] ?? now + 1) - 1, time);
    return [
      { time, value: 0 },
      { time: end, value: (end - time) / 1000 },
    ];
  });
}
