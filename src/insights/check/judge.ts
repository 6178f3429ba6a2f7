import * as z from "zod/mini";
import { median } from "../../base/statistics.ts";
import { plural } from "../../base/text.ts";
import { percent } from "../render/values.ts";
import { Baseline } from "./baseline.ts";
import { type Level, RAISED_LEVELS } from "./levels.ts";
import { formatOf } from "./metrics.ts";
import type { Observation } from "./observations.ts";
import type { Condition, Rule } from "./rule.ts";

const PREVIOUS_RUNS = 5;
/** A baseline that never varied would make any change infinitely unusual. */
const LEAST_DEVIATION = 0.01;
/** 0.82 − 0.8 is a little more than 0.02 in binary. */
const ROUNDING = 1e-9;

/** What a value is held against. It is part of the stored state. */
export const usualSchema = z.object({
  /** That of the value. */
  time: z.number(),
  /** Of the runs before it, for `rises_by` and `falls_by`. */
  previous: z.optional(z.object({ median: z.number(), runs: z.number() })),
  /** For a deviation. */
  expected: z.optional(z.object({ mean: z.number(), deviation: z.number(), samples: z.number() })),
});
export type UsualValues = z.infer<typeof usualSchema>;

export interface Judgement extends Observation {
  level: Level;
  /** Which condition holds, in words. Empty for `ok`. */
  reason: string;
  /** No condition could be tried, for lack of earlier runs. */
  lacksHistory: boolean;
  usual: UsualValues;
}

/** The level of each observation on its own, before any delay. */
export function judge(rule: Rule, observations: Observation[]): Judgement[] {
  const baseline = rule.baseline && new Baseline(rule.baseline, observations);
  return observations.map((observation, index) => {
    const { time, value } = observation;
    const before = observations.slice(Math.max(index - (rule.previousRuns ?? PREVIOUS_RUNS), 0), index);
    const previous =
      before.length > 0 ? { median: median(before.map((run) => run.value)), runs: before.length } : undefined;
    const usual = { time, previous, expected: baseline?.at(time) };
    return { ...observation, ...levelAndReason(rule, value, usual), usual };
  });
}

/**
 * Gives the level that a value has against what was usual when the alert was raised. What is usual follows the values,
 * so in time a lasting change is no longer one, though nothing has recovered.
 */
export function recoveryJudge(
  rule: Rule,
  observations: Observation[],
): (observation: Observation, raised: UsualValues) => Level {
  const baseline = rule.baseline && new Baseline(rule.baseline, observations);
  return ({ time, value, failingSince }, raised) => {
    const stillFailing = failingSince?.filter((since) => since >= raised.time).length;
    const expected = baseline?.at(time, raised.time) ?? raised.expected;
    return levelAndReason(rule, Math.max(value, stillFailing ?? value), { ...raised, expected }).level;
  };
}

function levelAndReason(
  rule: Rule,
  value: number,
  usual: UsualValues,
): Pick<Judgement, "level" | "reason" | "lacksHistory"> {
  const format = formatOf(rule.metric);
  const tried = RAISED_LEVELS.flatMap((level) =>
    rule.conditions[level].map((condition) => ({ level, reason: tryCondition(condition, value, usual, format) })),
  );
  const highest = tried.findLast(({ reason }) => reason);
  const lacksHistory = tried.every(({ reason }) => reason === undefined);
  return { level: highest?.level ?? "ok", reason: highest?.reason || "", lacksHistory };
}

/** The reason if it holds, false if it does not, and undefined if that cannot be told. */
function tryCondition(
  { kind, limit, isRelative }: Condition,
  value: number,
  { previous, expected }: UsualValues,
  format: (value: number) => string,
): string | false | undefined {
  if (kind === "above" || kind === "below")
    return (kind === "above" ? value > limit : value < limit) && `${kind} ${format(limit)}`;
  if (kind === "rises_by" || kind === "falls_by") {
    if (!previous) return undefined;
    const change = kind === "rises_by" ? value - previous.median : previous.median - value;
    const by = limit > 0 ? ` by more than ${(isRelative ? percent : format)(limit)}` : "";
    const holds = change > (isRelative ? limit * Math.abs(previous.median) : limit) + ROUNDING;
    const direction = kind === "rises_by" ? "up" : "down";
    return holds && `${direction}${by} from ${format(previous.median)} (${plural(previous.runs, "earlier run")})`;
  }
  if (!expected) return undefined;
  const distance =
    (value - expected.mean) / Math.max(expected.deviation, LEAST_DEVIATION * Math.abs(expected.mean), ROUNDING);
  const holds = { deviation: Math.abs(distance), deviation_above: distance, deviation_below: -distance }[kind] > limit;
  const usual = `the usual ${format(expected.mean)} (${plural(expected.samples, "sample")})`;
  return holds && `more than ${limit} standard deviations ${distance > 0 ? "above" : "below"} ${usual}`;
}
