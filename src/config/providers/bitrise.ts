import type { Environment } from "../../model/build-context.ts";
import { type Provider, repositoryName, type Shard, shardFacts, withShard } from "./provider.ts";

const shardOf = (env: Environment): Shard =>
  shardFacts(env.BITRISE_IO_PARALLEL_INDEX, env.BITRISE_IO_PARALLEL_TOTAL, 0);

export const bitrise: Provider = {
  name: "bitrise",
  isActive: (env) => env.BITRISE_IO !== undefined,
  facts: (env) => ({
    project: repositoryName(env.GIT_REPOSITORY_URL),
    job: env.BITRISE_TRIGGERED_WORKFLOW_ID,
    jobName: withShard(env.BITRISE_TRIGGERED_WORKFLOW_ID, shardOf(env)),
    branch: env.BITRISE_GIT_BRANCH,
    gitTag: env.BITRISE_GIT_TAG,
    commit: env.BITRISE_GIT_COMMIT,
    runId: env.BITRISEIO_PIPELINE_ID ?? env.BITRISE_BUILD_SLUG,
    jobId: env.BITRISE_BUILD_SLUG,
    ...shardOf(env),
    pullRequest: env.BITRISE_PULL_REQUEST,
    targetBranch: env.BITRISEIO_GIT_BRANCH_DEST,
    url: env.BITRISE_BUILD_URL,
  }),
};
