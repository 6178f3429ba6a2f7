import { spawnSync } from "node:child_process";
import { groupBy } from "../../base/collections.ts";
import type { Environment } from "../../model/build-context.ts";

/** Further back than the builds of any period that is read. */
const MOST_COMMITS = 20_000;
const SHORTEST_HASH = 7;
/** Nothing else of the history is given to git, which would take other text for a revision or an option. */
const HASH = /^[0-9a-f]{7,64}$/i;

/** How far a commit lies behind the one that is judged, from 0. Undefined if git does not show that it does. */
export type Distance = (commit: string | undefined) => number | undefined;

export interface Checkout {
  repository: string | undefined;
  settings: { env: Environment };
}

/** git may be missing, and may lack the commit. Then no commit is known to be an ancestor. */
export function distanceFrom(commit: string | undefined, checkout: Checkout): Distance {
  const ancestors = newestFirst([commit], checkout);
  if (commit && ancestors.length === 1) {
    // A clone of depth 1 has no parents, but its commit names them. The first parent of a pull request's merge is the base.
    const [header = ""] = git(checkout, ["cat-file", "commit", commit]).split("\n\n");
    ancestors.push(...Array.from(header.matchAll(/^parent (\w+)$/gm), ([, parent = ""]) => parent));
  }
  return placeAmong(ancestors);
}

/** How far each of these commits lies behind the newest. No commit lies behind its own parent. */
export function distancesAmong(commits: (string | undefined)[], checkout: Checkout): Distance {
  return placeAmong(newestFirst(commits, checkout));
}

/** The hash of a revision such as `HEAD~1`. A hash, and what git does not know, stay as they are. */
export function resolveCommit(revision: string, checkout: Checkout): string {
  if (HASH.test(revision)) return revision;
  return git(checkout, ["rev-parse", "--verify", "--quiet", "--end-of-options", `${revision}^{commit}`]) || revision;
}

function newestFirst(commits: (string | undefined)[], checkout: Checkout): string[] {
  const hashes = [...new Set(commits)].filter((commit) => HASH.test(commit ?? ""));
  if (hashes.length === 0) return [];
  // In a partial clone, only --missing keeps an older git from fetching a commit that it lacks.
  const flags = ["--date-order", `--max-count=${MOST_COMMITS}`, "--ignore-missing", "--missing=allow-any", "--stdin"];
  const listed = git(checkout, ["rev-list", ...flags], `${hashes.join("\n")}\n`);
  return listed ? listed.split("\n") : [];
}

function placeAmong(hashes: string[]): Distance {
  const byPrefix = groupBy(hashes.keys(), (place) => hashes[place]?.slice(0, SHORTEST_HASH));
  return (commit = "") => {
    const hash = commit.toLowerCase();
    const candidates = HASH.test(hash) ? byPrefix.get(hash.slice(0, SHORTEST_HASH)) : undefined;
    return candidates?.find((place) => hashes[place]?.startsWith(hash));
  };
}

function git({ repository, settings }: Checkout, args: string[], input = ""): string {
  if (!repository) return "";
  const env = { ...settings.env, GIT_NO_LAZY_FETCH: "1" };
  const limits = { timeout: 5000, maxBuffer: 100 * MOST_COMMITS };
  const { status, stdout } = spawnSync("git", args, { cwd: repository, env, input, encoding: "utf8", ...limits });
  return status === 0 ? stdout.trim() : "";
}

/** Either may be abbreviated. */
export function isSameCommit(a: string | undefined, b: string | undefined): boolean {
  if (a === undefined || b === undefined) return false;
  if (!HASH.test(a) || !HASH.test(b)) return a === b;
  const length = Math.min(a.length, b.length);
  return a.slice(0, length).toLowerCase() === b.slice(0, length).toLowerCase();
}
