import { formatDuration, isoTime } from "../../base/time.ts";

export { testName } from "../../model/test-name.ts";

const NONE = "–";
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

/** Durations and counts start from 0, or their noise would look like a change. */
export function sparkline(values: number[], from: "zero" | "lowest" = "zero"): string {
  const [low, high] = [from === "zero" ? 0 : Math.min(...values), Math.max(...values)];
  const bar = (value: number): string => BARS[high > low ? Math.round(((value - low) / (high - low)) * 7) : 0] ?? "";
  return values.map(bar).join("");
}
