// Builds run subsets: the affected tests, or what is left when a shard is lost. So an absent test may well still exist.
import type { Build, TestBuild } from "../../model/history.ts";

/** In a job that runs subsets, tests miss more than this share of the builds between their first and their last. */
const OFTEN = 0.1;
/** A build is full if it lacks at most this share of the known tests. */
const LACKING = 0.2;
/** Where every build runs everything, the known tests are as many as the largest of this many builds had. */
const KNOWN_FROM = 5;

export interface Presence {
  runsSubsets: boolean;
  /** How many tests it has ever run. */
  known: number;
  /** The builds from which a test's absence says something. */
  full: Set<Build>;
}

/** A short-lived branch is not read in full, and is taken to run subsets if its `base` does. */
export function presenceIn(builds: TestBuild[], outages: Set<Build>, base?: Presence): Presence {
  // Counted from 1, so that 0 is never.
  const lastSeen = new Int32Array(builds.reduce((most, { outcomes }) => Math.max(most, outcomes.length), 0));
  let [round, known, results, absences] = [0, 0, 0, 0];
  const knownAt = builds.map(({ isRead, isRerun, outcomes }) => {
    // A rerun repeats only some tests, so it belongs to the round of the build before it.
    if (isRead && (!isRerun || round === 0)) round++;
    for (let index = 0; isRead && index < outcomes.length; index++) {
      if (!outcomes[index]) continue;
      const last = lastSeen[index] as number;
      if (last === 0) known++;
      else if (last < round) absences += round - last - 1;
      lastSeen[index] = round;
      results++;
    }
    return known;
  });

  const runsSubsets = base?.runsSubsets ?? absences > OFTEN * (results + absences);
  const sizes: number[] = [];
  const full = builds.filter((build, at) => {
    if (build.isRerun) return false;
    const { tests } = build.counts;
    sizes.push(tests);
    const all = runsSubsets ? (base?.known ?? (knownAt[at] as number)) : Math.max(...sizes.slice(-KNOWN_FROM - 1));
    const isWhole = build.missingShards.length === 0 && !outages.has(build);
    return isWhole && tests > 0 && all - tests <= Math.max(1, LACKING * all);
  });
  return { runsSubsets, known, full: new Set(full) };
}
