import { compareText } from "../../base/text.ts";
import { isoTime } from "../../base/time.ts";
import type { QuarantineEntry } from "../../config/quarantine.ts";
import { failuresIn, type Period, type Stream, testBuilds } from "../../model/history.ts";
import { FEWEST_FOR_BROKEN, FEWEST_FOR_FLIPS } from "../history/flakiness.ts";
import { type OrderedStream, orderedStreams } from "../history/ordered-stream.ts";
import { isShortLived, type OwnersOf, whereOf } from "../history/where.ts";
import type { Analysis } from "./analysis.ts";
import { buildEntries, dailyOf, incompleteBuilds, outagesOf, testCountDrops, totalsOf } from "./builds.ts";
import { FEWEST_VALUES } from "./change-point.ts";
import { lastingChanges } from "./changes.ts";
import { coverageOfStream } from "./coverage.ts";
import { eventsOf, slowerSteps, stepsOf, trendsOf } from "./facts.ts";
import { rankFailing, withPatterns } from "./most-failing.ts";
import { patternsOf } from "./patterns.ts";
import { quarantineRecord } from "./quarantine.ts";
import { byTimeLost } from "./slowdowns.ts";
import { answersAboutTests, leadingStreams } from "./tests.ts";

export const FEWEST_RUNS = { flaky: FEWEST_FOR_FLIPS, broken: FEWEST_FOR_BROKEN, slower: FEWEST_VALUES };

export interface ReportHistory {
  source: string;
  period: Period;
  streams: Stream[];
  /** Of the period before, without their tests. */
  earlierStreams: Stream[];
}

interface ReportSettings {
  ownersOf: OwnersOf;
  /** Bounds the rankings. */
  top: number;
  quarantine: QuarantineEntry[];
  now: number;
}

export function analyse(
  { source, period, streams, earlierStreams }: ReportHistory,
  { ownersOf, top, quarantine, now }: ReportSettings,
): Analysis {
  const builds = streams.flatMap(testBuilds);
  const ordered = orderedStreams(streams);
  const { passing, failing, slowest, never_run, ...lists } = answersAboutTests(ordered, ownersOf, top);
  const outcomes = streams.flatMap((stream) => {
    const { branch } = whereOf(stream);
    return testBuilds(stream).map((build) => ({ time: build.time, branch, failed: failuresIn(build) > 0 }));
  });
  return {
    version: 1,
    source,
    since: isoTime(period.from),
    until: isoTime(period.to),
    summary: {
      ...totalsOf(builds),
      passing_tests: passing,
      failing_tests: failing,
      never_run_tests: never_run.length,
      previous: totalsOf(earlierStreams.flatMap(testBuilds)),
    },
    not_enough_runs: lackingRuns(streams, lists),
    daily: dailyOf(builds),
    latest_builds: buildEntries(streams).slice(0, top),
    test_count_drops: ordered.flatMap(testCountDrops),
    outages: latestFirst(ordered, outagesOf, "time"),
    incomplete_builds: latestFirst(ordered, ({ stream }) => incompleteBuilds(stream), "time"),
    ...lists,
    most_failing: rankFailing(ordered, ownersOf, top).map((ranked) => withPatterns(ranked, ordered)),
    slowest,
    never_run,
    slower_steps: streams.flatMap(slowerSteps).sort(byTimeLost),
    changes: latestFirst(ordered, lastingChanges, "since"),
    quarantine: quarantine.map((entry) => quarantineRecord(entry, leadingStreams(ordered), now)),
    failure_patterns: patternsOf(outcomes),
    steps: streams.flatMap(stepsOf),
    coverage: streams.flatMap((stream) => coverageOfStream(stream, top)),
    metrics: streams.flatMap(trendsOf),
    events: streams.flatMap(eventsOf).sort((a, b) => compareText(a.time, b.time)),
  };
}

/** The answers that are empty, and could not have been otherwise with so few runs. */
export function lackingRuns(
  streams: Stream[],
  lists: Pick<Analysis, keyof typeof FEWEST_RUNS>,
): Analysis["not_enough_runs"] {
  const longest = streams.reduce((most, stream) => Math.max(most, testBuilds(stream).length), 0);
  return (["flaky", "broken", "slower"] as const).filter(
    (key) => longest < FEWEST_RUNS[key] && lists[key].length === 0,
  );
}

/** Those of long-lived branches, and then the others. */
function latestFirst<Key extends string, T extends Record<Key, string>>(
  streams: OrderedStream[],
  entriesOf: (ordered: OrderedStream) => T[],
  time: Key,
): T[] {
  return [false, true].flatMap((shortLived) =>
    streams
      .filter(({ stream }) => isShortLived(stream) === shortLived)
      .flatMap(entriesOf)
      .sort((a, b) => compareText(b[time], a[time])),
  );
}
