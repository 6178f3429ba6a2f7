// JSON has an entry for each branch and matrix entry. People get the long-lived branches, and each test once.
import { groupBy } from "../../../base/collections.ts";
import { type Stream, testBuilds } from "../../../model/history.ts";
import { isShortLived, whereOf } from "../../history/where.ts";
import { lackingRuns, type ReportHistory } from "../analyse.ts";
import type { Analysis, TestEntry, Where } from "../analysis.ts";
import { buildEntries, dailyOf, totalsOf } from "../builds.ts";
import { branchKey, type Merged, placeKey } from "./view.ts";

export interface Overview {
  /** Of the long-lived branches, or of all if none of those has tests. */
  analysis: Analysis;
  history: ReportHistory;
  /** The entries of the other branches, with all their builds. */
  pullRequests: Analysis;
}

export function forPeople(all: Analysis, history: ReportHistory, top: number): Overview {
  const hasLasting = history.streams.some((stream) => !isShortLived(stream) && testBuilds(stream).length > 0);
  const isShown = (stream: Stream): boolean => !hasLasting || !isShortLived(stream);
  const [streams, others] = [history.streams.filter(isShown), history.streams.filter((stream) => !isShown(stream))];
  const own = entriesOf(all, streams);
  const builds = streams.flatMap(testBuilds);
  // A test that is broken on one matrix entry is not news for having just failed on another.
  const failing = once([...own.broken, ...own.newly_failing]);
  const broken = once(own.broken).length;
  const neverRun = once(own.never_run);
  // Without a long-lived branch, the summary counts the tests of the one that was built last.
  const latest = own.latest_builds.slice(0, 1).map(branchKey);
  const failures = failingNow(own).filter((test) => hasLasting || latest.includes(branchKey(test)));
  // A test's other places may have missed the ranking, so only its worst is named.
  const ranking = <T extends TestEntry>(all: T[]): T[] =>
    once(all)
      .map((test) => ({ ...test, also: [] }))
      .slice(0, top);
  const analysis: Analysis = {
    ...own,
    summary: {
      ...all.summary,
      ...totalsOf(builds),
      previous: totalsOf(history.earlierStreams.filter(isShown).flatMap(testBuilds)),
      failing_tests: all.summary.failing_tests - (failures.length - once(failures).length),
      never_run_tests: neverRun.length,
    },
    not_enough_runs: lackingRuns(streams, own),
    daily: dailyOf(builds),
    latest_builds: own.latest_builds.slice(0, top),
    broken: failing.slice(0, broken),
    newly_failing: failing.slice(broken),
    flaky: once(own.flaky),
    changes: mergedBy(
      own.changes,
      (entry) => `${[entry.job, entry.kind, entry.name, entry.direction, entry.since_commit ?? entry.since]}`,
    ),
    most_failing: ranking(own.most_failing),
    slowest: ranking(own.slowest),
    never_run: neverRun,
  };
  return { analysis, history: { ...history, streams }, pullRequests: entriesOf(all, others) };
}

/** The most places that one test can have on one branch. A ranking must be that much longer before its rows are merged. */
export function matrixSize(streams: Stream[]): number {
  const branches = groupBy(streams.map(whereOf), branchKey);
  return [...branches.values()].reduce((most, places) => Math.max(most, places.length), 1);
}

/** One entry for all jobs and matrix entries of a branch. Lists have the worst first, so its figures stand. */
export function mergedBy<T extends Where>(entries: T[], keyOf: (entry: T) => string): (T & Merged)[] {
  const groups = groupBy(entries, (entry) => branchKey(entry) + keyOf(entry));
  return Array.from(groups.values(), ([first, ...also]) => ({ ...first, also }));
}

export function once<T extends TestEntry>(tests: T[]): T[] {
  return mergedBy(tests, testKey);
}

export function testKey({ project, suite, class: className, test, file }: TestEntry): string {
  return JSON.stringify([project, suite, className, test, file]);
}

/** A test that is both flaky and broken is here once for each of its places. */
export function failingNow({ broken, newly_failing, flaky }: Analysis): TestEntry[] {
  const all = [...broken, ...newly_failing, ...flaky.filter(({ recent }) => recent.endsWith("F"))];
  return [...new Map(all.map((test) => [placeKey(test) + testKey(test), test])).values()];
}

function entriesOf(analysis: Analysis, streams: Stream[]): Analysis {
  const places = new Set(streams.map((stream) => placeKey(whereOf(stream))));
  const isOwn = (entry: unknown): boolean => !isPlaced(entry) || places.has(placeKey(entry));
  const lists = Object.entries(analysis).flatMap(([key, value]) =>
    Array.isArray(value) ? [[key, value.filter(isOwn)]] : [],
  );
  return { ...analysis, ...Object.fromEntries(lists), latest_builds: buildEntries(streams) };
}

function isPlaced(entry: unknown): entry is Where {
  return typeof entry === "object" && entry !== null && "project" in entry;
}
