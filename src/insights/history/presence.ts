// Builds run subsets: the affected tests, or what is left when a shard is lost. So an absent test may well still exist.
import type { Build, KnownTest, TestBuild } from "../../model/history.ts";

/** In a job that runs subsets, tests miss more than this share of the builds between their first and their last. */
const OFTEN = 0.1;
/** A build is full if it lacks at most this share of the known tests. */
const LACKING = 0.2;
/** Where every build runs everything, the known tests are those of this many builds. */
const KNOWN_FROM = 5;
const FEWEST_MISSED = 2;

export interface Presence {
  runsSubsets: boolean;
  /** The tests that have been removed: full builds lack them, and for longer than they were ever away. */
  gone: Set<number>;
}

export function presenceIn(builds: TestBuild[], tests: KnownTest[], outages: Set<Build>): Presence {
  // Counted from 1, so that 0 is never.
  const lastSeen = new Int32Array(tests.length);
  const longestAway = new Int32Array(tests.length);
  let [results, absences] = [0, 0];
  // A rerun repeats only some tests, so it belongs to the round of the build before it.
  let round = 0;
  const rounds = builds.map((build) => {
    if (!build.isRerun || round === 0) round++;
    const { outcomes } = build;
    let [ran, known, lately] = [0, 0, 0];
    for (let index = 0; index < tests.length; index++) {
      const last = lastSeen[index] as number;
      if (outcomes[index]) {
        const away = last > 0 && last < round ? round - last - 1 : 0;
        if (away > (longestAway[index] as number)) longestAway[index] = away;
        absences += away;
        lastSeen[index] = round;
        ran++;
      } else if (last > 0) {
        known++;
        if (last >= round - KNOWN_FROM) lately++;
      }
    }
    results += ran;
    return { build, round, ran, lacking: { known, lately } };
  });

  const runsSubsets = absences > OFTEN * (results + absences);
  const full = rounds.filter(({ build, ran, lacking: { known, lately } }) => {
    const lacking = runsSubsets ? known : lately;
    const isWhole = !build.isRerun && build.missingShards.length === 0 && !outages.has(build);
    return isWhole && ran > 0 && lacking <= Math.max(1, LACKING * (ran + lacking));
  });
  const [missedFrom, latest] = [full.at(-FEWEST_MISSED)?.round ?? 0, full.at(-1)?.round ?? 0];
  const gone = new Set<number>();
  for (const [index, last] of lastSeen.entries())
    if (last > 0 && last < missedFrom && latest - last > (longestAway[index] as number)) gone.add(index);
  return { runsSubsets, gone };
}
