import { groupBy } from "../../base/collections.ts";
import { sum } from "../../base/numbers.ts";
import { chanceOfAtLeast } from "../../base/statistics.ts";
import { compareText } from "../../base/text.ts";
import { DAY } from "../../base/time.ts";
import type { Patterns, Rate } from "./analysis.ts";

const WEEKDAYS = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"];
const PREPOSITIONS = { hour: "at", weekday: "on", branch: "on" };
/** How unlikely a gathering must be by chance, after allowing for the number of places where we look. */
const UNLIKELY_GATHERING = 0.01;
const MOST = 0.6;

export interface DatedOutcome {
  time: number;
  branch: string;
  failed: boolean;
}

/** Hours and weekdays are those of UTC. */
export function patternsOf(onThisBranch: DatedOutcome[], onAllBranches: DatedOutcome[] = onThisBranch): Patterns {
  const hour = rates(onThisBranch, ({ time }) => `${String(new Date(time).getUTCHours()).padStart(2, "0")}:00 UTC`);
  const weekday = rates(onThisBranch, ({ time }) => WEEKDAYS.at(new Date(time).getUTCDay() - 1) as string);
  const branch = rates(onAllBranches, ({ branch }) => branch);
  return {
    hour: hour.sort((a, b) => compareText(a.label, b.label)),
    weekday: weekday.sort((a, b) => WEEKDAYS.indexOf(a.label) - WEEKDAYS.indexOf(b.label)),
    branch: branch.sort((a, b) => b.failures - a.failures || compareText(a.label, b.label)),
  };
}

/** Failures that are mostly of one day are one event, which says nothing about its hour or weekday. */
export function areMostlyOfOneDay(outcomes: DatedOutcome[]): boolean {
  const failures = outcomes.filter(({ failed }) => failed);
  const days = [...groupBy(failures, ({ time }) => Math.floor(time / DAY)).values()];
  return days.some(({ length }) => length >= MOST * failures.length);
}

/** The hour, weekday or branch that has most of the failures, and far more than its share of the runs. */
export function strikingPattern(patterns: Patterns, isOneEvent = false): string | null {
  for (const kind of isOneEvent ? (["branch"] as const) : (["hour", "weekday", "branch"] as const)) {
    const all = patterns[kind];
    const [runs, failures] = [sum(all.map((rate) => rate.runs)), sum(all.map((rate) => rate.failures))];
    const top = all.find((rate) => rate.failures >= MOST * failures);
    if (top && chanceOfAtLeast(top.failures, failures, top.runs / runs) * all.length < UNLIKELY_GATHERING) {
      return `${top.failures} of ${failures} ${PREPOSITIONS[kind]} ${top.label}`;
    }
  }
  return null;
}

function rates(outcomes: DatedOutcome[], labelOf: (outcome: DatedOutcome) => string): Rate[] {
  return Array.from(groupBy(outcomes, labelOf), ([label, own]) => {
    return { label, runs: own.length, failures: own.filter(({ failed }) => failed).length };
  });
}
