import type { BuildFacts, Environment } from "../../model/build-context.ts";
import { fromOne, type Provider, shardFacts } from "./provider.ts";

export const gitlab: Provider = {
  name: "gitlab",
  isActive: (env) => env.GITLAB_CI !== undefined,
  facts: (env) => ({
    project: env.CI_PROJECT_PATH,
    job: withoutShard(env.CI_JOB_NAME) ?? env.CI_JOB_GROUP_NAME,
    jobName: env.CI_JOB_NAME,
    branch:
      env.CI_MERGE_REQUEST_SOURCE_BRANCH_NAME ??
      env.CI_EXTERNAL_PULL_REQUEST_SOURCE_BRANCH_NAME ??
      env.CI_COMMIT_BRANCH,
    defaultBranch: env.CI_DEFAULT_BRANCH,
    gitTag: env.CI_COMMIT_TAG,
    commit: env.CI_COMMIT_SHA,
    runId: env.CI_PIPELINE_ID,
    jobId: env.CI_JOB_ID,
    attempt: fromOne(env.CI_JOB_RETRY_COUNT, 0),
    ...(!isMatrixEntry(env.CI_JOB_NAME) && shardFacts(env.CI_NODE_INDEX, env.CI_NODE_TOTAL, 1)),
    ...(env.CI_PIPELINE_SOURCE === "parent_pipeline" && childFacts(env)),
    trigger: env.CI_PIPELINE_SOURCE,
    pullRequest: env.CI_MERGE_REQUEST_IID ?? env.CI_EXTERNAL_PULL_REQUEST_IID,
    targetBranch: env.CI_MERGE_REQUEST_TARGET_BRANCH_NAME ?? env.CI_EXTERNAL_PULL_REQUEST_TARGET_BRANCH_NAME,
    url: env.CI_JOB_URL ?? env.CI_PIPELINE_URL,
  }),
};

/**
 * Shards (`test 2/3`) share a job. The rest of what GitLab shows as one group does not: a matrix (`test: [20, linux]`),
 * and names that end in two numbers (`python:3:11`).
 */
function withoutShard(name: string | undefined): string | undefined {
  return name?.replace(/ \d+\/\d+$/, "");
}

/** Matrix entries are numbered as shards are, but each is a whole job. */
function isMatrixEntry(name = ""): boolean {
  return name.endsWith("]");
}

/**
 * A child pipeline belongs to its parent's run. Two children may each have a job of one name, and only their own ids
 * tell them apart.
 */
function childFacts(env: Environment): BuildFacts {
  // The trace names the topmost pipeline. Without it, GitLab names only the next one up, and before 18.9 none.
  const root = /^00-0{19}([\da-f]{13})-/.exec(env.CI_TRACEPARENT ?? "")?.[1];
  return {
    runId: root ? String(Number.parseInt(root, 16)) : (env.CI_UPSTREAM_PIPELINE_ID ?? env.CI_PIPELINE_ID),
    jobName: `pipeline ${env.CI_PIPELINE_ID}: ${env.CI_JOB_NAME ?? ""}`,
  };
}
