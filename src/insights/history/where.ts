import { compareText } from "../../base/text.ts";
import { type BuildContext, type BuildTags, OTHER_BRANCH, userTags } from "../../model/build-context.ts";
import type { KnownTest, Stream, Verdict } from "../../model/history.ts";
import type { TestIdentity } from "../../model/test-result.ts";

export const RECENT = 30;
const LETTERS: Record<Verdict, string> = { passed: "P", flaky: "R", failed: "F", skipped: "S" };

export type OwnersOf = (file: string) => string[];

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

export function entryOfTest(
  known: KnownTest,
  where: Where,
  ownersOf: OwnersOf,
  { results, verdicts }: { results: unknown[]; verdicts: Verdict[] },
): TestEntry {
  const { suite, test, file = null } = known;
  const [owners, letters] = [file ? ownersOf(file) : [], verdicts.slice(-RECENT).map((verdict) => LETTERS[verdict])];
  return { suite, class: known.class, test, ...where, file, owners, runs: results.length, recent: letters.join("") };
}

/** Such as `unit (os=linux)`. */
export function jobName({ job, tags }: Pick<Where, "job" | "tags">): string {
  const own = Object.entries(tags).map(([key, value]) => `${key}=${value}`);
  return own.length > 0 ? `${job} (${own.sort(compareText).join(", ")})` : job;
}

export function jobNameOfTags(tags: BuildTags): string {
  return jobName({ job: tags.job, tags: userTags(tags) });
}

/** Work in progress: a pull request or a short-lived branch. Builds whose branch is unknown are not. */
export function isShortLived({ tags, ref, pullRequest }: Pick<BuildContext, "tags" | "ref" | "pullRequest">): boolean {
  return tags.branch === OTHER_BRANCH && (ref ?? pullRequest) !== undefined;
}
