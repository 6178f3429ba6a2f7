import type { Build } from "../../model/history.ts";

type Ordered = Pick<Build, "commit" | "runId" | "isRerun">;

/**
 * A stream's builds, given oldest first, in the order in which their commits were first built. A rerun of an old
 * commit follows that commit's other builds, so the last build is always one of the latest commit.
 */
export function inCommitOrder<T extends Ordered>(builds: readonly T[]): T[] {
  const groups: T[][] = [];
  const known = new Map<string, T[]>();
  for (const build of builds) {
    const key = keyOf(build);
    const earlier = key === undefined ? undefined : known.get(key);
    if (earlier) {
      earlier.push(build);
      continue;
    }
    const group = [build];
    if (key !== undefined) known.set(key, group);
    // Its first attempt is older than these builds, or left no record. Providers number their runs upwards.
    const later = build.isRerun ? groups.findIndex(([first]) => Number(first?.runId) > Number(build.runId)) : -1;
    if (later === -1) groups.push(group);
    else groups.splice(later, 0, group);
  }
  return groups.flat();
}

/** Builds of one commit, or of one run where the commit is unknown, tested the same code. */
export function countCommits(builds: readonly Ordered[]): number {
  return new Set(builds.map((build) => keyOf(build) ?? build)).size;
}

/** The commit to name for a change that shows from `first` on. None if it had been built before, with the old result. */
export function commitToBlame(first: Pick<Build, "commit">, before: Pick<Build, "commit"> | undefined): string | null {
  return first.commit !== undefined && first.commit !== before?.commit ? first.commit : null;
}

function keyOf({ commit, runId }: Ordered): string | undefined {
  return commit ?? (runId === undefined ? undefined : `run ${runId}`);
}
