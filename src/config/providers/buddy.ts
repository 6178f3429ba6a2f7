import { joined, type Provider } from "./provider.ts";

/** Buddy renamed `BUDDY_EXECUTION_*` to `BUDDY_RUN_*`, and not word for word. */
export const buddy: Provider = {
  name: "buddy",
  isActive: (env) => env.BUDDY !== undefined,
  facts: (env) => ({
    project: env.BUDDY_REPO_SLUG,
    job: env.BUDDY_PIPELINE_NAME,
    // All actions of a pipeline share its name.
    jobName: joined(env.BUDDY_PIPELINE_NAME, env.BUDDY_ACTION_ID ?? env.BUDDY_ACTION_RUN_HASH),
    branch:
      env.BUDDY_RUN_PR_HEAD_BRANCH ??
      env.BUDDY_EXECUTION_PULL_REQUEST_HEAD_BRANCH ??
      env.BUDDY_RUN_BRANCH ??
      env.BUDDY_EXECUTION_BRANCH,
    gitTag: env.BUDDY_RUN_TAG ?? env.BUDDY_EXECUTION_TAG,
    commit: env.BUDDY_RUN_COMMIT ?? env.BUDDY_EXECUTION_REVISION,
    // Each pipeline counts its own executions.
    runId: env.BUDDY_RUN_HASH ?? (env.BUDDY_EXECUTION_ID && joined(env.BUDDY_PIPELINE_ID, env.BUDDY_EXECUTION_ID)),
    jobId: env.BUDDY_ACTION_RUN_HASH,
    pullRequest: env.BUDDY_RUN_PR_NO ?? /\d+/.exec(env.BUDDY_EXECUTION_PULL_REQUEST_ID ?? "")?.[0],
    targetBranch: env.BUDDY_RUN_PR_BASE_BRANCH ?? env.BUDDY_EXECUTION_PULL_REQUEST_BASE_BRANCH,
    url: env.BUDDY_RUN_URL ?? env.BUDDY_EXECUTION_URL,
  }),
};
