// Sets one job's builds beside those of its base, by their runs alone.
import { OTHER_BRANCH } from "../../model/build-context.ts";
import { type Build, failuresIn, type JobComparison, type Stream } from "../../model/history.ts";
import { type Distance, isSameCommit } from "./ancestors.ts";
import { attemptsByRun, latestAttempts } from "./attempts.ts";
import { inCommitOrder } from "./commit-order.ts";
import { gapsOf, unusualExitOf } from "./gaps.ts";
import { outagesAmong } from "./outages.ts";
import { noteMissingShards } from "./shards.ts";
import { buildsToMatch, hasTooFewTests, mayHideShortfall, shortfallOf } from "./shortfall.ts";

/** Each build of a period is compared in turn, so the work for one is bounded. */
const MOST_EARLIER_BUILDS = 200;

export interface JobHistory {
  /** The job on the judged branch. */
  own: Stream;
  /** Those of its builds that are judged, oldest first. */
  attempts: Build[];
  /** The job on the base, which is `own` where a branch is compared with itself. */
  base: Stream;
}

export function compareJob({ own, attempts, base }: JobHistory, distanceOf: Distance): JobComparison {
  const { build, replaced } = latestAttempts(attempts);
  const began = attempts[0]?.time ?? 0;
  const before = own.builds.filter((other) => other.time <= began && !attempts.includes(other));
  const baseBuilds = base === own ? ofEarlierCommits(before, build) : knownAt(base.builds, build, distanceOf);

  const runs = attemptsByRun(inCommitOrder(baseBuilds)).map((some) => latestAttempts(some).build);
  noteMissingShards(runs);
  const candidates = measurable(runs);
  const mergeBase = nearest(candidates, distanceOf);
  const references = mergeBase ? candidates.slice(0, candidates.indexOf(mergeBase) + 1) : candidates;
  const reference = references.findLast(({ counts }) => counts) ?? references.at(-1);
  noteMissingShards([build], references.length > 0 || own.tags.branch !== OTHER_BRANCH ? references : before);

  return {
    stream: { ...own, builds: [build] },
    build,
    earlier: [...before.filter((other) => !baseBuilds.includes(other)), ...replaced],
    base: { ...base, builds: baseBuilds },
    references,
    reference,
    isMergeBase: distanceOf(reference?.commit) !== undefined,
    gaps: [...gapsOf(build, reference), ...unusualExitOf(build, baseBuilds)],
  };
}

/** One build of a long-lived branch against those before it, where all have been read in full. */
export function compareWithEarlier(stream: Stream, build: Build): JobComparison {
  const position = stream.builds.indexOf(build);
  const before = stream.builds.slice(Math.max(position - MOST_EARLIER_BUILDS, 0), position);
  const baseBuilds = ofEarlierCommits(before, build).filter(
    ({ runId }) => runId === undefined || runId !== build.runId,
  );
  // Most builds are green and as large as the last, and then no more need be worked out.
  const isPlain = failuresIn(build) === 0 && !hasTooFewTests(build, buildsToMatch(build, baseBuilds).slice(-1));
  const references = isPlain ? baseBuilds : measurable(baseBuilds);
  const reference = references.findLast(({ counts }) => counts);
  const latest = buildsToMatch(build, references);
  const isSuspect = hasTooFewTests(build, latest) || mayHideShortfall(build);
  return {
    stream: { ...stream, builds: [build] },
    build,
    earlier: before.filter((other) => !baseBuilds.includes(other)),
    base: { ...stream, builds: baseBuilds },
    references,
    reference,
    isMergeBase: false,
    gaps: [
      ...gapsOf(build, reference),
      ...unusualExitOf(build, baseBuilds),
      ...(isSuspect ? shortfallOf(build, latest, stream.tests) : []),
    ],
  };
}

/** A failure must not be excused by another build of the commit that brought it. */
function ofEarlierCommits(builds: Build[], { commit }: Build): Build[] {
  const first = builds.findIndex((other) => isSameCommit(other.commit, commit));
  return first > 0 ? builds.slice(0, first) : builds;
}

/** What the base did later may be the very change, merged. But the merge base's build may well end after the judged one. */
function knownAt(builds: Build[], judged: Build, distanceOf: Distance): Build[] {
  const ended = judged.runs.at(-1)?.time ?? 0;
  const known = builds.filter(({ time, commit }) => time <= ended || distanceOf(commit));
  return known.length > 0 ? known : builds;
}

/** Without the builds that an outage or a lost runner has spoilt, unless the base has no others. */
function measurable(builds: Build[]): Build[] {
  const outages = outagesAmong(builds);
  const sound: Build[] = [];
  let previous: Build | undefined;
  for (const build of builds) {
    // A job may well exit with 1 for a lint rule or a coverage threshold, and still have run all its tests.
    const hasFewerTests = (build.counts?.tests ?? 0) < (previous?.counts?.tests ?? 0);
    const isCut = gapsOf(build, previous).some(({ kind }) => kind === "shard" || kind === "killed" || hasFewerTests);
    if (build.counts) previous = build;
    if (!outages.has(build) && !isCut) sound.push(build);
  }
  return sound.length > 0 ? sound : builds;
}

/** The latest build of the nearest ancestor: that of the merge base, or where it has none, of the commit before. */
function nearest(builds: Build[], distanceOf: Distance): Build | undefined {
  const ancestors = builds.flatMap((build) => {
    const distance = distanceOf(build.commit);
    return distance === undefined ? [] : [{ build, distance }];
  });
  return ancestors.sort((a, b) => b.distance - a.distance).at(-1)?.build;
}
