// Which changes of a series are worth telling. docs/report.md gives the method's measured errors.

import { median } from "../history/statistics.ts";
import { type Cut, cutsOf, FEWEST_AFTER, FEWEST_BEFORE } from "./cuts.ts";

export const FEWEST_VALUES = FEWEST_BEFORE + FEWEST_AFTER;
/** A smaller rise is not worth anyone's time, however certain it is. */
export const SMALLEST_SECONDS = 0.05;
/** Keeps a duration of 0 finite on a logarithmic scale. */
const FLOOR_SECONDS = 0.001;
/** In standard deviations of the noise: a change that anyone would see on the chart. */
const PLAIN = 4;

/** A change counts from `smallest` in a quiet series, and from `large` in a noisy one. Both are on the series' scale. */
export interface Sizes {
  smallest: number;
  large: number;
}

const DURATIONS: Sizes = { smallest: Math.log(1.05), large: Math.log(1.25) };

export interface Change {
  /** The first value on the new level. */
  index: number;
  /** The positions of the values that show each level, from the first to just past the last. */
  earlier: [number, number];
  later: [number, number];
  size: number;
  /** It came in many small steps, so `index` is only the largest of them. */
  gradual: boolean;
}

export interface Rise extends Change {
  /** Where it last fell, or 0. */
  start: number;
  before: number;
  after: number;
}

/** Up and down, oldest first. The values are on a scale where equal differences matter equally. */
export function changesIn(values: Float64Array, { smallest, large }: Sizes): Change[] {
  const isSharp = (cut: Cut): boolean =>
    Math.abs(sizeOf(cut)) >= Math.max(smallest, Math.min(PLAIN * cut.noise, large)) && !cut.isSlope;
  const groups: { sharp: boolean; cuts: [Cut, ...Cut[]] }[] = [];
  for (const cut of cutsOf(values, smallest / 5)) {
    const [sharp, last] = [isSharp(cut), groups.at(-1)];
    if (last && !sharp && !last.sharp && sizeOf(cut) * sizeOf(last.cuts[0]) > 0) last.cuts.push(cut);
    else groups.push({ sharp, cuts: [cut] });
  }
  return groups.flatMap(({ sharp, cuts }) => {
    const [first, last] = [cuts[0], cuts.at(-1) as Cut];
    const { index } = cuts.reduce((a, b) => (Math.abs(sizeOf(b)) > Math.abs(sizeOf(a)) ? b : a));
    const size = last.after - first.before;
    if (!sharp && Math.abs(size) < large) return [];
    return { index, earlier: [first.from, first.index], later: [last.index, last.to], size, gradual: !sharp };
  });
}

/** The rise of a series of durations since it last fell, if it still holds. */
export function lastingRise(seconds: ArrayLike<number>): Rise | undefined {
  const values = seconds instanceof Float64Array ? seconds : new Float64Array(seconds);
  if (values.length < FEWEST_VALUES || median(values.subarray(-FEWEST_AFTER)) < SMALLEST_SECONDS) return undefined;
  const logs = new Float64Array(values.length);
  for (let at = 0; at < logs.length; at++) logs[at] = logSeconds(values[at] as number);
  const changes = changesIn(logs, DURATIONS);
  // What came before the last fall is over, unless that fall undid only a small part of it.
  const rises: Change[] = [];
  let [total, start] = [0, 0];
  for (const change of changes) {
    if (change.size < -total / 2) [rises.length, total, start] = [0, 0, change.index];
    else {
      rises.push(change);
      total += change.size;
    }
  }
  const [first, last] = [rises[0], rises.at(-1)];
  if (!first || !last) return undefined;

  const [before, after] = [median(values.subarray(...first.earlier)), median(values.subarray(...last.later))];
  const stillHolds = values.subarray(-2).some((value) => value > Math.sqrt(before * after));
  if (after - before < SMALLEST_SECONDS || !stillHolds) return undefined;
  const largest = rises.reduce((a, b) => (b.size > a.size ? b : a));
  const gradual = largest.gradual || largest.size < total / 2;
  return {
    start,
    index: largest.index,
    earlier: first.earlier,
    later: last.later,
    size: total,
    gradual,
    before,
    after,
  };
}

export function logSeconds(seconds: number): number {
  return Math.log(seconds + FLOOR_SECONDS);
}

function sizeOf({ before, after }: Cut): number {
  return after - before;
}
