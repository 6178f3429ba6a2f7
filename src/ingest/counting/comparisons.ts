// Which reports may tell of the same run. Counts and paths rule out nearly all, before any rows are read.
import { posix } from "node:path";
import { groupBy } from "../../base/collections.ts";
import { sum } from "../../base/numbers.ts";
import { compareText } from "../../base/text.ts";
import type { CountedReport } from "./counted-report.ts";
import { isTestng, precedenceOf, TESTNG_BY_CLASS, TESTNG_BY_TEST } from "./layouts.ts";
import { LikelyPartners } from "./likely-partners.ts";
import { ReportSet } from "./report-set.ts";

const ANT_MERGED = "TESTS-TestSuites.xml";
const WITH_TODOS = ["jest", "ctrf"];
/** Each of them may be compared with every other report. */
const MOST_LOOSE_SETS = 200;

export interface Comparison {
  /** What stands if the two are one run. */
  first: ReportSet;
  second: ReportSet;
  kind: "formats" | "merged" | "testng";
}

/** A round for each two layouts. A round is made when the one before is over, of the reports that are left. */
export function* comparisons(
  reports: CountedReport[],
  isLeft: (report: CountedReport) => boolean,
  isFree: (set: ReportSet) => boolean,
): Generator<Iterable<Comparison>> {
  for (const own of groupBy(reports, ({ note }) => note.layout).values()) {
    const folders = groupBy(own, folderOf);
    if (folders.size > 1) for (const beside of folders.values()) yield mergedFiles(beside);
    yield mergedFiles(own.filter(isLeft));
  }

  const layouts = [...groupBy(reports, ({ note, isHeld }) => `${isHeld} ${note.layout}`).values()].sort(
    ([a], [b]) =>
      Number(b.isHeld) - Number(a.isHeld) ||
      precedenceOf(a.note.layout) - precedenceOf(b.note.layout) ||
      compareText(a.note.layout, b.note.layout),
  );
  for (const [place, lesser] of layouts.entries()) {
    for (const better of layouts.slice(0, place)) {
      const names = [better[0].note.layout, lesser[0].note.layout];
      if (names[0] === names[1]) continue;
      if (names.some(isTestng)) yield inOneOutputFolder(better.filter(isLeft), lesser.filter(isLeft));
      yield ofOneSize(better.filter(isLeft), lesser.filter(isLeft), isFree);
    }
  }
}

/** A file that may gather all the others, as Ant's `TESTS-TestSuites.xml` does. */
function* mergedFiles(reports: CountedReport[]): Generator<Comparison> {
  const passed = sum(reports.map(({ note }) => note.passed));
  if (reports.length < 2 || passed === 0) return;
  // Of two reports, only its name can tell that one was made from the other.
  const halves = reports.filter(
    ({ note }) => 2 * note.passed === passed && (reports.length > 2 || note.path.endsWith(ANT_MERGED)),
  );
  const [merged] = halves.sort((a, b) => b.note.cases - a.note.cases);
  if (!merged) return;
  const [parts, whole] = [new ReportSet(reports.filter((report) => report !== merged)), new ReportSet([merged])];
  yield merged.isHeld
    ? { first: whole, second: parts, kind: "merged" }
    : { first: parts, second: whole, kind: "merged" };
}

function* inOneOutputFolder(better: CountedReport[], lesser: CountedReport[]): Generator<Comparison> {
  const outputs = groupBy(better, outputFolder);
  for (const [folder, reports] of groupBy(lesser, outputFolder)) {
    const beside = outputs.get(folder);
    if (!beside) continue;
    const first = new ReportSet(beside);
    for (const report of ofItsSuites(first, reports)) yield { first, second: new ReportSet([report]), kind: "testng" };
  }
}

/** A second run writes over `testng-results.xml`, but leaves the folder of another suite, which is then its only record. */
function ofItsSuites(results: ReportSet, reports: CountedReport[]): CountedReport[] {
  if (results.reports[0]?.note.layout !== "testng" || reports[0]?.note.layout !== TESTNG_BY_TEST) return reports;
  const letters = (name: string): string => name.replace(/[^\p{L}\p{N}]/gu, "");
  const suites = new Set(results.results.map(({ suite }) => letters(suite)));
  const own = reports.filter((report) =>
    suites.has(letters(posix.basename(folderOf(report)) + report.results[0]?.suite)),
  );
  // The folders may have been renamed.
  return own.length > 0 ? own : reports;
}

/** Formats differ on which cases they list, or on what a todo is. */
function* ofOneSize(
  better: CountedReport[],
  lesser: CountedReport[],
  isFree: (set: ReportSet) => boolean,
): Generator<Comparison> {
  const sets = setsOf(better);
  const by = (count: "passed" | "cases"): Map<number, LikelyPartners> =>
    new Map(
      Array.from(
        groupBy(sets, (set) => set[count]),
        ([size, own]) => [size, new LikelyPartners(own, isFree)],
      ),
    );
  const [byPassed, byCases] = [by("passed"), by("cases")];
  // jest-junit differs on both: it leaves out a file that did not load, and has a todo as a pass.
  const mayHaveTodos = WITH_TODOS.includes(better[0]?.note.layout ?? "") && sets.length <= MOST_LOOSE_SETS ? sets : [];
  for (const second of setsOf(lesser)) {
    const alike = new Set([
      ...(byPassed.get(second.passed)?.of(second) ?? []),
      ...(byCases.get(second.cases)?.of(second) ?? []),
      ...mayHaveTodos.filter(({ passed, cases }) => passed < second.passed && second.passed < cases),
    ]);
    for (const first of alike) yield { first, second, kind: "formats" };
  }
}

/** All of them, those of each folder, and each alone. */
function setsOf(reports: CountedReport[]): ReportSet[] {
  const folders = [...groupBy(reports, folderOf).values()];
  const several = [...(folders.length > 1 ? [reports] : []), ...folders.filter(({ length }) => length > 1)];
  return [...several, ...reports.map((report) => [report])].map((own) => new ReportSet(own));
}

export function folderOf({ note }: CountedReport): string {
  return posix.dirname(note.path);
}

function outputFolder({ note: { path, layout } }: CountedReport): string {
  const folder = posix.dirname(path);
  const isBelow = layout === TESTNG_BY_TEST || (layout === TESTNG_BY_CLASS && folder.endsWith("junitreports"));
  return isBelow ? posix.dirname(folder) : folder;
}
