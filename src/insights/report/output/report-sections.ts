import { plural } from "../../../base/text.ts";
import type { Outline } from "../../render/section.ts";
import { tabulate } from "../../render/table.ts";
import { minuteOf, percent, seconds, sparkline } from "../../render/values.ts";
import type { Analysis, Totals } from "../analysis.ts";
import { strikingPattern } from "../patterns.ts";
import { latestBuildsSection, troubleSections } from "./build-sections.ts";
import { matrixSize, type Overview } from "./for-people.ts";
import { changesSection, measureSections } from "./measure-sections.ts";
import { pullRequestSection } from "./pull-request-section.ts";
import { quarantineSection } from "./quarantine-section.ts";
import { rankingSections, verdictSections } from "./test-sections.ts";
import type { ReportSection, View } from "./view.ts";

export function reportOutline(shown: Overview, view: View): Outline<ReportSection> {
  const { analysis, history } = shown;
  return {
    title: view.shared ? `Test report: ${view.shared}` : "Test report",
    scope: `${plural(analysis.summary.runs, "run")} ${periodOf(analysis)}`,
    sections: [
      summarySection(analysis, matrixSize(history.streams) > 1),
      ...troubleSections(analysis, view),
      ...verdictSections(analysis, view),
      changesSection(analysis, view),
      quarantineSection(analysis),
      pullRequestSection(shown, view),
      ...rankingSections(analysis, view),
      ...measureSections(analysis, view),
      latestBuildsSection(analysis.latest_builds, view),
    ],
  };
}

export function periodOf({ since, until, source }: Pick<Analysis, "since" | "until" | "source">): string {
  const origin = source === "local" ? "the local spool" : source;
  return `from ${minuteOf(since)} to ${minuteOf(until)} UTC, read from ${origin}`;
}

type SummaryRow = [label: string, value: (totals: Totals) => string | number, byDay?: "runs" | "passed" | "failed"];

function summarySection({ summary, daily, failure_patterns }: Analysis, isMatrix: boolean): ReportSection {
  const ranks = (["p50", "p95", "p99"] as const).filter((rank) => summary.duration_seconds[rank] !== null);
  const rows: SummaryRow[] = [
    ["Runs", ({ runs }) => runs, "runs"],
    ["Test results", ({ tests }) => tests],
    ["Passed", ({ passed }) => passed, "passed"],
    ["Failed", ({ failed, errored }) => failed + errored, "failed"],
    ["Pass rate", ({ pass_rate }) => percent(pass_rate)],
    ...ranks.map((rank): SummaryRow => [`Duration ${rank}`, (totals) => seconds(totals.duration_seconds[rank])]),
  ];
  const table = tabulate(rows, [
    ["Measure", ([label]) => label],
    ["This period", ([, value]) => value(summary), "number"],
    ["The one before", ([, value]) => (summary.previous.runs > 0 ? value(summary.previous) : ""), "number"],
    ["By day", ([, , key]) => (key && daily.length > 1 ? sparkline(daily.map((day) => day[key])) : ""), "trend"],
  ]);
  const pattern = strikingPattern(failure_patterns);
  const passing = `${summary.passing_tests} passing${isMatrix ? " (counted in each job and matrix entry)" : ""}`;
  const now = `${passing}, ${summary.failing_tests} failing, ${summary.never_run_tests} never run`;
  return { title: "Summary", table, note: `Tests now: ${now}.${pattern ? ` Failed runs gather: ${pattern}.` : ""}` };
}
