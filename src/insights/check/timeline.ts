// An alert's levels are worked out from the history alone, so every execution, on any machine, finds the same.
import { sum } from "../../base/numbers.ts";
import type { Judgement } from "./judge.ts";
import { isAtLeast, type Level, RAISED_LEVELS } from "./levels.ts";
import type { Rule } from "./rule.ts";

const FLAP_STATES = 21;
/** As in Nagios, the latest change weighs half as much again as the oldest. */
const [OLDEST_WEIGHT, LATEST_WEIGHT] = [0.8, 1.2];

export interface AlertMoment extends Judgement {
  isFlapping: boolean;
  /** No one is notified of it: the alert was flapping before this moment, and still is. */
  isDamped: boolean;
}

export function alertTimeline(rule: Rule, judgements: Judgement[], now: number): AlertMoment[] {
  const moments = delayed(rule.delay, judgements, now);
  let isFlapping = false;
  return moments.map((moment, index) => {
    const wasFlapping = isFlapping;
    if (rule.flapping) {
      const recent = moments.slice(Math.max(index + 1 - FLAP_STATES, 0), index + 1);
      const change = stateChange(recent.map(({ level }) => level));
      isFlapping = wasFlapping ? change >= rule.flapping.low : change > rule.flapping.high;
    }
    return { ...moment, isFlapping, isDamped: wasFlapping && isFlapping };
  });
}

/** The weighted share of changes among the last 21 states, from 0 to 1. */
export function stateChange(levels: Level[]): number {
  const steps = FLAP_STATES - 1;
  const weight = (index: number): number =>
    LATEST_WEIGHT - ((LATEST_WEIGHT - OLDEST_WEIGHT) * (levels.length - 1 - index)) / (steps - 1);
  const changes = levels.map((level, index) => (index > 0 && level !== levels[index - 1] ? weight(index) : 0));
  return sum(changes) / steps;
}

/** A level is raised once it has held for the rule's runs or time, even between two runs. It falls at once. */
function delayed(delay: Rule["delay"], judgements: Judgement[], now: number): Judgement[] {
  const streaks = new Map<Level, { runs: number; since: number }>();
  return judgements.flatMap((judgement, index) => {
    for (const level of RAISED_LEVELS) {
      const { runs = 0, since = judgement.time } = streaks.get(level) ?? {};
      if (isAtLeast(judgement.level, level)) streaks.set(level, { runs: runs + 1, since });
      else streaks.delete(level);
    }
    const due = RAISED_LEVELS.flatMap((level) => {
      const streak = streaks.get(level);
      return streak && streak.runs >= delay.runs ? { level, time: streak.since + delay.ms } : [];
    });
    const levelAt = (time: number): Level => due.findLast((raise) => raise.time <= time)?.level ?? "ok";
    const next = judgements[index + 1]?.time ?? now + 1;
    const later = due.map(({ time }) => time).filter((time) => time > judgement.time && time < next);
    return [...new Set([judgement.time, ...later])].map((time) => ({ ...judgement, time, level: levelAt(time) }));
  });
}
