// Lasting changes of metrics, artifacts' sizes and coverage, up and down.

import { median } from "../../base/statistics.ts";
import { isoTime } from "../../base/time.ts";
import { commitToBlame } from "../history/commit-order.ts";
import type { OrderedStream } from "../history/ordered-stream.ts";
import { whereOf } from "../history/where.ts";
import type { ChangeEntry } from "./analysis.ts";
import { levelChangesIn, type Sizes } from "./change-point.ts";
import { coverageByBuild } from "./coverage.ts";
import { type BuildValue, valuesByBuild } from "./facts.ts";

/** 2 % is Perfherder's floor too: below it, a size changes with every commit. */
const RATIOS: Sizes = { smallest: Math.log(1.02), large: Math.log(1.25) };
const SHARES: Sizes = { smallest: 0.005, large: 0.03 };

export function lastingChanges({ stream, outages }: OrderedStream): ChangeEntry[] {
  const series: [ChangeEntry["kind"], string, BuildValue[]][] = [
    ["coverage", "lines", coverageByBuild(stream)],
    ...(["metric", "artifact"] as const).flatMap((kind) =>
      valuesByBuild(stream, kind).map(([name, all]): [typeof kind, string, BuildValue[]] => [kind, name, all]),
    ),
  ];
  return series.flatMap(([kind, name, all]) => {
    const measured = all.filter(({ build }) => !outages.has(build));
    const values = Float64Array.from(measured, ({ value }) => value);
    const changes = kind === "coverage" ? levelChangesIn(values, SHARES) : levelChangesIn(asRatios(values), RATIOS);
    return changes.map(({ index, earlier, later, size, gradual }, at): ChangeEntry => {
      const { build } = measured[index] as BuildValue;
      return {
        kind,
        name,
        ...whereOf(stream),
        since_commit: commitToBlame(build, measured[index - 1]?.build),
        since: isoTime(build.time),
        direction: size > 0 ? "up" : "down",
        before: median(values.subarray(...earlier)),
        after: median(values.subarray(...later)),
        runs_before: index - (changes[at - 1]?.index ?? 0),
        runs_after: (changes[at + 1]?.index ?? values.length) - index,
        gradual,
      };
    });
  });
}

/** Logarithms; or, for a series that reaches zero, a scale that is like them for large values and straight near zero. */
function asRatios(values: Float64Array): Float64Array {
  if (values.every((value) => value > 0)) return values.map(Math.log);
  const typical = median(values.filter((value) => value !== 0).map(Math.abs)) || 1;
  return values.map((value) => Math.asinh(value / typical));
}
