import { branchFacts, type Provider, unlessFalse } from "./provider.ts";

export const travis: Provider = {
  name: "travis",
  isActive: (env) => env.TRAVIS !== undefined,
  facts: (env) => ({
    project: env.TRAVIS_REPO_SLUG,
    job: env.TRAVIS_JOB_NAME,
    // Names need not differ. A restarted job keeps its id, and its restarts are not counted.
    jobName: env.TRAVIS_JOB_ID,
    attempt: env.TRAVIS_JOB_RESTARTED === "true" ? 2 : undefined,
    ...branchFacts(unlessFalse(env.TRAVIS_PULL_REQUEST), env.TRAVIS_BRANCH, env.TRAVIS_PULL_REQUEST_BRANCH),
    gitTag: env.TRAVIS_TAG,
    commit: env.TRAVIS_COMMIT,
    runId: env.TRAVIS_BUILD_ID,
    trigger: env.TRAVIS_EVENT_TYPE,
    url: env.TRAVIS_JOB_WEB_URL,
  }),
};
