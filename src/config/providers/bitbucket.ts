import { fromOne, type Provider, shardFacts } from "./provider.ts";

/** Bitbucket gives a step no name, and its UUID is new in every build, so `job` is left to the user. */
export const bitbucket: Provider = {
  name: "bitbucket",
  isActive: (env) => env.BITBUCKET_BUILD_NUMBER !== undefined,
  facts(env) {
    const { BITBUCKET_REPO_FULL_NAME: project, BITBUCKET_BUILD_NUMBER: runId } = env;
    return {
      project,
      // A step keeps its UUID when it is run again.
      jobName: env.BITBUCKET_STEP_UUID,
      branch: env.BITBUCKET_BRANCH,
      gitTag: env.BITBUCKET_TAG,
      commit: env.BITBUCKET_COMMIT,
      runId,
      jobId: env.BITBUCKET_STEP_UUID,
      attempt: fromOne(env.BITBUCKET_STEP_RUN_NUMBER, 1),
      // Parallel steps are often unlike, such as lint beside tests, so their count is no count of shards to wait for.
      shard: shardFacts(env.BITBUCKET_PARALLEL_STEP, env.BITBUCKET_PARALLEL_STEP_COUNT, 0).shard,
      pullRequest: env.BITBUCKET_PR_ID,
      targetBranch: env.BITBUCKET_PR_DESTINATION_BRANCH,
      url: project && `https://bitbucket.org/${project}/addon/pipelines/home#!/results/${runId}`,
    };
  },
};
