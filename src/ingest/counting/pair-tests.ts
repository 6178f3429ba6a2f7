// Finds the same tests in reports of two formats. Their suites and classes differ, and one name may be only the end
// of the other, so tests are paired by the words of their names.
import { entryOf, groupBy } from "../../base/collections.ts";
import { isFailure, type TestResult } from "../../model/test-result.ts";

/** At the end of a name: in brackets, or the number of a row of Cucumber's examples. */
const PARAMETERS = / - (?:Examples - )?(?:Example )?#\d+\.\d+.*|(?<=\w)[([].*[)\]]$|\s*(?:\([^()]*\)|\[[^[\]]*\])$/;
/** Bounds the search among tests whose names end alike. Two reports of a run are mostly in one order. */
const MOST_CANDIDATES = 5000;

interface Named {
  test: TestResult;
  /** Each with a space before it. */
  words: string;
}

export interface Pairing {
  pairs: [standing: TestResult, other: TestResult][];
  /** The failures among the other tests that have no partner. */
  unpaired: TestResult[];
}

/** The tests of the reports that may stand. */
export class TestIndex {
  private readonly byLastWord: Map<string, Named[]>;

  constructor(tests: TestResult[]) {
    this.byLastWord = groupBy(tests.map(named), lastWord);
  }

  /** Those that are called as this test is. */
  namesakesOf(test: TestResult): TestResult[] {
    const wanted = named(test);
    return (this.byLastWord.get(lastWord(wanted)) ?? []).filter((own) => areAlike(own, wanted)).map((own) => own.test);
  }

  /** Gives each test that ran a partner with its result. Undefined as soon as one that passed has none. */
  pair(others: TestResult[]): Pairing | undefined {
    const pairing: Pairing = { pairs: [], unpaired: [] };
    const free = new Map<string, Named[]>();
    for (const other of others) {
      if (other.status === "skipped") continue;
      const wanted = named(other);
      const word = lastWord(wanted);
      const candidates = entryOf(free, word, () => this.byLastWord.get(word)?.toReversed() ?? []);
      const partner = takePartner(wanted, candidates);
      if (partner) {
        pairing.pairs.push([partner.test, other]);
      } else if (isFailure(other.status)) {
        pairing.unpaired.push(other);
      } else {
        return undefined;
      }
    }
    return pairing;
  }
}

/** Whether two times can be one measurement, which a format may have cut to whole milliseconds. */
export function isSameTime(a: number, b: number): boolean {
  const isWhole = (seconds: number): boolean => Math.abs(seconds * 1000 - Math.round(seconds * 1000)) < 1e-6;
  return Math.abs(a - b) < (isWhole(a) === isWhole(b) ? 0.0001 : 0.001);
}

/** The last word of a test's name, the last two, and so on. Names that are alike share the shorter one. */
export function endsOfName(test: TestResult): string[] {
  const { words } = named(test);
  return Array.from(words.matchAll(/ /g), ({ index }) => words.slice(index));
}

/** Searches from the end of the list, where taking one out is cheap. */
function takePartner(wanted: Named, candidates: Named[]): Named | undefined {
  const { status, seconds } = wanted.test;
  let best: number | undefined;
  for (let at = candidates.length - 1; at >= Math.max(candidates.length - MOST_CANDIDATES, 0); at--) {
    const candidate = candidates[at] as Named;
    const { test } = candidate;
    // jest-junit writes a todo as a pass.
    const isTodo = test.status === "skipped" && seconds === 0;
    const hasResult = status === "passed" ? test.status === "passed" || isTodo : isFailure(test.status);
    if (!hasResult || !areAlike(candidate, wanted)) continue;
    if (isSameTime(test.seconds, seconds)) return candidates.splice(at, 1)[0];
    best ??= at;
  }
  return best === undefined ? undefined : candidates.splice(best, 1)[0];
}

function named(test: TestResult): Named {
  const stem = test.test.replace(PARAMETERS, "") || test.test;
  return {
    test,
    words: ` ${stem}`
      .toLowerCase()
      .replace(/[^\p{L}\p{N}]+/gu, " ")
      .trimEnd(),
  };
}

function lastWord({ words }: Named): string {
  return words.slice(words.lastIndexOf(" ") + 1);
}

function areAlike(a: Named, b: Named): boolean {
  if (!a.words.endsWith(b.words) && !b.words.endsWith(a.words)) return false;
  const [one, other] = [a.test.file, b.test.file];
  return !one || !other || one.endsWith(other) || other.endsWith(one);
}
