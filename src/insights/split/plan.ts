// Every shard works out the whole plan by itself, so nothing here may depend on the machine or on the list's order.
import { groupBy } from "../../base/collections.ts";
import { sum } from "../../base/numbers.ts";
import { compareText, plural } from "../../base/text.ts";
import { formatDuration } from "../../base/time.ts";
import { percent } from "../render/values.ts";
import { plainPath, timedItems } from "./item-times.ts";
import type { Timings } from "./timings-file.ts";

export interface Shard {
  /** From 1. */
  shard: number;
  /** Null when no item has a time. */
  milliseconds: number | null;
  /** As they were given. */
  items: string[];
}

export interface Plan {
  items: number;
  /** How many of them have a time of their own. */
  timed: number;
  /** The item that takes longer than an even share of the whole, so that more shards would not help. */
  limitedBy: { item: string; milliseconds: number } | null;
  shards: Shard[];
}

/** Gives the longest item to the shard that has least so far. Two spellings of one path stay together. */
export function planShards(list: string[], timings: Timings, count: number): Plan {
  const spellings = groupBy(new Set(list), plainPath);
  const items = timedItems([...spellings.keys()], timings);
  const timed = items.filter(({ time }) => time !== undefined);
  const mean = Math.round(sum(timed.map(({ time }) => time ?? 0)) / Math.max(timed.length, 1));
  // Items that weighed nothing would all land in one shard.
  const weighed = items.map(({ path, time }) => ({
    path,
    time: Math.max(time ?? mean, 1),
    isTimed: time !== undefined,
  }));
  weighed.sort((a, b) => b.time - a.time || compareText(a.path, b.path));

  const shards = Array.from({ length: count }, () => ({ load: 0, given: [] as string[] }));
  for (const { path, time } of weighed) {
    const least = shards.reduce((a, b) => (b.load < a.load ? b : a));
    least.load += time;
    least.given.push(...(spellings.get(path) ?? []));
  }

  const [longest] = weighed;
  const isLimit = longest?.isTimed && longest.time * count > sum(shards.map(({ load }) => load));
  return {
    items: items.length,
    timed: timed.length,
    limitedBy: isLimit ? { item: longest.path, milliseconds: longest.time } : null,
    shards: shards.map(({ load, given }, at) => ({
      shard: at + 1,
      milliseconds: timed.length > 0 ? load : null,
      items: given.sort(),
    })),
  };
}

/** A line or two for the log. */
export function planRemarks({ items, timed, limitedBy, shards }: Plan, own: Shard): string[] {
  const head = `Shard ${own.shard} of ${shards.length} has ${own.items.length} of ${plural(items, "item")}`;
  if (own.milliseconds === null) return [`${head}. None has a time, so they are split by count.`];
  const longest = Math.max(...shards.map(({ milliseconds }) => milliseconds ?? 0));
  const expected = `should take ${formatDuration(own.milliseconds)}, the slowest shard ${formatDuration(longest)}`;
  const summary = `${head} and ${expected}. ${percent(timed / items)} of the items have a time.`;
  if (!limitedBy) return [summary];
  return [summary, `${limitedBy.item} alone takes ${formatDuration(limitedBy.milliseconds)}, and sets the limit.`];
}
