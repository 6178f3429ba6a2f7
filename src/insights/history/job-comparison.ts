// Sets one build of a job beside the builds of its base, by what has been read of them.
import { OTHER_BRANCH } from "../../model/build-context.ts";
import { type Build, type Gap, type Stream, testBuilds } from "../../model/history.ts";
import { type Distance, isSameCommit } from "./ancestors.ts";
import { gapsOf, unusualExitOf } from "./gaps.ts";
import { type OrderedStream, orderedStream } from "./ordered-stream.ts";
import { outagesAmong } from "./outages.ts";
import { noteMissingShards } from "./shards.ts";
import { shortfallOf } from "./shortfall.ts";

/** One job of the pipeline that is judged, beside the same job on the base. All its builds number their tests alike. */
export interface JobComparison {
  /** The job on the judged branch. */
  stream: Stream;
  /** What stands of the job after the judged attempt. */
  build: Build;
  /** The branch's builds that are not in `base`, up to the judged attempt and with it. */
  own: Build[];
  /** Each attempt is a build of its own here. It has no builds if the base never ran this job. */
  base: OrderedStream;
  /** The default branch, where `base` has too little history to show which tests are flaky. */
  lender?: OrderedStream;
  /**
   * The base's builds that a change may be measured from, oldest first: each with its reruns, whole, no outage, and
   * not past the merge base.
   */
  references: Build[];
  /** The last of `references` that ran tests, or if none did, the last. */
  reference: Build | undefined;
  /** Whether git showed that the judged commit descends from that of `reference`. */
  isMergeBase: boolean;
  /** Empty for a whole build. */
  gaps: Gap[];
}

/** A job on its base, made ready once for any number of comparisons. */
export interface Base extends OrderedStream {
  /** What stands after each attempt, unless an outage or a lost runner has spoilt it. */
  sound: Set<Build>;
}

export function baseOf(stream: Stream): Base {
  const standing = stream.builds.map((build) => build.standing);
  const outages = outagesAmong(standing);
  let previous: Build | undefined;
  const sound = standing.filter((build) => {
    // A job may well exit with 1 for a lint rule or a coverage threshold, and still have run all its tests.
    const hasFewerTests = (build.counts?.tests ?? 0) < (previous?.counts?.tests ?? 0);
    const isCut = gapsOf(build, previous).some(({ kind }) => kind === "shard" || kind === "killed" || hasFewerTests);
    if (build.counts) previous = build;
    return !outages.has(build) && !isCut;
  });
  return { ...orderedStream(stream), sound: new Set(sound) };
}

/** `attempt` is one of the builds of `stream`, which may itself be the base. It looks back over `most` of them. */
export function compareJob(
  stream: Stream,
  attempt: Build,
  whole: Base,
  distanceOf: Distance,
  most = Number.POSITIVE_INFINITY,
): JobComparison {
  const build = attempt.standing;
  // A failure must not be excused by another build of the commit that brought it.
  const isOfThisCode = (other: Build): boolean =>
    other.attempts === attempt.attempts || isSameCommit(other.commit, build.commit);
  const end = stream.builds.indexOf(attempt) + 1;
  let start = whole.stream === stream ? end : 0;
  while (start > 0 && isOfThisCode(stream.builds[start - 1] as Build)) start--;
  const own = stream.builds.slice(start, end);
  const base = partOfStream(
    whole,
    whole.stream === stream
      ? stream.builds.slice(Math.max(start - most, 0), start)
      : knownAt(whole.stream.builds, build, distanceOf).filter((other) => !isOfThisCode(other)),
  );

  const pipelines = [...new Map(base.stream.builds.map(({ attempts, standing }) => [attempts, standing])).values()];
  const sound = pipelines.filter((other) => whole.sound.has(other));
  const candidates = sound.length > 0 ? sound : pipelines;
  const mergeBase = nearest(candidates, distanceOf);
  const references = mergeBase ? candidates.slice(0, candidates.indexOf(mergeBase) + 1) : candidates;
  const reference = references.findLast(({ counts }) => counts) ?? references.at(-1);
  if (references.length > 0 && stream.tags.branch === OTHER_BRANCH) noteMissingShards([build], references);

  const job = {
    stream,
    build,
    own,
    base,
    references,
    reference,
    isMergeBase: distanceOf(reference?.commit) !== undefined,
  };
  return { ...job, gaps: [...gapsOf(build, reference), ...unusualExitOf(build, base.builds), ...shortfallOf(job)] };
}

export function partOfStream(ordered: OrderedStream, builds: Build[]): OrderedStream {
  return { ...ordered, stream: { ...ordered.stream, builds }, builds: testBuilds({ builds }) };
}

/** What the base did later may be the very change, merged. But the merge base's build may well end after the judged one. */
export function knownAt(builds: Build[], judged: Build, distanceOf: Distance): Build[] {
  const ended = judged.runs.at(-1)?.time ?? 0;
  const known = builds.filter(({ time, commit }) => time <= ended || distanceOf(commit));
  return known.length > 0 ? known : builds;
}

/** The latest build of the nearest ancestor: that of the merge base, or where it has none, of the commit before. */
function nearest(builds: Build[], distanceOf: Distance): Build | undefined {
  let [found, least]: [Build | undefined, number] = [undefined, Number.POSITIVE_INFINITY];
  for (const build of builds) {
    const distance = distanceOf(build.commit);
    if (distance !== undefined && distance <= least) [found, least] = [build, distance];
  }
  return found;
}
