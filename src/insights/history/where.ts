import { compareText } from "../../base/text.ts";
import { type BuildContext, OTHER_BRANCH, userTags } from "../../model/build-context.ts";
import type { Stream } from "../../model/history.ts";
import type { TestIdentity } from "../../model/test-result.ts";

/** Which builds an answer is about. */
export interface Where {
  project: string;
  job: string;
  /** The real name. */
  branch: string;
  pull_request: string | null;
  tags: Record<string, string>;
}

export interface TestEntry extends TestIdentity, Where {
  file: string | null;
  owners: string[];
  /** The sample size: results that were neither skips nor failures in an outage. */
  runs: number;
  /** The latest results, oldest first: P passed, R passed on retry, F failed, S skipped. */
  recent: string;
}

export function whereOf({ tags, ref, pullRequest }: Stream): Where {
  const own = Object.entries(userTags(tags)).sort(([a], [b]) => compareText(a, b));
  const branch = tags.branch === OTHER_BRANCH ? (ref ?? OTHER_BRANCH) : tags.branch;
  return {
    project: tags.project,
    job: tags.job,
    branch,
    pull_request: pullRequest ?? null,
    tags: Object.fromEntries(own),
  };
}

/** Work in progress: a pull request or a short-lived branch. Builds whose branch is unknown are not. */
export function isShortLived({ tags, ref, pullRequest }: Pick<BuildContext, "tags" | "ref" | "pullRequest">): boolean {
  return tags.branch === OTHER_BRANCH && (ref ?? pullRequest) !== undefined;
}
