// What only the page has: a row for every test, and the stories of those that someone may ask about.
import { groupBy } from "../../../base/collections.ts";
import { testName } from "../../../model/test-name.ts";
import type { TestIdentity } from "../../../model/test-result.ts";
import { orderedStreams } from "../../history/ordered-stream.ts";
import { median, tidy } from "../../history/statistics.ts";
import { type OwnersOf, RECENT } from "../../history/where.ts";
import type { TableSection } from "../../render/section.ts";
import { cellText, tableOf, withoutEmptyColumns } from "../../render/table.ts";
import type { ReportHistory } from "../analyse.ts";
import type { TestEntry } from "../analysis.ts";
import { matrixSize } from "../output/for-people.ts";
import { storiesSections } from "../output/story-sections.ts";
import { NAME, OWNERS, RUNS } from "../output/test-sections.ts";
import { duration, figure, type View } from "../output/view.ts";
import { storiesOf } from "../story.ts";
import { timelinesOf } from "../timeline.ts";
import { FIRST_ROWS } from "./browser/data.ts";
import type { PageContent } from "./page.ts";

const MOST_TESTS = 50_000;
const MOST_STORIES = 1000;

type ListedTest = TestEntry & { failures: number; seconds: number };

export function testsOfPage(
  history: ReportHistory,
  lists: TableSection[],
  ownersOf: OwnersOf,
  view: View,
): PageContent {
  const all = testRows(history, ownersOf);
  const figures = [RUNS, figure("Failures", "failures"), duration("Median", "seconds")];
  const table = tableOf(all, [NAME, view.where, OWNERS, ...figures, ["Recent", ({ recent }) => recent, "marks"]]);
  const { columns, rows } = withoutEmptyColumns(table);
  const note = all.length < MOST_TESTS ? "" : `The page holds the first ${MOST_TESTS}; narrow it with --job or --tag.`;

  const listed = lists.flatMap(({ table }) => (table.columns[0]?.kind === "name" ? table.rows : []));
  const troubled = all.filter(({ failures, recent }) => failures > 0 || recent.includes("R"));
  const names = [...new Set([...listed.map(([name]) => cellText(name)), ...troubled.map(testName)])];
  const wanted = new Set(names.slice(0, MOST_STORIES / matrixSize(history.streams)));
  const matches = (test: TestIdentity): boolean => wanted.has(testName(test));
  const { tests } = storiesOf(history, ownersOf, { glob: "", matches, top: MOST_STORIES });
  return {
    tests: rows,
    allTests: { title: "All tests", table: { columns, rows: rows.slice(0, FIRST_ROWS) }, note },
    stories: Array.from(groupBy(tests, testName), ([name, own]) => [
      name,
      storiesSections(own, view, "latest failures"),
    ]),
  };
}

function testRows({ streams }: ReportHistory, ownersOf: OwnersOf): ListedTest[] {
  const rows: ListedTest[] = [];
  for (const ordered of orderedStreams(streams)) {
    for (const { entry, results } of timelinesOf(ordered, ownersOf)) {
      const failures = results.filter(({ verdict }) => verdict === "failed").length;
      const seconds = tidy(median(results.slice(-RECENT).map((result) => result.seconds)));
      if (rows.push({ ...entry, failures, seconds }) === MOST_TESTS) return rows;
    }
  }
  return rows;
}
