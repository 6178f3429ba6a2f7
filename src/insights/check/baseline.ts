import { groupBy } from "../../base/collections.ts";
import { mean, standardDeviation } from "../../base/statistics.ts";
import { DAY, MINUTE } from "../../base/time.ts";
import type { Observation } from "./observations.ts";
import type { Seasons } from "./rule.ts";

const FEWEST_SAMPLES = 3;
/** 1970 began on a Thursday; our weeks begin on Monday. */
const FIRST_MONDAY = 4 * DAY;

/** What is usual in each slot of a season: for Monday 9:00, the values of earlier Mondays at 9:00. */
export class Baseline {
  private readonly bySlot: Map<number, { local: number; value: number }[]>;
  private readonly zone: Intl.DateTimeFormat | undefined;

  constructor(
    private readonly seasons: Seasons,
    observations: Observation[],
  ) {
    const { timeZone } = seasons;
    this.zone = timeZone ? new Intl.DateTimeFormat("en", { timeZone, timeZoneName: "longOffset" }) : undefined;
    const samples = observations.map(({ time, value }) => ({ local: this.local(time), value }));
    this.bySlot = groupBy(samples, ({ local }) => this.slotOf(local));
  }

  /** Undefined with too few earlier values. Those of the same slot in the same season do not count, nor any from `before` on. */
  at(time: number, before = time): { mean: number; deviation: number; samples: number } | undefined {
    const start = this.local(time) - this.intoSlot(time);
    const end = Math.min(start, this.local(before));
    const inWindow = ({ local }: { local: number }): boolean => local < end && local >= start - this.seasons.window;
    const values = (this.bySlot.get(this.slotOf(start)) ?? []).filter(inWindow).map(({ value }) => value);
    return values.length < FEWEST_SAMPLES
      ? undefined
      : { mean: mean(values), deviation: standardDeviation(values), samples: values.length };
  }

  /** The start of each slot from the one that holds `from` to the one that holds `to`. */
  slotStarts(from: number, to: number): number[] {
    const starts = new Set([to - this.intoSlot(to)]);
    for (let time = from; time < to; time += this.seasons.precision / 2) starts.add(time - this.intoSlot(time));
    return [...starts].sort((a, b) => a - b);
  }

  private intoSlot(time: number): number {
    return this.local(time) % this.seasons.precision;
  }

  private slotOf(local: number): number {
    return Math.floor((local % this.seasons.seasonality) / this.seasons.precision);
  }

  /** Milliseconds since a Monday's midnight on the zone's clocks. */
  private local(time: number): number {
    const [, sign, hours, minutes] = /GMT([+-])(\d\d):(\d\d)/.exec(this.zone?.format(time) ?? "") ?? [];
    const offset = sign ? (sign === "-" ? -1 : 1) * (60 * Number(hours) + Number(minutes)) * MINUTE : 0;
    return time + offset - FIRST_MONDAY;
  }
}
