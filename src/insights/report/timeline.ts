import { compareText } from "../../base/text.ts";
import { type KnownTest, OUTCOME, type Verdict } from "../../model/history.ts";
import type { OrderedStream } from "../history/ordered-stream.ts";
import { currentVerdict, recordOf, type TestRecord } from "../history/record.ts";
import { suiteOf } from "../history/suites.ts";
import { entryOfTest, type OwnersOf, type TestEntry, whereOf } from "../history/where.ts";
import type { Timings } from "./agent-speed.ts";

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

/** A failure ends early or runs into a timeout, and a retried test may be timed over all its attempts. */
export function timingsOfPasses({ stream, builds }: OrderedStream, index: number): Timings {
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
