import type { Environment } from "../../model/build-context.ts";
import {
  fromOne,
  joined,
  type Provider,
  repositoryName,
  type Shard,
  shardFacts,
  unlessFalse,
  withShard,
} from "./provider.ts";

const shardOf = (env: Environment): Shard =>
  shardFacts(env.BUILDKITE_PARALLEL_JOB, env.BUILDKITE_PARALLEL_JOB_COUNT, 0);

export const buildkite: Provider = {
  name: "buildkite",
  isActive: (env) => env.BUILDKITE !== undefined,
  facts: (env) => ({
    project: repositoryName(env.BUILDKITE_REPO),
    job: env.BUILDKITE_STEP_KEY ?? env.BUILDKITE_LABEL,
    // Steps may share a label, and a matrix's entries their key. Each parallel job counts its own retries.
    jobName: withShard(joined(env.BUILDKITE_STEP_ID ?? env.BUILDKITE_STEP_KEY, env.BUILDKITE_LABEL), shardOf(env)),
    branch: env.BUILDKITE_BRANCH,
    defaultBranch: env.BUILDKITE_PIPELINE_DEFAULT_BRANCH,
    gitTag: env.BUILDKITE_TAG,
    commit: env.BUILDKITE_COMMIT === "HEAD" ? undefined : env.BUILDKITE_COMMIT,
    runId: env.BUILDKITE_BUILD_ID,
    attempt: fromOne(env.BUILDKITE_RETRY_COUNT, 0),
    ...shardOf(env),
    trigger: env.BUILDKITE_SOURCE,
    pullRequest: unlessFalse(env.BUILDKITE_PULL_REQUEST),
    targetBranch: env.BUILDKITE_PULL_REQUEST_BASE_BRANCH,
    url: env.BUILDKITE_BUILD_URL,
  }),
};
