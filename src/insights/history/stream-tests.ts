import { groupBy } from "../../base/collections.ts";
import { tagsKey } from "../../model/build-context.ts";
import { type Stream, testBuilds } from "../../model/history.ts";
import type { History } from "./history.ts";
import type { TestReader } from "./test-reader.ts";

export interface Interest {
  /** The fields that say how a test failed. */
  details?: readonly string[];
  needsPasses(stream: Stream): boolean;
  timedFrom?(seconds: Float32Array): number;
}

/** Resolves with each stream's reader. */
export async function addTests(
  history: History,
  streams: Stream[],
  interest: Interest,
): Promise<Map<Stream, TestReader>> {
  const readers = new Map<Stream, TestReader>();
  for (const own of groupBy(streams, ({ tags }) => tagsKey(tags)).values()) {
    const reader = history.testReader(own, interest.details);
    for (const stream of own) readers.set(stream, reader);
    await reader.readAll(own.flatMap(testBuilds));
    await reader.suites.read(own.flatMap(testBuilds));
  }
  return readers;
}
