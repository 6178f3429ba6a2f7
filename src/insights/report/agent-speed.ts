// Agents differ in speed, and so do their loads. What all tests of a build have in common is no news about one of them.

import { median } from "../../base/statistics.ts";
import { FEWEST_VALUES, lastingRise, logSeconds, type Rise, SMALLEST_SECONDS } from "./change-point.ts";

/** Fewer tests could each be slower for a reason of its own, and would not show the agent's speed. */
const FEWEST_SERIES = 5;
/** The median of more would be no better. */
const MOST_SERIES = 200;
/** The share of the tests that must have taken part in a rise, for it to be the whole job's. */
const TOGETHER = 0.75;
/** Smaller differences between two builds are lost in a test's own noise. */
const TELLING_DIFFERENCE = Math.log(1.1);
const FEWEST_DIFFERENCES = 4;

/** Seconds by the position of a build in its stream; NaN where there is no time. */
export type SecondsByBuild = Float64Array;

export interface AgentSpeed {
  /** By build, the logarithm of how much longer than usual its tests took. NaN where too few of them ran. */
  slowness: Float64Array;
  /** Whether there is a lasting rise in it. */
  rose: boolean;
}

/** From as many of the series as it needs. Undefined if too few of them take long enough to be timed well. */
export function agentSpeedOf(all: Iterable<SecondsByBuild>): AgentSpeed | undefined {
  const series: SecondsByBuild[] = [];
  for (const timings of all) {
    const known = present(timings);
    if (known.length < FEWEST_VALUES || median(known) < SMALLEST_SECONDS) continue;
    if (series.push(timings) === MOST_SERIES) break;
  }
  // Tests that have become slower pull the median their way, and would hide others that did so at the same commit.
  const rough = commonTo(series);
  const steady = series.filter((timings) => rough && !riseBeyond(timings, rough));
  return (steady.length < series.length && commonTo(steady)) || rough;
}

function commonTo(all: SecondsByBuild[]): AgentSpeed | undefined {
  if (all.length < FEWEST_SERIES) return undefined;
  const series = all.map((timings) => timings.map(logSeconds));
  // Tukey's median polish. The second round mends the levels of tests that ran only in slow builds, or only in fast ones.
  let slowness = new Float64Array(series[0]?.length ?? 0);
  for (let round = 0; round < 2; round++) {
    const levels = series.map((logs) => median(present(logs.map((log, at) => log - (slowness[at] as number)))));
    slowness = slowness.map((_, at) => {
      const offsets = present(Float64Array.from(series, (logs, own) => (logs[at] as number) - (levels[own] as number)));
      return offsets.length >= FEWEST_SERIES ? median(offsets) : Number.NaN;
    });
  }
  if (present(slowness).length < FEWEST_VALUES) return undefined;

  const rise = riseIn(slowness.map(Math.exp));
  if (!rise || isShared(rise, series)) return { slowness, rose: rise !== undefined };
  return { slowness: slowness.map((value, at) => (at < rise.index ? value : value - rise.size)), rose: false };
}

/** A lasting rise beyond what the agents' speed explains. Its positions are those of builds. */
export function riseBeyond(timings: SecondsByBuild, speed: AgentSpeed | undefined): Rise | undefined {
  if (!speed) return riseIn(timings);
  const sensitivity = sensitivityOf(timings, speed);
  const levelled = new Float64Array(timings.length);
  for (let at = 0; at < timings.length; at++)
    levelled[at] = (timings[at] as number) * Math.exp(-(sensitivity ?? 1) * (speed.slowness[at] || 0));
  const rise = riseIn(levelled);
  if (!rise) return undefined;
  const [before, after] = [medianWithin(timings, rise.earlier), medianWithin(timings, rise.later)];
  // A test that only waits keeps its time when the agents get faster, and that is no rise.
  if (sensitivity === undefined && logSeconds(after) - logSeconds(before) < rise.size / 2) return undefined;
  // Where the agents' speed has changed for good there is no usual agent, so the times are told as they were measured.
  return speed.rose && after > before ? { ...rise, before, after } : rise;
}

/** How far a test follows the agents' speed: 1 if it computes, 0 if it waits. Undefined if that speed seldom differs. */
function sensitivityOf(timings: SecondsByBuild, { slowness }: AgentSpeed): number | undefined {
  let [own, common, count, previous] = [0, 0, 0, -1];
  for (let at = 0; at < timings.length; at++) {
    if (Number.isNaN((timings[at] as number) + (slowness[at] as number))) continue;
    // From one build to the next, so that a lasting change of the test itself spoils only one difference.
    const difference = previous < 0 ? 0 : (slowness[at] as number) - (slowness[previous] as number);
    if (Math.abs(difference) >= TELLING_DIFFERENCE) {
      own += Math.sign(difference) * (logSeconds(timings[at] as number) - logSeconds(timings[previous] as number));
      common += Math.abs(difference);
      count++;
    }
    previous = at;
  }
  return count < FEWEST_DIFFERENCES ? undefined : Math.max(own / common, 0);
}

function isShared({ earlier, later, size }: Rise, series: SecondsByBuild[]): boolean {
  const rises = present(Float64Array.from(series, (logs) => medianWithin(logs, later) - medianWithin(logs, earlier)));
  return rises.filter((own) => own > size / 2).length >= TOGETHER * rises.length;
}

function riseIn(timings: SecondsByBuild): Rise | undefined {
  const rise = lastingRise(present(timings));
  if (!rise) return undefined;
  const positions = [...timings.keys()].filter((at) => !Number.isNaN(timings[at]));
  const inBuilds = (at: number): number => positions[at] ?? timings.length;
  const [earlier, later] = [rise.earlier.map(inBuilds), rise.later.map(inBuilds)] as [Rise["earlier"], Rise["later"]];
  return { ...rise, start: inBuilds(rise.start), index: inBuilds(rise.index), earlier, later };
}

function medianWithin(timings: SecondsByBuild, range: [number, number]): number {
  const known = present(timings.subarray(...range));
  return known.length > 0 ? median(known) : Number.NaN;
}

/** Without the gaps. */
export function present(timings: SecondsByBuild): Float64Array {
  const known = new Float64Array(timings.length);
  let count = 0;
  for (let at = 0; at < timings.length; at++) if (!Number.isNaN(timings[at])) known[count++] = timings[at] as number;
  return known.subarray(0, count);
}
