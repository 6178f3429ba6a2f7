// What a report says of whole builds: their totals, outages, and those whose results are not all there.
import { groupBy } from "../../base/collections.ts";
import { roundSeconds } from "../../base/numbers.ts";
import { median, percentile } from "../../base/statistics.ts";
import { compareText } from "../../base/text.ts";
import { isoTime } from "../../base/time.ts";
import { type Build, failuresIn, isTestRun, messageIn, type Stream, type TestBuild } from "../../model/history.ts";
import { jointExitCode, noCounts, passRate, sumCounts } from "../../model/test-result.ts";
import { gapsOf } from "../history/gaps.ts";
import { causeKey } from "../history/likeness/message-shape.ts";
import type { OrderedStream } from "../history/ordered-stream.ts";
import { whereOf } from "../history/where.ts";
import type { Analysis, AtBuild, BuildEntry, BuildPlace, IncompleteBuild, Outage, Totals } from "./analysis.ts";

/** A build with at most this share of the usual number of tests has lost some. */
const SUDDEN_DROP = 0.8;
const USUAL_OF = 5;
/** Enough to find an outage's commonest message. */
const MOST_MESSAGES = 200;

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
        return { ...buildPlaceOf(stream, build), ...counts, ...outcome };
      }),
  );
  return entries.sort((a, b) => compareText(b.time, a.time));
}

/** Each build at which the number of tests fell well below that of the builds before it, and not by design or for a lost shard. */
export function testCountDrops({ stream, builds: all, presence }: OrderedStream): Analysis["test_count_drops"] {
  if (presence.runsSubsets) return [];
  const builds = all.filter(({ isRerun, missingShards }) => !isRerun && missingShards.length === 0);
  return builds.flatMap((build, index) => {
    const after = build.counts.tests;
    const earlier = builds.slice(Math.max(index - USUAL_OF, 0), index).map(({ counts }) => counts.tests);
    const before = Math.round(median(earlier));
    const isLow = (tests: number): boolean => tests <= before * SUDDEN_DROP;
    if (!isLow(after) || isLow(earlier.at(-1) ?? 0)) return [];
    const recovered = builds.slice(index).some(({ counts }) => !isLow(counts.tests));
    return [{ ...whereOf(stream), ...atBuild(build), before, after, recovered }];
  });
}

export function outagesOf({ stream, builds, outages }: OrderedStream): Outage[] {
  const lastOrdinary = builds.findLastIndex((build) => build.counts.tests > 0 && !outages.has(build));
  return builds.flatMap((build, position) => {
    if (!outages.has(build)) return [];
    return {
      ...buildPlaceOf(stream, build),
      tests: build.counts.tests,
      failed: failuresIn(build),
      message: commonestMessage(build),
      recovered: position < lastOrdinary,
    };
  });
}

export function incompleteBuilds(stream: Stream): IncompleteBuild[] {
  let previous: Build | undefined;
  return stream.builds.flatMap((build) => {
    // A rerun repeats only the shards that need it.
    const gaps = gapsOf(build, build.isRerun ? undefined : previous).filter(
      ({ kind }) => kind !== "shard" || !build.isRerun,
    );
    const uncovered = build.shardsWithoutCoverage ?? [];
    const reasons = gaps.map(({ text }) => text);
    // Many runners write no coverage when a test fails.
    if (uncovered.length > 0 && failuresIn(build) === 0)
      reasons.push(`no coverage came from shard ${uncovered.join(", ")}`);
    if (reasons.length === 0) {
      if (build.counts && !build.isRerun) previous = build;
      return [];
    }
    return {
      ...buildPlaceOf(stream, build),
      tests: build.counts?.tests ?? 0,
      missing_shards: build.isRerun ? [] : build.missingShards,
      exit_code: jointExitCode(build.runs) ?? null,
      reasons,
    };
  });
}

/** Whether its totals, such as its coverage, are those of only a part of the job. */
export function isPartial(build: Build): boolean {
  return gapsOf(build, undefined).some(({ kind }) => kind === "shard" || kind === "killed");
}

function commonestMessage(build: Build): string | null {
  const all = [...build.trouble.keys()].flatMap((index) => messageIn(build, index) ?? []).sort(compareText);
  const step = Math.ceil(all.length / MOST_MESSAGES);
  const sample = all.filter((_, at) => at % step === 0);
  return [...groupBy(sample, causeKey).values()].sort((a, b) => b.length - a.length)[0]?.[0] ?? null;
}

function buildPlaceOf(stream: Stream, build: Build): BuildPlace {
  return { ...whereOf(stream), ...atBuild(build), run_id: build.runId ?? null, url: build.url ?? null };
}

export function atBuild({ time, commit }: Build): AtBuild {
  return { time: isoTime(time), commit: commit ?? null };
}
