// Reads what is interesting in whole streams, and not what is stored. Nearly every row says that a quick test passed.
// So a few builds are read in full, then the tests that failed, take time or come and go. The counts in `ci_run` show
// whether the rest of a build is those quick passes, and where they do not, it is read in full too.
import { groupBy } from "../../base/collections.ts";
import { sum } from "../../base/numbers.ts";
import { tagsKey } from "../../model/build-context.ts";
import { type Build, OUTCOME, type Stream, testBuilds, testsRunIn } from "../../model/history.ts";
import type { History } from "./history.ts";
import { troubledIn } from "./ordered-stream.ts";
import { failedOrRetriedIn } from "./outages.ts";
import type { TestReader } from "./test-reader.ts";
import { RECENT } from "./where.ts";

/** A test that has become slower shows it in one of these. */
const LATEST_BUILDS = 2;
/** A build with less than this share of the usual tests is a case of its own, and no sign that tests came or went. */
const ODD = 3 / 4;
/** Builds whose counts are still not accounted for after this many rounds are all read. */
const ROUNDS = 4;
/** About as many names as one query holds. */
const NAMES_AT_ONCE = 60;

interface Interest {
  /** The fields that say how a test failed. */
  details?: readonly string[];
  /** Whether it matters which tests passed in this stream. In the others, only those that failed or were retried are read. */
  needsPasses(stream: Stream): boolean;
  /** From how many seconds on a test's durations are wanted, given those of a build. None are, without this. */
  timedFrom?(seconds: Float32Array): number;
}

/** Resolves with each stream's reader, for what more may be needed. */
export async function addTests(
  history: History,
  streams: Stream[],
  interest: Interest,
): Promise<Map<Stream, TestReader>> {
  const readers = new Map<Stream, TestReader>();
  for (const own of groupBy(streams, ({ tags }) => tagsKey(tags)).values()) {
    const reader = history.testReader(own, interest.details);
    for (const stream of own) readers.set(stream, reader);
    const [whole, others] = [own.filter(interest.needsPasses), own.filter((stream) => !interest.needsPasses(stream))];
    await readTroubled(reader, others);
    for (const stream of whole) await readWhole(reader, testBuilds(stream), interest);
  }
  return readers;
}

/** All pull requests share their series, so one query serves several of them. */
async function readTroubled(reader: TestReader, streams: Stream[]): Promise<void> {
  await reader.findTrouble(streams.flatMap(testBuilds));
  let [names, builds] = [new Set<number>(), [] as Build[]];
  const read = async (): Promise<void> => {
    await reader.readNamed(names, builds);
    await reader.readSuites(builds, names);
    [names, builds] = [new Set(), []];
  };
  for (const stream of streams.toSorted((a, b) => (a.builds[0]?.time ?? 0) - (b.builds[0]?.time ?? 0))) {
    const own = troubledIn(stream.builds);
    if (own.size === 0) continue;
    if (new Set([...names, ...own]).size > NAMES_AT_ONCE) await read();
    for (const index of own) names.add(index);
    builds.push(...testBuilds(stream));
  }
  await read();
}

async function readWhole(reader: TestReader, builds: Build[], { timedFrom }: Interest): Promise<void> {
  const isHeavy = (build: Build): boolean => reader.areMany(2 * failedOrRetriedIn(build), [build]);
  const isPlain = (build: Build): boolean => !build.isRerun && build.missingShards.length === 0 && !isHeavy(build);
  const plain = builds.filter((build) => build.counts?.tests && isPlain(build));
  // The first shows which tests came or went. A test that was slow for most of its recent runs was so amid them.
  let samples = [
    ...plain.slice(-LATEST_BUILDS),
    ...plain.slice(0, 1),
    ...(timedFrom ? plain.slice(-RECENT / 2).slice(0, 1) : []),
  ];
  await reader.readAll([...samples, ...builds.filter(isHeavy).flatMap(({ attempts }) => attempts)]);
  await reader.readSuites(builds);

  const [largest] = samples.toSorted((a, b) => testsRunIn(b) - testsRunIn(a));
  /** How many passes each test has in a usual build, where that is all there is to know of it. */
  const usual = Uint8Array.from(reader.tests, (_, index) => (largest ? passesOf(largest, index) : 0));
  const unusual = (): number[] =>
    [...reader.tests.keys()].filter((index) => !usual[index] && builds.some(({ outcomes }) => outcomes[index]));
  for (let round = 1; ; round++) {
    for (const sample of samples) keepAlike(usual, sample, timedFrom?.(sample.seconds) ?? Number.POSITIVE_INFINITY);
    if (round === 1) {
      if (reader.areMany(unusual().length, builds)) return void (await reader.readAll(builds));
      await reader.findTrouble(builds);
      for (const index of troubledIn(builds.filter((build) => !isHeavy(build)))) usual[index] = 0;
    }
    // Only a test that none of the builds read in full has had still lacks its file.
    const isUnfiled = (index: number): boolean => !builds.some(({ isRead, outcomes }) => isRead && outcomes[index]);
    await reader.readNamed(unusual().filter(isUnfiled), builds);
    await reader.readNamed(unusual(), builds, false);

    const size = sum(usual);
    const unread = groupBy(
      builds.filter(({ isRead }) => !isRead),
      (build) => differenceOf(reader, build, usual, size),
    );
    const balanced = unread.get("0 0") ?? [];
    unread.delete("0 0");
    if (unread.size === 0) return reader.assume(balanced, usual);
    // Builds that differ by as much have mostly gained or lost the same tests, so one of them shows it.
    samples = [...unread.values()].flatMap((own) =>
      round < ROUNDS ? [own[0], ...own.filter((b) => !isPlain(b))] : own,
    );
    await reader.readAll(samples);
    samples = samples.filter(isPlain);
  }
}

/** Takes out of `usual` the tests that this build shows to be slow, or not always there. */
function keepAlike(usual: Uint8Array, sample: Build, timedFrom: number): void {
  const isOdd = testsRunIn(sample) < ODD * sum(usual);
  for (const index of usual.keys()) {
    const differs = !isOdd && usual[index] !== passesOf(sample, index);
    if (differs || (sample.seconds[index] as number) >= timedFrom) usual[index] = 0;
  }
}

function passesOf({ outcomes, resultCounts }: Build, index: number): number {
  return outcomes[index] === OUTCOME.passed ? resultCounts?.[index] || 1 : 0;
}

/** How many more results and passes its runs count than were read, if it had the usual passes. */
function differenceOf(reader: TestReader, build: Build, usual: Uint8Array, size: number): string {
  let assumed = size;
  for (let index = 0; index < build.outcomes.length; index++) if (build.outcomes[index]) assumed -= usual[index] ?? 0;
  let [results, passes] = [-assumed, -assumed];
  for (const { run, listed, others } of reader.resultsOf(build)) {
    const unpassed = [...others.values()].filter((outcome) => !(outcome & OUTCOME.passed)).length;
    results += (run.counts?.tests ?? 0) - listed.size;
    passes += (run.counts?.passed ?? 0) - (listed.size - unpassed);
  }
  return `${results} ${passes}`;
}
