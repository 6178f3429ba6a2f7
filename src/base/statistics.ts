import { sum } from "./numbers.ts";

/** Shared by all calls of `median`, of which a report makes several for each test. */
let scratch = new Float64Array(512);

/** 0 for no values. By Hoare's selection, which need not sort them. */
export function median(values: ArrayLike<number>): number {
  const { length } = values;
  if (length === 0) return 0;
  if (length > scratch.length) scratch = new Float64Array(2 * length);
  const all = scratch;
  all.set(values);
  const middle = length >> 1;
  for (let low = 0, high = length - 1; low < high; ) {
    const pivot = all[middle] as number;
    let left = low;
    let right = high;
    while (left <= right) {
      while ((all[left] as number) < pivot) left++;
      while ((all[right] as number) > pivot) right--;
      if (left > right) break;
      const moved = all[left] as number;
      all[left++] = all[right] as number;
      all[right--] = moved;
    }
    if (right < middle) low = left;
    if (left > middle) high = right;
  }
  const upper = all[middle] as number;
  if (length % 2 === 1) return upper;
  let lower = all[0] as number;
  for (let index = 1; index < middle; index++) lower = Math.max(lower, all[index] as number);
  return (lower + upper) / 2;
}

/** By nearest rank. Null with too few values to tell it from the largest: 20 for p95, and 100 for p99. */
export function percentile(values: number[], rank: 50 | 95 | 99): number | null {
  if (values.length < (rank === 50 ? 1 : 100 / (100 - rank))) return null;
  return new Float64Array(values).sort()[Math.ceil((rank * values.length) / 100) - 1] ?? null;
}

export function mean(values: number[]): number {
  return sum(values) / values.length;
}

/** Of a sample; 0 for a single value. */
export function standardDeviation(values: number[]): number {
  const centre = mean(values);
  return Math.sqrt(sum(values.map((value) => (value - centre) ** 2)) / Math.max(values.length - 1, 1));
}

/** Durations are held in 32 bits, whose later digits are noise. */
export function tidy(value: number): number {
  return Number(value.toPrecision(6));
}

/** Chernoff's bound on the tail of a binomial distribution. */
export function chanceOfAtLeast(hits: number, tries: number, probability: number): number {
  const seen = hits / tries;
  if (!(seen > probability)) return 1;
  const rest = seen < 1 ? (1 - seen) * Math.log((1 - seen) / (1 - probability)) : 0;
  return Math.exp(-tries * (seen * Math.log(seen / probability) + rest));
}
