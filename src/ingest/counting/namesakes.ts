// Runners write results as they end, so namesakes are put in an order that is the same in the next build.
import { entryOf, groupBy } from "../../base/collections.ts";
import { compareText } from "../../base/text.ts";
import { isFailure, type Producer, type TestStatus } from "../../model/test-result.ts";
import { statusAt, type TestGroup, type TestTable } from "../../model/test-table.ts";
import { inRounds } from "./attempt-order.ts";
import type { Source } from "./counted-report.ts";
import { hashesOf, type IdentityCounter } from "./identity-counter.ts";
import { statesRetries } from "./layouts.ts";

/** What changes in a report's path from build to build: a shard's number, a time, a hash. */
const PASSING_PARTS = /[\da-f]{8,}|(?<![a-z\d])\d+|(?<=shard|worker|part|chunk|split|batch)\d+/gi;

/** A case whose identity another case has too. */
export interface Namesake {
  /** Its place among them, from 1. */
  rank: number;
  /** Set on one case of a test that seems to have been run again. */
  mayBeRerun: boolean;
}

interface Case extends Namesake {
  high: number;
  low: number;
  file: string;
  sortKey: number;
  status: TestStatus;
  position: number;
  suite: Suite;
}

/** One suite element of one report. */
interface Suite {
  source: Source | undefined;
  report: string;
  lastingReport: string;
  layout: string;
  producer: Producer | undefined;
  parents: string;
  /** How many more of its tests are unique than are namesakes. */
  lead: number;
  /** The least hash of its unique tests, which does not depend on their order. */
  leastHash: number;
}

/** All namesakes, in the order of the tables. `onTable` sees each table on the way. */
export function namesakesIn(
  tables: Iterable<TestTable>,
  counter: IdentityCounter,
  onTable: (table: TestTable) => void,
): Namesake[] {
  const cases: Case[] = [];
  const suites = new Map<string, Suite>();
  for (const table of tables) {
    onTable(table);
    const hashes = hashesOf(table);
    let suite: Suite | undefined;
    let previous: TestGroup | undefined;
    for (const group of table.groups) {
      if (!suite || group.suite !== previous?.suite || group.element?.index !== previous.element?.index) {
        const key = `${table.source?.path}\n${group.element?.index}\n${group.suite}`;
        suite = entryOf(suites, key, () => suiteOf(table, group));
      }
      previous = group;
      for (let row = group.start; row < group.end; row++) {
        const [high, low] = [hashes[2 * row] as number, hashes[2 * row + 1] as number];
        if (counter.count(hashes, row) === 1) {
          suite.lead++;
          suite.leastHash = Math.min(suite.leastHash, high);
          continue;
        }
        suite.lead--;
        // A TAP point's number means something only within its own report.
        const file = group.file ?? (suite.layout === "tap" ? suite.lastingReport : "");
        const [sortKey = 0, status] = [table.sortKeys?.[row], statusAt(table, row)];
        cases.push({ rank: 1, mayBeRerun: false, high, low, file, sortKey, status, position: cases.length, suite });
      }
    }
  }
  rank(cases);
  return cases;
}

function suiteOf({ source, producer }: TestTable, { element }: TestGroup): Suite {
  const { path: report = "", layout = "" } = source ?? {};
  const lastingReport = report.replace(PASSING_PARTS, "");
  return {
    source,
    report,
    lastingReport,
    layout,
    producer,
    parents: element?.parents ?? "",
    lead: 0,
    leastHash: 2 ** 31,
  };
}

function rank(cases: Case[]): void {
  const sorted = cases.toSorted((a, b) => a.high - b.high || a.low - b.low || byLastingOrder(a, b));
  let hasRerun = false;
  for (let start = 0, end = 0; start < sorted.length; start = end) {
    const { high, low } = sorted[start] as Case;
    for (; sorted[end]?.high === high && sorted[end]?.low === low; end++) (sorted[end] as Case).rank = end - start + 1;
    // One is enough for the warning.
    if (!hasRerun) hasRerun = markRerun(sorted.slice(start, end));
  }
}

function byLastingOrder(a: Case, b: Case): number {
  return (
    compareText(a.file, b.file) ||
    Math.floor(a.sortKey) - Math.floor(b.sortKey) ||
    compareText(a.suite.parents, b.suite.parents) ||
    compareText(a.suite.lastingReport, b.suite.lastingReport) ||
    neighboursOf(a.suite) - neighboursOf(b.suite) ||
    compareText(a.suite.report, b.suite.report) ||
    a.position - b.position
  );
}

/** A suite that is mostly namesakes is one suite run twice, and its few other tests say nothing lasting of it. */
function neighboursOf({ lead, leastHash }: Suite): number {
  return lead >= 0 ? leastHash : 2 ** 31;
}

function markRerun(namesakes: Case[]): boolean {
  if (namesakes.every(({ status, suite }) => !isFailure(status) && !suite.producer)) return false;
  const inOrder = namesakes.sort((a, b) => a.position - b.position);
  const alike = groupBy(
    inOrder,
    ({ file, sortKey, suite }) => `${file}\n${sortKey}\n${suite.parents}\n${suite.layout}`,
  );
  const [first] = [...alike.values()].find(seemAttempts) ?? [];
  if (first) first.mayBeRerun = true;
  return first !== undefined;
}

function seemAttempts(cases: [Case, ...Case[]]): boolean {
  if (cases.length === 1) return false;
  const { source, producer, layout } = cases[0].suite;
  const hasFailed = ({ status }: Case): boolean => isFailure(status);
  if (cases.some(({ suite }) => suite.source !== source)) {
    const others = cases.filter((each) => !hasFailed(each));
    const lastRound = inRounds(cases, ({ suite }) => suite.source).at(-1);
    return others.length <= 1 && others.every((each) => lastRound?.includes(each));
  }
  if (statesRetries(layout, producer)) return false;
  // pytest writes a failed attempt as a bare case, and TestNG as a skipped one.
  if (producer === "pytest") return true;
  const skips = cases.filter(({ status }) => status === "skipped").length;
  if (producer === "testng" && skips > 0 && skips < cases.length) return true;
  return cases.slice(0, -1).every(hasFailed);
}
