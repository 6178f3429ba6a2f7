import { posix } from "node:path";
import { groupBy } from "../../base/collections.ts";
import type { Log } from "../../config/runtime.ts";
import type { TestTable } from "../../model/test-table.ts";
import type { Part } from "../transaction/part.ts";
import { bazelTarget, foldBazelAttempts } from "./bazel-attempts.ts";
import { CountedReport, describeReports } from "./counted-report.ts";
import { dropSecondLayouts } from "./same-run.ts";

/** Bazel's --runs_per_test. Its times are whole seconds, so two runs may well have the same report. */
const BAZEL_RUN = /run_\d+_of_\d+/;
const NAMELESS_POINT = /^test \d+$/;

/** Corrects or drops reports, so that a run which several of them tell of counts once. */
export function countOnce(reports: CountedReport[], log: Log | undefined): void {
  if (reports.length < 2) return;
  const withTests = (): CountedReport[] => reports.filter(({ note }) => note.cases > 0);
  foldBazelAttempts(withTests(), log);
  dropCopies(withTests(), log);
  dropSecondLayouts(withTests(), log);
}

/** The same among the steps of a transaction, each of which has done it for its own reports. */
export function countedOnce(parts: Part[], log: Log | undefined): Part[] {
  if (parts.filter(({ head }) => head.reports?.length).length < 2) return parts;
  const reports = parts.map(reportsOf);
  countOnce(reports.flat(), log);
  return parts.map((part, index) => {
    const own = reports[index] as CountedReport[];
    if (!own.some(({ isChanged }) => isChanged)) return part;
    const kept = own.filter(({ isDropped }) => !isDropped);
    const head = { ...part.head, reports: kept.map(({ note }) => note) };
    return { ...part, head, tests: () => kept.flatMap((report) => [...report.tables()]) };
  });
}

function reportsOf(part: Part): CountedReport[] {
  let tables: Map<string | undefined, TestTable[]> | undefined;
  const tablesOf = (path: string): TestTable[] => {
    tables ??= groupBy(part.tests(), ({ source }) => source?.path);
    return tables.get(path) ?? [];
  };
  return (part.head.reports ?? []).map((note) => new CountedReport({ ...note }, () => tablesOf(note.path)));
}

function dropCopies(reports: CountedReport[], log: Log | undefined): void {
  const [originals, copies]: [CountedReport[], CountedReport[]] = [[], []];
  for (const alike of groupBy(reports, ({ note }) => `${note.digest} ${BAZEL_RUN.exec(note.path)}`).values()) {
    if (alike.length === 1) continue;
    const bySubject = groupBy(alike, subjectOf);
    if (bySubject.size > 1) bySubject.delete(undefined);
    const kept = Array.from(bySubject.values(), (same) => same.find(({ isChanged }) => isChanged) ?? same[0]);
    const standing = new Set(kept);
    for (const copy of alike.filter((report) => !standing.has(report))) {
      copy.correct([]);
      copies.push(copy);
      originals.push(kept[0] as CountedReport);
    }
  }
  if (copies.length === 0) return;
  const original = describeReports([...new Set(originals)]);
  log?.notice(`${describeReports(copies)}: passed over, as a copy of ${original}, which stands`);
}

/** What a report is about, where its bytes do not say: the same bytes about two subjects are two runs. */
function subjectOf(report: CountedReport): string | undefined {
  const { path, layout, firstFile } = report.note;
  // Perl writes a file for each script, and `ok 1`, `ok 2` is all that many of them say.
  if (layout === "tap" && report.results.every(({ test }) => NAMELESS_POINT.test(test))) return posix.basename(path);
  return bazelTarget(path) ?? firstFile;
}
