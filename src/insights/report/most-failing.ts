// The tests that fail most often, and where their failures gather.
import { entryOf } from "../../base/collections.ts";
import { jobKey } from "../../model/build-context.ts";
import { identityKey } from "../../model/test-result.ts";
import { isFailed } from "../history/flakiness.ts";
import type { OrderedStream } from "../history/ordered-stream.ts";
import { recordOf } from "../history/record.ts";
import { type OwnersOf, whereOf } from "../history/where.ts";
import type { FailingTest } from "./analysis.ts";
import { areMostlyOfOneDay, type DatedOutcome, patternsOf, strikingPattern } from "./patterns.ts";
import { leadingStreams } from "./tests.ts";
import { troubledTimelinesOf } from "./timeline.ts";

interface Ranked {
  test: Omit<FailingTest, "patterns" | "pattern">;
  ordered: OrderedStream;
}

/** Those of the leading streams first. */
export function rankFailing(streams: OrderedStream[], ownersOf: OwnersOf, top: number): Ranked[] {
  const rank = (some: OrderedStream[]): Ranked[] =>
    some
      .flatMap((ordered) => failingIn(ordered, ownersOf))
      .sort(({ test: a }, { test: b }) => b.failures - a.failures || b.failure_rate - a.failure_rate);
  const leading = leadingStreams(streams);
  const ranked = rank(leading);
  const others = ranked.length < top ? rank(streams.filter((ordered) => !leading.includes(ordered))) : [];
  return [...ranked, ...others].slice(0, top);
}

/** It takes the test's results on all branches of its job. */
export function withPatterns({ test, ordered }: Ranked, streams: OrderedStream[]): FailingTest {
  const indexes = new Map<unknown, number>();
  const outcomesIn = (some: OrderedStream): DatedOutcome[] => {
    const { tests } = some.stream;
    const isIt = (known: (typeof tests)[number]): boolean =>
      known.test === test.test && identityKey(known) === identityKey(test);
    const index = entryOf(indexes, tests, () => tests.findIndex(isIt));
    const { branch } = whereOf(some.stream);
    const listed = index < 0 ? [] : recordOf(some, index).results.filter(({ build }) => build.outcomes[index]);
    return listed.map((result) => ({ time: result.build.time, branch, failed: isFailed(result) }));
  };
  const siblings = streams.filter(({ stream }) => jobKey(stream.tags) === jobKey(ordered.stream.tags));
  const own = outcomesIn(ordered);
  const patterns = patternsOf(own, siblings.flatMap(outcomesIn));
  return { ...test, patterns, pattern: strikingPattern(patterns, areMostlyOfOneDay(own)) };
}

function failingIn(ordered: OrderedStream, ownersOf: OwnersOf): Ranked[] {
  return Array.from(troubledTimelinesOf(ordered, ownersOf), ({ entry, results, message }): Ranked[] => {
    const failures = results.filter(isFailed).length;
    const rate = failures / results.length;
    const level = rate <= 0.05 ? "green" : rate <= 0.2 ? "yellow" : "red";
    return failures > 0 ? [{ test: { ...entry, failures, failure_rate: rate, level, message }, ordered }] : [];
  }).flat();
}
