import { formatDuration, isoTime } from "../../base/time.ts";

const NONE = "–";
const MOST_BARS = 30;
const BARS = "▁▂▃▄▅▆▇█";

/** Never rounds a share up to all or down to none: 99.97 % is not 100 %. */
export function percent(share: number | undefined | null): string {
  if (share === undefined || share === null) return NONE;
  const rounded = Number((share * 100).toFixed(1));
  return `${share > 0 && share < 1 ? Math.min(Math.max(rounded, 0.1), 99.9) : rounded}%`;
}

export function seconds(value: number | undefined | null): string {
  return value === undefined || value === null ? NONE : formatDuration(value * 1000);
}

export function amount(value: number | undefined | null): string {
  if (value === undefined || value === null) return NONE;
  return String(Math.abs(value) >= 10_000 ? Math.round(value) : Number(value.toPrecision(5)));
}

export function shortCommit(commit: string | undefined | null): string {
  return /^[0-9a-f]{13,}$/.test(commit ?? "") ? (commit ?? "").slice(0, 8) : (commit ?? "");
}

/** In UTC, to the minute. */
export function minuteOf(time: string | number): string {
  return (typeof time === "number" ? isoTime(time) : time).slice(0, 16).replace("T", " ");
}

/** All of a series, in at most 30 bars. It starts from 0 unless told otherwise, or noise would look like a change. */
export function sparkline(all: number[], low = 0, high?: number): string {
  const values = thinned(all, MOST_BARS);
  const range = (high ?? Math.max(...values)) - low;
  const height = (value: number): number => Math.max(0, Math.min(Math.round((7 * (value - low)) / range) || 0, 7));
  return values.map((value) => BARS[height(value)]).join("");
}

/** At even distances, with the first and the last, so that a step anywhere still shows. */
export function thinned<T>(all: T[], most: number): T[] {
  if (all.length <= most) return all;
  return Array.from({ length: most }, (_, at) => all[Math.round((at * (all.length - 1)) / Math.max(most - 1, 1))] as T);
}
