import { formatBytes } from "../../../base/numbers.ts";
import { plural } from "../../../base/text.ts";
import {
  type ColumnOf,
  count,
  duration,
  hasContent,
  listSection,
  type Outline,
  type Section,
  tableOf,
} from "../../render/section.ts";
import { amount, minuteOf, percent, seconds, sparkline } from "../../render/values.ts";
import type { Analysis, ChangeEntry, Sample, StepEntry, Totals, Trend, Where } from "../analysis.ts";
import { strikingPattern } from "../patterns.ts";
import { latestBuildsSection, troubleSections } from "./build-sections.ts";
import type { Places } from "./places.ts";
import { quarantineSection } from "./quarantine-section.ts";
import { rankingSections, sinceCell, verdictSections } from "./test-sections.ts";

const SPARK = 30;
const TREND: ColumnOf<{ samples: Sample[] }> = [
  "Trend",
  ({ samples }) =>
    sparkline(
      samples.slice(-SPARK).map(({ value }) => value),
      "lowest",
    ),
  "trend",
];

export function reportTitle(places: Places): string {
  return places.shared ? `Test report: ${places.shared}` : "Test report";
}

export function reportScope(analysis: Analysis): string {
  return `${plural(analysis.summary.runs, "run")} ${periodOf(analysis)}`;
}

export function periodOf({ since, until, source }: Pick<Analysis, "since" | "until" | "source">): string {
  const origin = source === "local" ? "the local spool" : source;
  return `from ${minuteOf(since)} to ${minuteOf(until)} UTC, read from ${origin}`;
}

/** With the sections that have something to say. */
export function reportOutline(analysis: Analysis, places: Places, top: number): Outline {
  const where: ColumnOf<Where> = ["Where", places.of];
  const sections = [
    summarySection(analysis),
    ...troubleSections(analysis, places, top),
    ...verdictSections(analysis, places, top),
    changesSection(analysis, places, top),
    quarantineSection(analysis),
    ...rankingSections(analysis, places, top),
    ...coverageSections(analysis, where, top),
    listSection("Steps", analysis.steps, top, [
      ["Step", ({ step }) => step, "name"],
      where,
      ["Runs", ({ runs }) => count(runs), "number"],
      ["Failed", ({ failures }) => count(failures), "number"],
      ["Retried", ({ retries }) => (retries > 0 ? count(retries) : ""), "number"],
      ["Median", (step) => duration(step.median_seconds), "number"],
      ["Queued", (step) => duration(step.median_queued_seconds), "number"],
      ["In the latest log", logCounts],
    ]),
    listSection(
      "Metrics",
      analysis.metrics.filter(({ kind }) => kind !== "step"),
      top,
      [
        ["Metric", ({ name }) => name, "name"],
        where,
        ["Latest", (trend) => valueAt(trend, -1), "number"],
        ["Before", (trend) => valueAt(trend, -2), "number"],
        ["Builds", ({ samples }) => count(samples.length), "number"],
        TREND,
      ],
    ),
    latestBuildsSection(analysis, places, top),
  ];
  return { title: reportTitle(places), scope: reportScope(analysis), sections: sections.filter(hasContent) };
}

function changesSection({ changes }: Analysis, places: Places, top: number): Section {
  const section = listSection("Changes", changes, top, [
    ["What", changeName, "name"],
    ["Where", places.of],
    ["Before", (change) => measure(change.kind, change.before), "number"],
    ["After", (change) => measure(change.kind, change.after), "number"],
    ["Change", changeSize, "number"],
    ["Since", (change) => sinceCell(change, places)],
    ["Builds", (change) => `${change.runs_before} + ${change.runs_after}`, "number"],
  ]);
  return { ...section, isWarning: true };
}

export function changeName({ kind, name }: ChangeEntry): string {
  return kind === "coverage" ? "line coverage" : `${kind} ${name}`;
}

export function changeSize({ kind, direction, before, after }: ChangeEntry): string {
  const signed = (size: number): string =>
    `${direction === "up" ? "+" : "-"}${Number(Math.abs(100 * size).toFixed(1))}`;
  if (kind === "coverage") return `${signed(after - before)} points`;
  return before === 0 ? direction : `${signed((after - before) / before)}%`;
}

export function measure(kind: ChangeEntry["kind"] | Trend["kind"], value: number): string {
  return kind === "coverage" ? percent(value) : kind === "artifact" ? formatBytes(value) : amount(value);
}

type Row = [label: string, value: (totals: Totals) => string, byDay?: number[]];

function summarySection({ summary, daily, failure_patterns }: Analysis): Section {
  const days = daily.slice(-SPARK);
  const rows: Row[] = [
    ["Runs", ({ runs }) => String(runs), days.map(({ runs }) => runs)],
    ["Test results", ({ tests }) => String(tests)],
    ["Passed", ({ passed }) => String(passed), days.map(({ passed }) => passed)],
    ["Failed", ({ failed, errored }) => String(failed + errored), days.map(({ failed }) => failed)],
    ["Pass rate", ({ pass_rate }) => percent(pass_rate)],
    ...(["p50", "p95", "p99"] as const)
      .filter((rank) => summary.duration_seconds[rank] !== null)
      .map((rank): Row => [`Duration ${rank}`, (totals) => seconds(totals.duration_seconds[rank])]),
  ];
  const pattern = strikingPattern(failure_patterns);
  const notes = [
    `Tests now: ${summary.passing_tests} passing, ${summary.failing_tests} failing, ${summary.never_run_tests} never run.`,
    pattern && `Failed runs gather: ${pattern}.`,
  ];
  const table = tableOf(rows, [
    ["Measure", ([label]) => label],
    ["This period", ([, value]) => value(summary), "number"],
    ["The one before", ([, value]) => (summary.previous.runs > 0 ? value(summary.previous) : ""), "number"],
    ["By day", ([, , values = []]) => (values.length > 1 ? sparkline(values) : ""), "trend"],
  ]);
  return { title: "Summary", table, note: notes.filter(Boolean).join(" ") };
}

function coverageSections({ coverage }: Analysis, where: ColumnOf<Where>, top: number): Section[] {
  const share = (value: number | undefined): { text: string; order?: number } => ({
    text: percent(value),
    order: value,
  });
  return [
    listSection("Line coverage", coverage, top, [
      where,
      ["Latest", ({ samples }) => share(samples.at(-1)?.value), "number"],
      ["First", ({ samples }) => share(samples[0]?.value), "number"],
      ["Builds", ({ samples }) => count(samples.length), "number"],
      TREND,
    ]),
    listSection(
      "Least covered folders",
      coverage.flatMap((entry) => entry.least_covered.map((folder) => ({ ...entry, ...folder }))),
      top,
      [
        ["Folder", ({ folder }) => folder, "name"],
        where,
        ["Covered", ({ lines_covered, lines_total }) => share(lines_covered / lines_total), "number"],
        ["Lines", ({ lines_total }) => count(lines_total), "number"],
      ],
    ),
    listSection(
      "Files whose coverage fell",
      coverage.flatMap((entry) => entry.fell.map((file) => ({ ...entry, ...file }))),
      top,
      [
        ["File", ({ file }) => file, "name"],
        where,
        ["Before", ({ before }) => share(before), "number"],
        ["After", ({ after }) => share(after), "number"],
      ],
    ),
  ];
}

function valueAt({ kind, samples }: Trend, position: number): { text: string; order?: number } {
  const value = samples.at(position)?.value;
  return { text: value === undefined ? amount(value) : measure(kind, value), order: value };
}

function logCounts({ log_counts }: StepEntry): string {
  const counts = Object.entries(log_counts).map(([name, { latest, previous }]) => {
    return `${name} ${latest}${previous !== null && latest > previous ? ` (${latest - previous} new)` : ""}`;
  });
  return counts.join(", ");
}
