import { groupBy, mapped } from "../../base/collections.ts";
import { isoTime } from "../../base/time.ts";
import { type Build, type KnownTest, verdictOf } from "../../model/history.ts";
import { commitToBlame } from "../history/commit-order.ts";
import type { OrderedStream } from "../history/ordered-stream.ts";
import { orderByName, RECENT, timingsOfPasses } from "../history/record.ts";
import { median, tidy } from "../history/statistics.ts";
import { whereOf } from "../history/where.ts";
import { type AgentSpeed, agentSpeedOf, present, riseBeyond, type Timings } from "./agent-speed.ts";
import type { Analysis, Slowdown } from "./analysis.ts";
import { FEWEST_VALUES } from "./change-point.ts";

/** Taking tests this far apart spreads a sample over all suites. */
const STRIDE = 50;
/** In a job that runs subsets, a suite is timed only where this share of the most that ever ran did. */
const NEARLY_WHOLE = 0.9;

/** `timings` are by position in `builds`. */
export function slowdownOf(timings: Timings, builds: Build[], speed?: AgentSpeed): Slowdown | undefined {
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
    agentSpeedOf(mapped(spread, ([, index]) => timingsOfPasses(builds, index))) ??
    agentSpeedOf(mapped(suiteTimings(ordered), ([, timings]) => timings))
  );
}

/** The time is what a usual build's tests would have taken on each build's agent, so new tests and subsets add nothing. */
export function slowerRun({ stream, builds }: OrderedStream, speed: AgentSpeed | undefined): Analysis["slower_runs"] {
  if (!speed?.rose) return [];
  const factors = speed.slowness.map(Math.exp);
  const usual = median(present(factors.map((factor, at) => (builds[at]?.counts.seconds ?? 0) / factor)));
  const slowdown = slowdownOf(
    factors.map((factor) => factor * usual),
    builds,
  );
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
function suiteTimings({ stream: { tests }, builds, presence }: OrderedStream): Iterable<[string, Timings]> {
  const suites = groupBy(orderByName(tests), (index) => (tests[index] as KnownTest).suite);
  return mapped(suites, ([suite, members]) => {
    const totals = builds.map(({ isRerun, missingShards, outcomes, seconds }) => {
      let [microseconds, passes] = [0, 0];
      for (const index of isRerun || missingShards.length > 0 ? [] : members) {
        const verdict = verdictOf(outcomes[index]);
        if (verdict === "failed" || verdict === "flaky") return { microseconds: 0, passes: 0 };
        if (verdict !== "passed") continue;
        // Whole numbers add up alike in any order.
        microseconds += Math.round((seconds[index] as number) * 1e6);
        passes++;
      }
      return { microseconds, passes };
    });
    const fewest = presence.runsSubsets
      ? NEARLY_WHOLE * totals.reduce((most, { passes }) => Math.max(most, passes), 0)
      : 0;
    return [
      suite,
      Float64Array.from(totals, ({ microseconds, passes }) => (passes > fewest ? microseconds / 1e6 : Number.NaN)),
    ];
  });
}
