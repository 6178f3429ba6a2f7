// Among thousands of reports of one size, comparing each with each would take seconds. What is rare finds the few.
import { posix } from "node:path";
import { entryOf } from "../../base/collections.ts";
import type { TestResult } from "../../model/test-result.ts";
import { endsOfName } from "./pair-tests.ts";
import type { ReportSet } from "./report-set.ts";

const MOST_PARTNERS = 32;
const MOST_BY_ONE_MARK = 8;
const SAMPLE_TESTS = 20;

/** Finds, among sets of reports, those that may tell of the same run as another. */
export class LikelyPartners {
  private byMark: Map<string, ReportSet[]> | undefined;

  constructor(
    private readonly sets: ReportSet[],
    /** False once a set accounts for another, and then for good. */
    private readonly isFree: (set: ReportSet) => boolean,
  ) {}

  of(other: ReportSet): ReportSet[] {
    if (this.sets.length <= MOST_PARTNERS) return this.sets;
    this.byMark ??= this.index();
    const { byMark } = this;
    const lists = Array.from(marksOf(other, other.results.slice(0, SAMPLE_TESTS)), (mark) => byMark.get(mark) ?? []);
    const found = new Set<ReportSet>();
    for (const list of lists.sort((a, b) => a.length - b.length)) {
      while (list.length > 0 && !this.isFree(list.at(-1) as ReportSet)) list.pop();
      for (const set of list.slice(-MOST_BY_ONE_MARK).reverse()) found.add(set);
      if (found.size >= MOST_PARTNERS) break;
    }
    return [...found];
  }

  /** Each list has the first set last, where taking it out is cheap. */
  private index(): Map<string, ReportSet[]> {
    const byMark = new Map<string, ReportSet[]>();
    for (const set of this.sets.toReversed()) {
      for (const mark of marksOf(set, set.results)) entryOf(byMark, mark, () => []).push(set);
    }
    return byMark;
  }
}

/** What two reports of one run are likely to share: a folder, a file's stem, the ends of names, and times. */
function marksOf({ reports, passedTimes }: ReportSet, tests: TestResult[]): Set<string> {
  const { dir, name } = posix.parse(reports[0]?.note.path ?? "");
  const marks = new Set([`in ${dir}`, `called ${name}`, `took ${passedTimes.map(milliseconds)}`]);
  for (const test of tests) {
    for (const end of endsOfName(test)) marks.add(end);
    // One format rounds a time, and another cuts it off.
    marks.add(`took ${Math.floor(test.seconds * 1000)}`).add(`took ${milliseconds(test.seconds)}`);
  }
  return marks;
}

function milliseconds(seconds: number): number {
  return Math.round(seconds * 1000);
}
