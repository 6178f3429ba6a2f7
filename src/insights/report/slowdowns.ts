import { groupBy, mapped } from "../../base/collections.ts";
import { median, tidy } from "../../base/statistics.ts";
import { compareText } from "../../base/text.ts";
import { isoTime } from "../../base/time.ts";
import type { Build } from "../../model/history.ts";
import { commitToBlame } from "../history/commit-order.ts";
import type { OrderedStream } from "../history/ordered-stream.ts";
import { suiteOf } from "../history/suites.ts";
import { RECENT, whereOf } from "../history/where.ts";
import { type AgentSpeed, agentSpeedOf, present, riseBeyond, type SecondsByBuild } from "./agent-speed.ts";
import type { Analysis, Slowdown } from "./analysis.ts";
import { FEWEST_VALUES } from "./change-point.ts";
import { orderByName, timingsOfPasses } from "./timeline.ts";

/** Taking tests this far apart spreads a sample over all suites. */
const STRIDE = 50;
/** In a job that runs subsets, a suite is timed only where this share of the most that ever ran did. */
const NEARLY_WHOLE = 0.9;

/** `timings` are by position in `builds`. */
export function slowdownOf(timings: SecondsByBuild, builds: Build[], speed?: AgentSpeed): Slowdown | undefined {
  const rise = riseBeyond(timings, speed);
  if (!rise) return undefined;
  const first = builds[rise.index] as Build;
  const before = builds.findLast((_, at) => at < rise.index && !Number.isNaN(timings[at]));
  return {
    since_commit: commitToBlame(first, before),
    since: isoTime(first.time),
    before_seconds: tidy(rise.before),
    after_seconds: tidy(rise.after),
    runs_before: present(timings.subarray(rise.start, rise.index)).length,
    runs_after: present(timings.subarray(rise.index)).length,
    gradual: rise.gradual,
    recent_seconds: Array.from(present(timings).subarray(-RECENT), tidy),
  };
}

export function timeLost({ before_seconds, after_seconds }: Slowdown): number {
  return after_seconds - before_seconds;
}

export function byTimeLost(a: Slowdown, b: Slowdown): number {
  return timeLost(b) - timeLost(a);
}

/** From its tests, or from its suites where the tests are too quick to be timed. */
export function speedIn(ordered: OrderedStream): AgentSpeed | undefined {
  const { stream, builds } = ordered;
  if (builds.length < FEWEST_VALUES) return undefined;
  const byName = orderByName(stream.tests);
  const spread = [...groupBy(byName.entries(), ([at]) => at % STRIDE).values()].flat();
  return (
    agentSpeedOf(mapped(spread, ([, index]) => timingsOfPasses(ordered, index))) ??
    agentSpeedOf(mapped(suiteTimings(ordered), ([, timings]) => timings))
  );
}

/** The time is what a usual build's tests would have taken on each build's agent, so new tests and subsets add nothing. */
export function slowerRun({ stream, builds }: OrderedStream, speed: AgentSpeed | undefined): Analysis["slower_runs"] {
  if (!speed?.rose) return [];
  const factors = speed.slowness.map(Math.exp);
  const usual = median(present(factors.map((factor, at) => (builds[at]?.counts.seconds ?? 0) / factor)));
  const timings = factors.map((factor) => factor * usual);
  const slowdown = slowdownOf(timings, builds);
  return slowdown ? [{ ...whereOf(stream), ...slowdown }] : [];
}

export function slowerSuites(ordered: OrderedStream, speed: AgentSpeed | undefined): Analysis["slower_suites"] {
  if (ordered.builds.length < FEWEST_VALUES) return [];
  const found = mapped(suiteTimings(ordered), ([suite, timings]) => {
    const slowdown = slowdownOf(timings, ordered.builds, speed);
    return slowdown ? [{ suite, ...whereOf(ordered.stream), ...slowdown }] : [];
  });
  return [...found].flat();
}

/** A failure ends early or runs into a timeout, so a suite is timed only in builds where it had none. */
function suiteTimings({ stream, builds, presence }: OrderedStream): Iterable<[string, SecondsByBuild]> {
  const troubled = builds.map(({ trouble }) => new Set(Array.from(trouble.keys(), (index) => suiteOf(stream, index))));
  const byName = [...stream.suites].sort(([a], [b]) => compareText(a, b));
  return mapped(byName, ([name, suite]) => {
    const passes = builds.map(({ isRerun, missingShards, suites }, at) => {
      const isTimed =
        !isRerun && missingShards.length === 0 && !troubled[at]?.has(suite) && !suites.replayed.has(suite);
      return isTimed ? (suites.testsRun[suite] ?? 0) : 0;
    });
    const fewest = presence.runsSubsets ? NEARLY_WHOLE * passes.reduce((a, b) => Math.max(a, b), 0) : 0;
    const seconds = ({ suites }: Build, at: number): number =>
      (passes[at] as number) > fewest ? (suites.seconds[suite] ?? 0) : Number.NaN;
    return [name, Float64Array.from(builds, seconds)];
  });
}
