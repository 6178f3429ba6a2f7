import { groupBy } from "../../../base/collections.ts";
import type { Stream } from "../../../model/history.ts";
import { testName } from "../../../model/test-name.ts";
import { orderedStreams } from "../../history/ordered-stream.ts";
import { type OwnersOf, RECENT, timelinesOf } from "../../history/record.ts";
import { median, tidy } from "../../history/statistics.ts";
import { hasContent, type Outline } from "../../render/section.ts";
import { percent, seconds, shortCommit } from "../../render/values.ts";
import type { Analysis, Sample, Totals, Where } from "../analysis.ts";
import type { Shown } from "../output/for-people.ts";
import { dotted, type ReportSection, type View } from "../output/view.ts";
import type { Stories } from "../story.ts";
import { buildEntries } from "../summary.ts";
import type { TestRow, TimeChart } from "./data.ts";
import { MOST_TESTS, type PageContent, type Tile } from "./page.ts";

const MOST_LINES = 6;
const MOST_TRENDS = 12;
const UNITS = { metric: "number", artifact: "bytes", step: "seconds" } as const;

export function reportPage(
  { analysis, streams }: Shown,
  { sections }: Outline<ReportSection>,
  ownersOf: OwnersOf,
  view: View,
): PageContent {
  const chart = (title: string, unit: TimeChart["unit"], series: (Where & { samples: Sample[] })[]): TimeChart => ({
    title,
    unit,
    lines: series.slice(0, MOST_LINES).map(({ samples, ...where }) => ({
      label: view.place(where),
      points: pointsOf(samples),
    })),
  });
  const builds = streams.map((stream) => {
    // A part of a job takes less time, and would draw a dip.
    const whole = stream.builds.filter(({ counts, missingShards }) => counts && missingShards.length === 0);
    return buildEntries([{ ...stream, builds: whole.length > 0 ? whole : stream.builds }]).reverse();
  });
  const ofBuilds = (field: "pass_rate" | "duration_seconds"): (Where & { samples: Sample[] })[] =>
    builds.flatMap((own) => {
      const samples = own.flatMap(({ time, commit, [field]: value }) =>
        value === null ? [] : { time, commit, value },
      );
      return own[0] ? { ...own[0], samples } : [];
    });
  const trends = [...groupBy(analysis.metrics, ({ kind, name }) => `${kind} ${name}`).values()].slice(0, MOST_TRENDS);
  const charts = [
    chart("Pass rate", "share", ofBuilds("pass_rate")),
    chart("Duration of the tests", "seconds", ofBuilds("duration_seconds")),
    chart("Line coverage", "share", analysis.coverage),
    ...trends.map((same) =>
      chart(same[0].kind === "step" ? `Step ${same[0].name}` : same[0].name, UNITS[same[0].kind], same),
    ),
  ];
  const data = {
    daily: analysis.daily,
    charts: charts.filter(({ lines }) => lines.length > 0),
    markers: analysis.events.map(({ time, event }) => ({ time: Date.parse(time), label: event })),
    tests: testRows(streams, ownersOf, view),
  };
  return { tiles: tilesOf(analysis, sections), data };
}

function tilesOf({ summary }: Analysis, sections: ReportSection[]): Tile[] {
  const compared = (label: string, figure: (totals: Totals) => string | number): Tile => [
    label,
    figure(summary),
    summary.previous.runs > 0 ? `${figure(summary.previous)} before` : "",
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

/** For `report --test`: the time of each test's passes. */
export function storiesPage({ tests }: Stories, view: View): PageContent {
  const charts = tests.slice(0, MOST_TRENDS).flatMap((story): TimeChart[] => {
    const passes = story.results.filter(({ result, seconds }) => result === "passed" && seconds > 0);
    const points = pointsOf(passes.map((result) => ({ ...result, value: result.seconds })));
    const title = dotted([`Duration of ${story.test}`, view.place(story)]);
    return points.length > 1 ? [{ title, unit: "seconds", lines: [{ label: "", points }] }] : [];
  });
  return { tiles: [], data: { daily: [], charts, markers: [], tests: [] } };
}

/** In order of time, which a rerun of an old commit is not. */
function pointsOf(samples: Sample[]): TimeChart["lines"][number]["points"] {
  return samples
    .map(({ time, value, commit }): [number, number, string] => [Date.parse(time), value, shortCommit(commit)])
    .sort(([a], [b]) => a - b);
}

function testRows(streams: Stream[], ownersOf: OwnersOf, view: View): TestRow[] {
  const rows: TestRow[] = [];
  for (const ordered of orderedStreams(streams)) {
    for (const { entry, results } of timelinesOf(ordered, ownersOf)) {
      const failures = results.filter(({ verdict }) => verdict === "failed").length;
      const seconds = tidy(median(results.slice(-RECENT).map((result) => result.seconds)));
      const row: TestRow = [
        testName(entry),
        view.place(entry),
        entry.owners.join(" "),
        entry.runs,
        failures,
        seconds,
        entry.recent,
      ];
      if (rows.push(row) === MOST_TESTS) return rows;
    }
  }
  return rows;
}
