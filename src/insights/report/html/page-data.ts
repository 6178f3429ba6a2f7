// What only the page has: tiles, charts, a row for every test, and the stories of those that someone may ask about.
import { groupBy } from "../../../base/collections.ts";
import { median, tidy } from "../../../base/statistics.ts";
import { DAY } from "../../../base/time.ts";
import type { Stream } from "../../../model/history.ts";
import { testName } from "../../../model/test-name.ts";
import type { TestIdentity } from "../../../model/test-result.ts";
import { isFailed } from "../../history/flakiness.ts";
import { orderedStreams } from "../../history/ordered-stream.ts";
import { type OwnersOf, RECENT, whereOf } from "../../history/where.ts";
import { hasContent } from "../../render/section.ts";
import { cellText, tabulate, withoutEmptyColumns } from "../../render/table.ts";
import { percent, seconds, shortCommit } from "../../render/values.ts";
import type { ReportHistory } from "../analyse.ts";
import type { Analysis, TestEntry, Totals, TrendSample, Where } from "../analysis.ts";
import { buildEntries } from "../builds.ts";
import { matrixSize, type Overview } from "../output/for-people.ts";
import { storiesSections } from "../output/story-sections.ts";
import { NAME, OWNERS, RUNS } from "../output/test-sections.ts";
import { duration, figure, type ReportSection, type View, withDots } from "../output/view.ts";
import { type Stories, type Story, storiesOf } from "../story.ts";
import { timelinesOf } from "../timeline.ts";
import { FIRST_ROWS, type TimeChart } from "./browser/data.ts";
import type { PageContent, Tile } from "./page.ts";

const MOST_TESTS = 50_000;
const MOST_STORIES = 1000;
const MOST_TRENDS = 12;
const CHART_UNITS = { metric: "number", artifact: "bytes", step: "seconds" } as const;
const COLOURS = "#3b82f6 #a855f7 #14b8a6 #f97316 #ec4899 #84cc16 #eab308 #0e7490 #92400e #94a3b8".split(" ");

type ListedTest = TestEntry & { failures: number; seconds: number };
type PlacedSamples = Where & { samples: TrendSample[] };
type Plot = [title: string, unit: TimeChart["unit"], series: PlacedSamples[]];

export function reportPage(shown: Overview, sections: ReportSection[], ownersOf: OwnersOf, view: View): PageContent {
  const { analysis, history } = shown;
  const trends = [...groupBy(analysis.metrics, ({ kind, name }) => `${kind} ${name}`).values()].slice(0, MOST_TRENDS);
  const plots: Plot[] = [
    ["Pass rate", "share", history.streams.map((stream) => byBuild(stream, "pass_rate"))],
    ["Duration of the tests", "seconds", history.streams.map((stream) => byBuild(stream, "duration_seconds"))],
    ["Line coverage", "share", analysis.coverage],
    ...trends.map(
      (all): Plot => [(all[0].kind === "step" ? "Step " : "") + all[0].name, CHART_UNITS[all[0].kind], all],
    ),
  ];
  return {
    charts: [...dailyChart(analysis), ...chartsOf(plots, view)],
    markers: analysis.events.map(({ time, event }) => ({ time: Date.parse(time), label: event })),
    tiles: tilesOf(analysis, sections),
    ...testsOfPage(history, sections, ownersOf, view),
  };
}

/** For `report --test`: the time of each test's passes. */
export function storiesPage({ tests }: Stories, view: View): PageContent {
  const timesOf = (story: Story): PlacedSamples => {
    const passes = story.results.filter(({ result, seconds }) => result === "passed" && seconds > 0);
    return { ...story, samples: passes.map((result) => ({ ...result, value: result.seconds })) };
  };
  const byName = [...groupBy(tests, testName).values()].slice(0, MOST_TRENDS);
  const plots = byName.map((own): Plot => [`Duration of ${own[0].test}`, "seconds", own.map(timesOf)]);
  return { charts: chartsOf(plots, view) };
}

function byBuild(stream: Stream, field: "pass_rate" | "duration_seconds"): PlacedSamples {
  // A part of a job takes less time, and would draw a dip.
  const whole = stream.builds.filter(({ counts, missingShards }) => counts && missingShards.length === 0);
  const builds = buildEntries([{ ...stream, builds: whole.length > 0 ? whole : stream.builds }]);
  const samples = builds.flatMap(({ time, commit, [field]: value }) => (value === null ? [] : { time, commit, value }));
  return { ...whereOf(stream), samples };
}

/** A place has one colour in all of them. */
function chartsOf(plots: Plot[], view: View): TimeChart[] {
  const places = [...new Set(plots.flatMap(([, , series]) => series.map(view.place)))];
  return plots.flatMap(([title, unit, series]) => {
    const all = series.filter(({ samples }) => samples.length > 0);
    const lines = all.slice(0, COLOURS.length).map((own) => {
      const colour = COLOURS[places.indexOf(view.place(own)) % COLOURS.length] as string;
      const data = own.samples.map((one) => ({
        x: Date.parse(one.time),
        y: one.value,
        commit: shortCommit(one.commit),
      }));
      // In order of time, which a rerun of an old commit is not.
      return { label: view.place(own), colour, data: data.sort((a, b) => a.x - b.x) };
    });
    const part = lines.length < all.length && `${lines.length} of ${all.length} places`;
    return lines.length > 0 ? { title: withDots([title, part]), unit, lines } : [];
  });
}

function dailyChart({ daily }: Analysis): TimeChart[] {
  const bars = (label: "failed" | "passed", colour: string): TimeChart["lines"][number] => {
    return { label, colour, data: daily.map((day) => ({ x: Date.parse(day.day) + DAY / 2, y: day[label] })) };
  };
  const lines = [bars("failed", "#e5484d"), bars("passed", "#2a9a5f")];
  return daily.length > 0 ? [{ title: "Results by day", unit: "daily", lines }] : [];
}

function tilesOf({ summary }: Analysis, sections: ReportSection[]): Tile[] {
  const compared = (label: string, shown: (totals: Totals) => string | number): Tile => [
    label,
    shown(summary),
    summary.previous.runs > 0 ? `${shown(summary.previous)} before` : "",
  ];
  const counts = sections.filter(hasContent).flatMap(({ title, tile, total = 0, isUnknown }): Tile[] => {
    if (!tile) return [];
    if (isUnknown && total === 0) return [[title.toLowerCase(), "–", "not enough runs"]];
    return [[title.toLowerCase(), total, total === 1 ? tile[0] : `${tile[0]}s`, total > 0 ? tile[1] : "green"]];
  });
  return [
    compared("runs", ({ runs }) => runs),
    compared("pass rate", ({ pass_rate }) => percent(pass_rate)),
    compared("median duration", ({ duration_seconds }) => seconds(duration_seconds.p50)),
    ...counts,
  ];
}

function testsOfPage(history: ReportHistory, lists: ReportSection[], ownersOf: OwnersOf, view: View): PageContent {
  const all = testRows(history, ownersOf);
  const figures = [RUNS, figure("Failures", "failures"), duration("Median", "seconds")];
  const table = tabulate(all, [NAME, view.where, OWNERS, ...figures, ["Recent", ({ recent }) => recent, "marks"]]);
  const { columns, rows } = withoutEmptyColumns(table);
  const note = all.length < MOST_TESTS ? "" : `The page holds the first ${MOST_TESTS}; narrow it with --job or --tag.`;

  const listed = lists.flatMap(({ table }) => (table.columns[0]?.kind === "name" ? table.rows : []));
  const troubled = all.filter(({ failures, recent }) => failures > 0 || recent.includes("R"));
  const names = [...new Set([...listed.map(([name]) => cellText(name)), ...troubled.map(testName)])];
  const wanted = new Set(names.slice(0, MOST_STORIES / matrixSize(history.streams)));
  const matches = (test: TestIdentity): boolean => wanted.has(testName(test));
  const { tests } = storiesOf(history, ownersOf, { glob: "", matches, top: MOST_STORIES });
  const stories = groupBy(tests, testName);
  return {
    tests: rows,
    allTests: { title: "All tests", table: { columns, rows: rows.slice(0, FIRST_ROWS) }, note },
    stories: Array.from(stories, ([name, own]) => [name, storiesSections(own, view, "latest failures")]),
  };
}

function testRows({ streams }: ReportHistory, ownersOf: OwnersOf): ListedTest[] {
  const rows: ListedTest[] = [];
  for (const ordered of orderedStreams(streams)) {
    for (const { entry, results } of timelinesOf(ordered, ownersOf)) {
      const failures = results.filter(isFailed).length;
      const seconds = tidy(median(results.slice(-RECENT).map((result) => result.seconds)));
      if (rows.push({ ...entry, failures, seconds }) === MOST_TESTS) return rows;
    }
  }
  return rows;
}
