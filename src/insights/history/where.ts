import { compareText } from "../../base/text.ts";
import { type BuildContext, OTHER_BRANCH, userTags } from "../../model/build-context.ts";
import type { Stream } from "../../model/history.ts";
import type { Where } from "../report/analysis.ts";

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
