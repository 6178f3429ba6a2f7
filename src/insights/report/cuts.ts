// Where the level of a series changes. As in Apache Otava, it is first split freely, and weak cuts are then taken back.
import { sum } from "../../base/numbers.ts";
import { chanceOfAtLeast, median } from "../../base/statistics.ts";

export const FEWEST_BEFORE = 4;
export const FEWEST_AFTER = 3;

/** In standard errors. The second is high because every position of thousands of series is tried. */
const WORTH_A_LOOK = 3.5;
const CERTAIN = 4.5;
/** A cut is judged by the values near it, as in Perfherder, so that what happened long before does not blur it. */
const WINDOW = 30;
/** For a normal distribution, in standard deviations: the median distance between two draws, and from the centre. */
const MEDIAN_DISTANCE = 0.954;
const MEDIAN_DEVIATION = 0.6745;
/** Values further than this many standard deviations from their level count as if they were this far. */
const OUTLIER = 3;
/** A higher one comes from a smaller step within a level, which is no reason to doubt the cut. */
const MOST_AUTOCORRELATION = 0.6;
/** From this many spells on two levels, a series alternates by nature. Two mended regressions make only five. */
const COMES_AND_GOES = 6;
/** A stay on such a level must be less likely than this to be news. */
const UNLIKELY_STAY = 0.001;

export interface Cut {
  /** The first value on the new level. */
  index: number;
  /** The positions of the values that show each level, from the first to just past the last. */
  earlier: [number, number];
  later: [number, number];
  /** The medians of those values. */
  before: number;
  after: number;
  /** Their standard deviation about these levels. */
  noise: number;
  /** A straight line through the two levels fits better than a step between them, so no commit is to blame. */
  isSlope: boolean;
  certainty: number;
}

/** `leastNoise` is assumed even of a series that shows none, as one from a coarse timer may. */
export function cutsOf(values: Float64Array, leastNoise: number): Cut[] {
  if (values.length < FEWEST_BEFORE + FEWEST_AFTER) return [];
  const bounds = [0, ...splitPoints(values, withoutSpikes(values), leastNoise), values.length];
  // What has only just begun may be a spike.
  while (values.length - (bounds.at(-2) as number) < FEWEST_AFTER) bounds.pop();

  const cutAt = (at: number): Cut =>
    weighedCut(values, bounds.slice(at, at + 3) as [number, number, number], leastNoise);
  const cuts = bounds.slice(2).map((_, at) => cutAt(at));
  for (;;) {
    const least = cuts.reduce((lowest, { certainty }) => Math.min(lowest, certainty), CERTAIN);
    if (least === CERTAIN) break;
    const weakest = cuts.findIndex(({ certainty }) => certainty === least);
    cuts.splice(weakest, 1);
    bounds.splice(weakest + 1, 1);
    for (const neighbour of [weakest - 1, weakest]) if (cuts[neighbour]) cuts[neighbour] = cutAt(neighbour);
  }
  return cuts
    .map((cut) => placedExactly(values, cut))
    .filter((cut, at) => !isFamiliar(values, cut, bounds[at + 2] as number));
}

/** The median of each three neighbours, which removes single spikes and leaves a step where it is. */
function withoutSpikes(values: Float64Array): Float64Array {
  const last = values.length - 1;
  const smooth = new Float64Array(values.length);
  for (let index = 0; index <= last; index++) {
    const a = values[index === 0 ? 2 : index - 1] as number;
    const b = values[index === last ? last - 2 : index + 1] as number;
    smooth[index] = Math.max(Math.min(a, b), Math.min(Math.max(a, b), values[index] as number));
  }
  return smooth;
}

/** Binary segmentation: the split that explains most, and then the same on each side of it. */
function splitPoints(values: Float64Array, smooth: Float64Array, leastNoise: number): number[] {
  // From the distances between neighbours, which steps hardly change.
  const distances = new Float64Array(values.length - 1);
  for (let at = 0; at < distances.length; at++)
    distances[at] = Math.abs((values[at + 1] as number) - (values[at] as number));
  const threshold = WORTH_A_LOOK * Math.max(median(distances) / MEDIAN_DISTANCE, leastNoise);
  const found: number[] = [];
  const parts: [number, number][] = [[0, values.length]];
  for (const [start, end] of parts) {
    let [total, left, best, bestStrength] = [0, 0, 0, threshold ** 2];
    for (let index = start; index < end; index++) total += smooth[index] as number;
    for (let cut = start + 1; cut < end; cut++) {
      left += smooth[cut - 1] as number;
      const before = cut - start;
      const after = end - cut;
      const strength = ((total - left) / after - left / before) ** 2 / (1 / before + 1 / after);
      if (strength > bestStrength) [best, bestStrength] = [cut, strength];
    }
    if (best === 0) continue;
    found.push(best);
    parts.push([start, best], [best, end]);
  }
  return found.sort((a, b) => a - b);
}

/** Student's t on values whose outliers are pulled in, allowing for noise that drifts. */
function weighedCut(values: Float64Array, [start, index, end]: [number, number, number], leastNoise: number): Cut {
  const [from, to] = [Math.max(start, index - WINDOW), Math.min(end, index + WINDOW)];
  const [before, after] = [median(values.subarray(from, index)), median(values.subarray(index, to))];
  const [earlier, later, count] = [index - from, to - index, to - from];
  const near = values.subarray(from, to);
  const aboutStep = near.map((value, at) => value - (at < earlier ? before : after));
  const aboutLine = near.map((value, at) => value - before - ((after - before) * (2 * at + 1 - earlier)) / count);
  const isSlope = sum(aboutLine.map(Math.abs)) < sum(aboutStep.map(Math.abs));
  const residuals = isSlope ? aboutLine : aboutStep;
  const limit = OUTLIER * Math.max(median(residuals.map(Math.abs)) / MEDIAN_DEVIATION, leastNoise);

  let [difference, squares, products, previous] = [after - before, 0, 0, 0];
  for (let at = 0; at < count; at++) {
    const residual = Math.max(-limit, Math.min(residuals[at] as number, limit));
    difference += at < earlier ? -residual / earlier : residual / later;
    squares += residual ** 2;
    products += residual * previous;
    previous = residual;
  }
  // Few values say little about their noise, so it errs high.
  const noise = Math.max(Math.sqrt(squares / count) * (1 + 6 / count), leastNoise);
  // The autocorrelation, less its own standard error: by chance alone it is above 0 for half of all cuts.
  const drift = Math.max(0, Math.min((products / squares || 0) - 1 / Math.sqrt(count), MOST_AUTOCORRELATION));
  const error = noise * Math.sqrt(((1 / earlier + 1 / later) * (1 + drift)) / (1 - drift));
  const certainty = Math.abs(difference) / error;
  const cut: Cut = { index, earlier: [from, index], later: [index, to], before, after, noise, isSlope, certainty };

  // Of the two cuts around a short stretch the weaker goes first, so the stretch joins the level that it is nearer to.
  const isShort = later < FEWEST_AFTER || earlier < (start === 0 ? FEWEST_BEFORE : FEWEST_AFTER);
  if (isShort) return { ...cut, certainty: -1 / (Math.abs(after - before) + leastNoise) };
  return isFamiliar(values, cut, end) ? { ...cut, certainty: 0 } : cut;
}

/**
 * Many series have two levels, as from two kinds of agent. A level that comes and goes is news only once it has stayed
 * twice as long as it does at other times, and more than chance explains.
 */
function isFamiliar(values: Float64Array, { index, before, after, isSlope }: Cut, end: number): boolean {
  const from = Math.max(index - 2 * WINDOW, 0);
  const mark = (value: number): string => ((value - before) / (after - before) > 2 / 3 ? "x" : " ");
  const marks = (start: number, stop: number): string => Array.from(values.subarray(start, stop), mark).join("");
  const [earlier, own, later] = [marks(from, index), marks(index, end), marks(end, end + 2 * WINDOW)];
  const spells = `${earlier}x${later}`.match(/x+| +/g) ?? [];
  if (isSlope || spells.length < COMES_AND_GOES) return false;
  // A stay that touches this one or the edge of what we see does not show how long they last.
  const stays = [earlier, later].flatMap((side) => side.split(" ").slice(1, -1));
  if (own.length <= 2 * Math.max(0, ...stays.map((stay) => stay.length))) return true;
  const hits = (text: string): number => text.replaceAll(" ", "").length;
  return chanceOfAtLeast(hits(own), own.length, stays.join("").length / (earlier + later).length) > UNLIKELY_STAY;
}

/** The split was made on smoothed values and before its neighbours were known, so it may be off by a little. */
function placedExactly(values: Float64Array, cut: Cut): Cut {
  const { before, after } = cut;
  const [from, to] = [cut.earlier[0], cut.later[1]];
  let [gain, most, index] = [0, Number.NEGATIVE_INFINITY, cut.index];
  for (let at = to - 1; at >= from + FEWEST_AFTER; at--) {
    gain += Math.abs((values[at] as number) - before) - Math.abs((values[at] as number) - after);
    if (gain > most && to - at >= FEWEST_AFTER) [most, index] = [gain, at];
  }
  return { ...cut, index, earlier: [from, index], later: [index, to] };
}
