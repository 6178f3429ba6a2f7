import type { BuildFacts } from "../model/build-context.ts";

const LONG_LIVED = /^(?:main|master|develop|trunk|release\/.+)$/;
/** In the order in which they are tried, where nothing names the default branch. */
export const USUAL_DEFAULT_BRANCHES = ["main", "master", "trunk", "develop"];
const REF_PREFIX = /^(?:refs\/heads|(?:refs\/)?remotes\/[^/]+|origin|upstream)\//;

/** A branch as it is stored, from a name as people copy it out of git: `origin/main` and `refs/heads/main` are `main`. */
export function plainBranch<Name extends string | undefined>(name: Name): Name {
  return (name?.replace(REF_PREFIX, "") || name) as Name;
}

/** False for a pull request's branch and a fork's, whatever they are called. */
export function isOwnBranch(facts: BuildFacts): facts is BuildFacts & { branch: string } {
  return Boolean(facts.branch) && !facts.pullRequest && !facts.isUntracked;
}

/** A tag, a pull request and a fork need no branch to be filed rightly. */
export function lacksBranch(facts: BuildFacts): boolean {
  return !(facts.branch || facts.gitTag || facts.pullRequest || facts.isUntracked);
}

export function isLongLived(branch: string): boolean {
  return LONG_LIVED.test(branch);
}
