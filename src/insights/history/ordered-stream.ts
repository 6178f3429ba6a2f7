import { groupBy } from "../../base/collections.ts";
import { jobKey } from "../../model/build-context.ts";
import { type Build, type Stream, type TestBuild, testBuilds } from "../../model/history.ts";
import { burstsAmong, outagesAmong } from "./outages.ts";
import { type Presence, presenceIn } from "./presence.ts";
import { isShortLived } from "./where.ts";

/** A stream as the verdicts about its tests read it. */
export interface OrderedStream {
  stream: Stream;
  /** Of a short-lived branch, which cannot show by itself what is usual. */
  base: OrderedStream | undefined;
  /** Those with tests. */
  builds: TestBuild[];
  outages: Set<Build>;
  /** Too small for an outage, but still one event: what fails in them may be broken, and is not therefore flaky. */
  bursts: Set<Build>;
  presence: Presence;
  /** The tests that ever failed or were retried. */
  troubled: Set<number>;
}

export function orderedStreams(streams: Stream[]): OrderedStream[] {
  const lasting = new Map(
    streams.filter((stream) => !isShortLived(stream)).map((stream) => [stream, orderedStream(stream)]),
  );
  const bases = groupBy(lasting.values(), ({ stream }) => jobKey(stream.tags));
  return streams.map((stream) => {
    const sameJob = bases.get(jobKey(stream.tags));
    const target = stream.builds[0]?.runs[0]?.targetBranch;
    const base = sameJob?.find((other) => other.stream.tags.branch === target) ?? sameJob?.[0];
    return lasting.get(stream) ?? orderedStream(stream, base);
  });
}

export function troubledIn(builds: Build[]): Set<number> {
  return new Set(builds.flatMap(({ trouble }) => [...trouble.keys()]));
}

export function orderedStream(stream: Stream, base?: OrderedStream): OrderedStream {
  const builds = testBuilds(stream);
  const start = stream.builds[0]?.time ?? 0;
  const outages = outagesAmong<Build>(
    stream.builds,
    base?.stream.builds.filter(({ time }) => time <= start),
  );
  const ordinary = builds.filter((build) => !outages.has(build));
  return {
    stream,
    base,
    builds,
    outages,
    bursts: burstsAmong(ordinary),
    presence: presenceIn(builds, outages, base?.presence),
    troubled: troubledIn(builds),
  };
}
