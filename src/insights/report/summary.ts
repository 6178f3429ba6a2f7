import { groupBy } from "../../base/collections.ts";
import { roundSeconds } from "../../base/numbers.ts";
import { compareText } from "../../base/text.ts";
import { isoTime } from "../../base/time.ts";
import { failuresIn, isTestRun, type Stream, type TestBuild } from "../../model/history.ts";
import { jointExitCode, noCounts, passRate, sumCounts } from "../../model/test-result.ts";
import type { OrderedStream } from "../history/ordered-stream.ts";
import { median, percentile } from "../history/statistics.ts";
import { whereOf } from "../history/where.ts";
import type { Analysis, BuildEntry, Totals } from "./analysis.ts";
import { placeOf } from "./troubled-builds.ts";

/** A build with at most this share of the usual number of tests has lost some. */
const SUDDEN_DROP = 0.8;
const USUAL_OF = 5;

export function totalsOf(builds: TestBuild[]): Totals {
  const all = sumCounts(builds.map((build) => build.counts));
  const { seconds: _seconds, ...counts } = all;
  const durations = builds.map((build) => roundSeconds(build.counts.seconds));
  return {
    runs: builds.length,
    failed_runs: builds.filter((build) => failuresIn(build) > 0 || jointExitCode(build.runs)).length,
    ...counts,
    pass_rate: passRate(all) ?? null,
    duration_seconds: {
      p50: percentile(durations, 50),
      p95: percentile(durations, 95),
      p99: percentile(durations, 99),
    },
  };
}

export function dailyOf(builds: TestBuild[]): Analysis["daily"] {
  const days = [...groupBy(builds, ({ time }) => isoTime(time).slice(0, 10))].sort(([a], [b]) => compareText(a, b));
  return days.map(([day, own]) => {
    const { passed, failed, errored } = sumCounts(own.map(({ counts }) => counts));
    return { day, runs: own.length, passed, failed: failed + errored };
  });
}

/** The latest first. With those whose runner left no report, or a dead build would hide behind the last green one. */
export function buildEntries(streams: Stream[]): BuildEntry[] {
  const entries = streams.flatMap((stream) =>
    stream.builds
      .filter(({ runs }) => runs.some(isTestRun))
      .map((build) => {
        const all = build.counts ?? noCounts();
        const { seconds, ...counts } = all;
        const outcome = {
          pass_rate: passRate(all) ?? null,
          duration_seconds: roundSeconds(seconds),
          exit_code: jointExitCode(build.runs) ?? null,
        };
        return { ...placeOf(stream, build), ...counts, ...outcome };
      }),
  );
  return entries.sort((a, b) => compareText(b.time, a.time));
}

/** Each build at which the number of tests fell well below that of the builds before it, and not by design or for a lost shard. */
export function testCountDrops({ stream, builds: all, presence }: OrderedStream): Analysis["test_count_drops"] {
  if (presence.runsSubsets) return [];
  const builds = all.filter(({ isRerun, missingShards }) => !isRerun && missingShards.length === 0);
  return builds.flatMap(({ time, commit = null, counts: { tests: after } }, index) => {
    const earlier = builds.slice(Math.max(index - USUAL_OF, 0), index).map(({ counts }) => counts.tests);
    const before = Math.round(median(earlier));
    const isLow = (tests: number): boolean => tests <= before * SUDDEN_DROP;
    if (!isLow(after) || isLow(earlier.at(-1) ?? 0)) return [];
    const recovered = builds.slice(index).some(({ counts }) => !isLow(counts.tests));
    return [{ ...whereOf(stream), time: isoTime(time), commit, before, after, recovered }];
  });
}
