/** The value of the `branch` tag for pull requests and short-lived branches, so that series do not grow with them. */
export const OTHER_BRANCH = "other";

/** What a CI provider or git knows about a build. */
export interface BuildFacts {
  provider?: string;
  project?: string;
  job?: string;
  /** The provider's full name of the job: equal for its retries, and for no other job of the run. */
  jobName?: string;
  /** The real branch; on a pull request, its source. */
  branch?: string;
  defaultBranch?: string;
  /** The branch is a fork's or an unnumbered pull request's, so it gets no series even if it is called `main`. */
  isUntracked?: boolean;
  gitTag?: string;
  commit?: string;
  runId?: string;
  /** Tells one execution of a job from its retry where the provider counts no attempts. */
  jobId?: string;
  /** From 1. */
  attempt?: number;
  /** From 1. */
  shard?: number;
  /** How many shards the job has. */
  shards?: number;
  trigger?: string;
  pullRequest?: string;
  /** The branch that a pull request is to be merged into. */
  targetBranch?: string;
  url?: string;
}

/** `project`, `job`, `branch` and the user's own: the tags of every point. */
export interface BuildTags {
  project: string;
  job: string;
  branch: string;
  [userTag: string]: string;
}

export interface BuildContext
  extends Pick<
    BuildFacts,
    | "commit"
    | "runId"
    | "jobName"
    | "jobId"
    | "attempt"
    | "shard"
    | "shards"
    | "trigger"
    | "pullRequest"
    | "targetBranch"
    | "url"
  > {
  tags: BuildTags;
  /** The real name of the branch or git tag. */
  ref?: string;
  /** In place of `shard`, where one transaction holds several. */
  shardsSent?: number[];
  /** The user's word that its results repeat those that the same job has sent before. */
  repeats?: "retries";
}

export type Environment = Record<string, string | undefined>;

const OF_ARTIFACT = "artifact ";

/** The `jobName` of results that `collect` took from an artifact which does not name its job. */
export function artifactJobName(name: string): string {
  return OF_ARTIFACT + name;
}

export function isOfArtifact({ jobName }: Pick<BuildContext, "jobName">): boolean {
  return jobName?.startsWith(OF_ARTIFACT) === true;
}

/** Equal for equal tags, whatever their order. */
export function tagsKey(tags: Record<string, string>): string {
  return JSON.stringify(Object.entries(tags).sort(([a], [b]) => (a < b ? -1 : 1)));
}

/** Equal for one job on all its branches. */
export function jobKey(tags: BuildTags): string {
  return tagsKey({ ...tags, branch: "" });
}

export function userTags({ project: _project, job: _job, branch: _branch, ...own }: BuildTags): Record<string, string> {
  return own;
}
