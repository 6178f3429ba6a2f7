import { branchFacts, type Provider } from "./provider.ts";

export const appveyor: Provider = {
  name: "appveyor",
  isActive: (env) => env.APPVEYOR?.toLowerCase() === "true",
  facts(env) {
    const { APPVEYOR_URL: server, APPVEYOR_BUILD_ID: runId, APPVEYOR_PULL_REQUEST_NUMBER: pullRequest } = env;
    const { APPVEYOR_ACCOUNT_NAME: account, APPVEYOR_PROJECT_SLUG: slug } = env;
    return {
      project: env.APPVEYOR_REPO_NAME,
      job: env.APPVEYOR_JOB_NAME,
      // Names need not differ, and no job is retried within its build.
      jobName: env.APPVEYOR_JOB_ID,
      ...branchFacts(pullRequest, env.APPVEYOR_REPO_BRANCH, env.APPVEYOR_PULL_REQUEST_HEAD_REPO_BRANCH),
      gitTag: env.APPVEYOR_REPO_TAG_NAME,
      commit: env.APPVEYOR_REPO_COMMIT,
      runId,
      jobId: env.APPVEYOR_JOB_ID,
      url: server && account && slug && runId && `${server}/project/${account}/${slug}/builds/${runId}`,
    };
  },
};
