// What builds measure besides their tests: coverage, steps, metrics and artifacts.
import { formatBytes } from "../../../base/numbers.ts";
import type { ColumnOf, RichCell } from "../../render/table.ts";
import { amount, sparkline } from "../../render/values.ts";
import type { Analysis, ChangeEntry, StepEntry, Trend, TrendSample } from "../analysis.ts";
import { sinceCell, sinceOf } from "./test-sections.ts";
import { duration, figure, type ReportSection, shareCell, type View } from "./view.ts";

const BY_BUILD: ColumnOf<{ samples: TrendSample[] }>[] = [
  ["Builds", ({ samples }) => samples.length, "number"],
  ["Trend", ({ samples }) => trendOf(samples.map(({ value }) => value)), "trend"],
];

export function changesSection({ changes }: Analysis, view: View): ReportSection {
  const name = ({ kind, name }: ChangeEntry): string => (kind === "coverage" ? "line coverage" : `${kind} ${name}`);
  return view.list(changes, {
    title: "Changes",
    columns: [
      ["What", name, "name"],
      view.where,
      ["Before", ({ kind, before }) => measure(kind, before), "number"],
      ["After", ({ kind, after }) => measure(kind, after), "number"],
      ["Change", changeSize, "number"],
      ["Since", (change) => sinceCell(change, view)],
      ["Builds", (change) => `${change.runs_before} + ${change.runs_after}`, "number"],
    ],
    line(change) {
      const values = [change.before, change.after].map((value) => measure(change.kind, value).text).join(" → ");
      return `${view.about(name(change), change)}: ${values} (${changeSize(change)}), ${sinceOf(change)}`;
    },
  });
}

export function measureSections({ coverage, steps, metrics }: Analysis, { list, where }: View): ReportSection[] {
  const folders = coverage.flatMap((entry) => entry.least_covered.map((folder) => ({ ...entry, ...folder })));
  const files = coverage.flatMap((entry) => entry.fell.map((file) => ({ ...entry, ...file })));
  const trends = metrics.filter(({ kind }) => kind !== "step");
  return [
    list(coverage, {
      title: "Line coverage",
      columns: [
        where,
        ["Latest", ({ samples }) => shareCell(samples.at(-1)?.value), "number"],
        ["First", ({ samples }) => shareCell(samples[0]?.value), "number"],
        ...BY_BUILD,
      ],
    }),
    list(folders, {
      title: "Least covered folders",
      columns: [
        ["Folder", ({ folder }) => folder, "name"],
        where,
        ["Covered", ({ lines_covered, lines_total }) => shareCell(lines_covered / lines_total), "number"],
        figure("Lines", "lines_total"),
      ],
    }),
    list(files, {
      title: "Files whose coverage fell",
      columns: [
        ["File", ({ file }) => file, "name"],
        where,
        ["Before", ({ before }) => shareCell(before), "number"],
        ["After", ({ after }) => shareCell(after), "number"],
      ],
    }),
    list(steps, {
      title: "Steps",
      columns: [
        ["Step", ({ step }) => step, "name"],
        where,
        figure("Runs", "runs"),
        figure("Failed", "failures"),
        ["Retried", ({ retries }) => retries || "", "number"],
        duration("Median", "median_seconds"),
        duration("Queued", "median_queued_seconds"),
        ["In the latest log", logCounts, "words"],
      ],
    }),
    list(trends, {
      title: "Metrics",
      columns: [
        ["Metric", ({ name }) => name, "name"],
        where,
        ["Latest", ({ kind, samples }) => measure(kind, samples.at(-1)?.value), "number"],
        ["Before", ({ kind, samples }) => measure(kind, samples.at(-2)?.value), "number"],
        ...BY_BUILD,
      ],
    }),
  ];
}

function trendOf(values: number[]): string {
  const lowest = values.reduce((a, b) => Math.min(a, b));
  return sparkline(values, lowest);
}

function changeSize({ kind, direction, before, after }: ChangeEntry): string {
  const signed = (size: number): string => (direction === "up" ? "+" : "-") + Number(Math.abs(100 * size).toFixed(1));
  if (kind === "coverage") return `${signed(after - before)} points`;
  return before === 0 ? direction : `${signed((after - before) / before)}%`;
}

function measure(kind: ChangeEntry["kind"] | Trend["kind"], value: number | undefined): RichCell {
  if (kind === "coverage") return shareCell(value);
  return { text: kind === "artifact" && value !== undefined ? formatBytes(value) : amount(value), order: value };
}

function logCounts({ log_counts }: StepEntry): string {
  const counts = Object.entries(log_counts).map(([name, { latest, previous }]) => {
    return `${name} ${latest}${previous !== null && latest > previous ? ` (${latest - previous} new)` : ""}`;
  });
  return counts.join(", ");
}
