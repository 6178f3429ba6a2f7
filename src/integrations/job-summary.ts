import { formatBytes } from "../base/numbers.ts";
import { plural } from "../base/text.ts";
import { markdownTable, markdownText } from "../insights/render/markdown.ts";
import type { Column } from "../insights/render/table.ts";
import { percent, seconds } from "../insights/render/values.ts";
import { countsOf, coverageOf, numberField, textField } from "../line-protocol/fields.ts";
import { type DataPoint, TOTAL_PATH } from "../model/measurements.ts";
import { testName } from "../model/test-name.ts";
import { passRate, sumCounts } from "../model/test-result.ts";

/** The rows of each table, from the usual number down to none. */
const ROW_LIMITS = [50, 10, 0];

/**
 * One transaction for the summary page of its job, or undefined if not even its counts fit. Of its tests, only those that
 * failed or were retried are needed.
 */
export function renderJobSummary(points: DataPoint[], mostBytes: number): string | undefined {
  return ROW_LIMITS.map((rows) => withRows(points, rows)).find((text) => Buffer.byteLength(text) <= mostBytes);
}

function withRows(points: DataPoint[], mostRows: number): string {
  const of = (measurement: string): DataPoint[] => points.filter((point) => point.measurement === measurement);
  const tests = of("ci_test");
  const [failed, flaky] = [1, 0].map((value) => tests.filter(({ fields }) => fields.failed === value));
  const facts = points.flatMap(factRow);
  const blocks = [
    `### ${markdownText(of("ci_run")[0]?.tags.job ?? "ci-metrics")}`,
    countsTable(of("ci_run")),
    ...of("ci_run").flatMap(troubleOf),
    ...testsTable("Failed", "failed test", failed ?? [], mostRows),
    ...testsTable("Passed on retry", "retried test", flaky ?? [], mostRows),
    ...cutTable([{ title: "Measure" }, { title: "Value", kind: "number" }], facts, mostRows, "measure"),
  ];
  // An earlier command of the step may have left its last line open.
  return `\n${blocks.filter(Boolean).join("\n\n")}\n\n`;
}

/** What the counts do not show. Without it, the summary of a runner that died would be empty, or green. */
function troubleOf({ fields }: DataPoint): string[] {
  const counts = countsOf(fields);
  const [exitCode, skipped] = [numberField(fields, "exit_code"), numberField(fields, "reports_skipped")];
  const hasFailures = counts !== undefined && counts.failed + counts.errored > 0;
  return [
    exitCode && !hasFailures ? `🔴 The tests ended with exit code ${exitCode}, but no report shows a failure.` : "",
    skipped ? `🟡 Left out ${plural(skipped, "report")} that could not be found or read; the step's log says why.` : "",
  ];
}

function countsTable(runs: DataPoint[]): string | undefined {
  const all = runs.flatMap(({ fields }) => countsOf(fields) ?? []);
  if (all.length === 0) return undefined;
  const counts = sumCounts(all);
  const { tests, passed, failed, errored, skipped, flaky } = counts;
  const titles = ["Tests", "Passed", "Failed", "Errored", "Skipped", "Flaky", "Pass rate", "Duration"];
  const rate = {
    text: percent(passRate(counts)),
    colour: failed + errored > 0 ? ("red" as const) : ("green" as const),
  };
  const row = [...[tests, passed, failed, errored, skipped, flaky].map(String), rate, seconds(counts.seconds)];
  return markdownTable({ columns: titles.map((title) => ({ title, kind: "number" })), rows: [row] });
}

function testsTable(title: string, noun: string, tests: DataPoint[], mostRows: number): string[] {
  const rows = tests.map(({ tags: { suite = "", class: className = "", test = "" }, fields }) => [
    testName({ suite, class: className, test }),
    textField(fields, "message") ?? "",
  ]);
  return cutTable([{ title }, { title: "Message", kind: "message" }], rows, mostRows, noun);
}

function cutTable(columns: Column[], rows: string[][], mostRows: number, noun: string): string[] {
  const shown = rows.slice(0, mostRows);
  return [
    shown.length > 0 ? markdownTable({ columns, rows: shown }) : "",
    rows.length > mostRows ? `Not shown: ${plural(rows.length - mostRows, noun)}.` : "",
  ];
}

function factRow({ measurement, tags, fields }: DataPoint): string[][] {
  if (measurement === "ci_step") return [[`Step ${tags.step}`, seconds(numberField(fields, "duration_seconds"))]];
  if (measurement === "ci_metric") return [[`${tags.metric}`, String(fields.value)]];
  if (measurement === "ci_artifact") return [[`${tags.artifact}`, formatBytes(numberField(fields, "size_bytes") ?? 0)]];
  if (measurement !== "ci_coverage" || tags.path !== TOTAL_PATH) return [];
  const { covered, total } = coverageOf(fields).lines;
  return total > 0 ? [["Line coverage", percent(covered / total)]] : [];
}
