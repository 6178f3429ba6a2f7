import { compareText } from "../../base/text.ts";
import { type KnownTest, OUTCOME, type Verdict } from "../../model/history.ts";
import { identityKey } from "../../model/test-result.ts";
import { type Flakiness, flakinessOf } from "../history/flakiness.ts";
import type { OrderedStream } from "../history/ordered-stream.ts";
import { currentVerdict, type RecordedResult, recordOf, type TestRecord } from "../history/record.ts";
import { suiteOf } from "../history/suites.ts";
import { entryOfTest, isShortLived, type OwnersOf, type TestEntry, whereOf } from "../history/where.ts";
import type { SecondsByBuild } from "./agent-speed.ts";

/** A test's record, and how a report names it. */
export interface Timeline extends TestRecord {
  entry: TestEntry;
  /** Undefined for a test that has been removed. */
  current: Verdict | undefined;
  /** That of its latest failure among `results`. */
  message: string | null;
}

/** One at a time, since all together would take far more memory than the history does. In order of name. */
export function* timelinesOf(
  ordered: OrderedStream,
  ownersOf: OwnersOf,
  isWanted = (_index: number): boolean => true,
): Generator<Timeline> {
  const { stream } = ordered;
  const where = whereOf(stream);
  for (const index of orderByName(stream.tests).filter(isWanted)) {
    const record = recordOf(ordered, index);
    if (!record.latest) continue;
    const entry = entryOfTest(stream.tests[index] as KnownTest, where, ownersOf, record);
    const message = record.results.findLast((result) => result.message !== undefined)?.message ?? null;
    yield { ...record, entry, current: currentVerdict(record), message };
  }
}

/** Only of the tests that ever failed or were retried. */
export function troubledTimelinesOf(ordered: OrderedStream, ownersOf: OwnersOf): Iterable<Timeline> {
  return timelinesOf(ordered, ownersOf, (index) => ordered.troubled.has(index));
}

const flakyTests = new WeakMap<OrderedStream, Map<string, RecordedResult[]>>();

/** A test's flakiness on its branch. A pull request is too short to show it, so there the base's results count too. */
export function flakinessIn({ stream, base }: OrderedStream, { entry, results }: Timeline): Flakiness {
  const own = flakinessOf(results, isShortLived(stream));
  const onBase = own.isBroken && base ? flakyTestsOf(base).get(identityKey(entry)) : undefined;
  if (!onBase) return own;
  return { ...own, isBroken: flakinessOf([...onBase, ...results.slice(-own.failingFor)]).isBroken };
}

/** The results of each, by its identity. */
function flakyTestsOf(base: OrderedStream): Map<string, RecordedResult[]> {
  const known = flakyTests.get(base);
  if (known) return known;
  const found = new Map<string, RecordedResult[]>();
  for (const { entry, results } of troubledTimelinesOf(base, () => []))
    if (flakinessOf(results).evidence.length > 0) found.set(identityKey(entry), results);
  flakyTests.set(base, found);
  return found;
}

/** A failure ends early or runs into a timeout, and a retried test may be timed over all its attempts. */
export function timingsOfPasses({ stream, builds }: OrderedStream, index: number): SecondsByBuild {
  const suite = suiteOf(stream, index);
  const timings = new Float64Array(builds.length).fill(Number.NaN);
  for (const [position, { outcomes, seconds, suites }] of builds.entries())
    if (outcomes[index] === OUTCOME.passed && !suites.replayed.has(suite)) timings[position] = seconds[index] as number;
  return timings;
}

const orders = new WeakMap<KnownTest[], number[]>();

/** Sources number tests as they meet them; this gives all sources one order. */
export function orderByName(tests: KnownTest[]): number[] {
  const known = orders.get(tests);
  if (known?.length === tests.length) return known;
  const name = (index: number): KnownTest => tests[index] as KnownTest;
  const order = Array.from(tests.keys()).sort(
    (a, b) =>
      compareText(name(a).suite, name(b).suite) ||
      compareText(name(a).class, name(b).class) ||
      compareText(name(a).test, name(b).test),
  );
  orders.set(tests, order);
  return order;
}
