// Which results a report needs, beyond the failures and the retries.
import { groupBy } from "../../base/collections.ts";
import { jobKey } from "../../model/build-context.ts";
import { type KnownTest, type Stream, testBuilds } from "../../model/history.ts";
import type { History } from "../history/history.ts";
import { orderedStreams } from "../history/ordered-stream.ts";
import { addTests } from "../history/stream-tests.ts";
import type { TestReader } from "../history/test-reader.ts";
import { present } from "./agent-speed.ts";
import { FEWEST_VALUES, SMALLEST_SECONDS } from "./change-point.ts";
import { rankFailing } from "./most-failing.ts";
import { leadingStreams } from "./tests.ts";

export interface WantedTests {
  /** How long the rankings are to be. */
  top(streams: Stream[]): number;
  /** The tests whose every duration is to be shown. */
  shown?: "all" | ((test: KnownTest) => boolean);
}

export async function readTests(history: History, streams: Stream[], wanted: WantedTests): Promise<void> {
  const top = wanted.top(streams);
  const leading = leadingStreams(orderedStreams(streams)).map(({ stream }) => stream);
  const readers = await addTests(history, streams, {
    needsPasses: (stream) => leading.includes(stream) || testBuilds(stream).length >= FEWEST_VALUES,
    // At half the time that could make a test slower, or one of the slowest.
    timedFrom: (seconds) =>
      Math.min(SMALLEST_SECONDS, present(Float64Array.from(seconds)).sort().at(-top) ?? 0) / 2 || Number.MIN_VALUE,
  });
  const readerOf = (stream: Stream): TestReader => readers.get(stream) as TestReader;

  const ranked = groupBy(
    rankFailing(orderedStreams(streams), () => [], top),
    ({ ordered }) => jobKey(ordered.stream.tags),
  );
  for (const [reader, own] of groupBy(streams, readerOf)) {
    const indexes = ranked.get(jobKey(own[0].tags))?.map(({ test }) => reader.indexOf(test)) ?? [];
    await reader.readNamed(
      indexes,
      own.flatMap(testBuilds).filter(({ isRead }) => !isRead),
    );
  }

  const { shown } = wanted;
  if (!shown) return;
  let isFound = shown === "all";
  for (const stream of leading) {
    if (shown === "all") await readerOf(stream).readAll(testBuilds(stream), false);
    else {
      const indexes = [...stream.tests.keys()].filter((index) => shown(stream.tests[index] as KnownTest));
      await readerOf(stream).readNamed(indexes, testBuilds(stream), false);
      isFound ||= indexes.some((index) => stream.builds.some(({ outcomes }) => outcomes[index]));
    }
  }
  // A test that a pull request adds is nowhere else.
  for (const [reader, own] of isFound ? [] : groupBy(streams, readerOf)) await reader.readAll(own.flatMap(testBuilds));
}
