// Which changes of a series are worth telling. docs/report.md gives the method's measured errors.

import { median } from "../../base/statistics.ts";
import { type Cut, cutsOf, FEWEST_AFTER, FEWEST_BEFORE } from "./cuts.ts";

export const FEWEST_VALUES = FEWEST_BEFORE + FEWEST_AFTER;
/** A smaller rise is not worth anyone's time, however certain it is. */
export const SMALLEST_SECONDS = 0.05;
/** Keeps a duration of 0 finite on a logarithmic scale. */
const FLOOR_SECONDS = 0.001;
/** In standard deviations of the noise: a change that anyone would see on the chart. */
const PLAIN = 4;
/** In builds. A level that is undone this soon is no change. */
const LONGEST_BLIP = 5;

/** A change counts from `smallest` in a quiet series, and from `large` in a noisy one. Both are on the series' scale. */
export interface Sizes {
  smallest: number;
  large: number;
}

const DURATIONS: Sizes = { smallest: Math.log(1.05), large: Math.log(1.25) };

interface LevelChange extends Pick<Cut, "index" | "earlier" | "later"> {
  size: number;
  /** It came in many small steps, so `index` is only the largest of them. */
  gradual: boolean;
}

export interface Rise extends LevelChange {
  /** Where it last fell, or 0. */
  start: number;
  before: number;
  after: number;
}

/** Up and down, oldest first. The values are on a scale where equal differences matter equally. */
export function levelChangesIn(values: Float64Array, { smallest, large }: Sizes): LevelChange[] {
  const isSharp = (cut: Cut): boolean =>
    Math.abs(sizeOf(cut)) >= Math.max(smallest, Math.min(PLAIN * cut.noise, large)) && !cut.isSlope;
  const groups: { sharp: boolean; cuts: [Cut, ...Cut[]] }[] = [];
  for (const cut of withoutBlips(cutsOf(values, smallest / 5), values, isSharp)) {
    const [sharp, last] = [isSharp(cut), groups.at(-1)];
    if (last && !sharp && !last.sharp && sizeOf(cut) * sizeOf(last.cuts[0]) > 0) last.cuts.push(cut);
    else groups.push({ sharp, cuts: [cut] });
  }
  return groups.flatMap(({ sharp, cuts }) => {
    const [first, last] = [cuts[0], cuts.at(-1) as Cut];
    const { index } = cuts.reduce((a, b) => (Math.abs(sizeOf(b)) > Math.abs(sizeOf(a)) ? b : a));
    const size = last.after - first.before;
    if (!sharp && Math.abs(size) < large) return [];
    return { index, earlier: first.earlier, later: last.later, size, gradual: !sharp };
  });
}

/** Of a level that was soon undone, only the difference between the levels around it is left, if that is plain. */
function withoutBlips(cuts: Cut[], values: Float64Array, isSharp: (cut: Cut) => boolean): Cut[] {
  const isUndone = (cut: Cut, level: number): boolean => (level - cut.before) / sizeOf(cut) < 1 / 2;
  const kept: Cut[] = [];
  for (const cut of cuts) {
    const start = kept.at(-1);
    if (start && cut.index - start.index <= LONGEST_BLIP && isUndone(start, cut.after)) {
      const rest = { ...cut, earlier: start.earlier, before: start.before };
      kept.pop();
      if (isSharp(rest)) kept.push(sizeOf(rest) * sizeOf(start) > 0 ? { ...rest, index: start.index } : rest);
    } else kept.push(cut);
  }
  // A return in the very latest builds is too short to have a cut of its own.
  const last = kept.at(-1);
  const end = last ? values.findLastIndex((value) => !isUndone(last, value)) + 1 : 0;
  return last && end < values.length && end - last.index <= LONGEST_BLIP ? kept.slice(0, -1) : kept;
}

/** The rise of a series of durations since it last fell, if it still holds. */
export function lastingRise(seconds: ArrayLike<number>): Rise | undefined {
  const values = seconds instanceof Float64Array ? seconds : new Float64Array(seconds);
  if (values.length < FEWEST_VALUES || median(values.subarray(-FEWEST_AFTER)) < SMALLEST_SECONDS) return undefined;
  const logs = new Float64Array(values.length);
  for (let at = 0; at < logs.length; at++) logs[at] = logSeconds(values[at] as number);
  const changes = levelChangesIn(logs, DURATIONS);
  // What came before the last fall is over, unless that fall undid only a small part of it.
  const rises: LevelChange[] = [];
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
  return { ...largest, start, earlier: first.earlier, later: last.later, size: total, gradual, before, after };
}

export function logSeconds(seconds: number): number {
  return Math.log(seconds + FLOOR_SECONDS);
}

function sizeOf({ before, after }: Cut): number {
  return after - before;
}
