import { describe, expect, test } from "vitest";
import { providerFacts } from "../../../src/config/providers/detect.ts";

/** `NAME=value` pairs, apart by white space. */
const variables = (text) => Object.fromEntries(text.match(/\S+/g).map((pair) => pair.split(/=(.*)/, 2)));

describe.each([
  {
    provider: "appveyor",
    push: `APPVEYOR=True APPVEYOR_REPO_NAME=acme/shop APPVEYOR_REPO_BRANCH=main APPVEYOR_REPO_COMMIT=abc APPVEYOR_BUILD_ID=9
      APPVEYOR_JOB_ID=j1 APPVEYOR_JOB_NAME=unit APPVEYOR_URL=https://ci APPVEYOR_ACCOUNT_NAME=a APPVEYOR_PROJECT_SLUG=s`,
    own: { job: "unit", jobName: "j1", jobId: "j1", url: "https://ci/project/a/s/builds/9" },
    pull: "APPVEYOR_PULL_REQUEST_NUMBER=12 APPVEYOR_PULL_REQUEST_HEAD_REPO_BRANCH=fix",
    tag: "APPVEYOR_REPO_TAG_NAME=v1",
  },
  {
    provider: "codebuild",
    push: `CODEBUILD_BUILD_ID=shop:9 CODEBUILD_SOURCE_REPO_URL=https://github.com/acme/shop.git CODEBUILD_BUILD_URL=https://ci/9
      CODEBUILD_WEBHOOK_TRIGGER=branch/main CODEBUILD_RESOLVED_SOURCE_VERSION=abc CODEBUILD_BATCH_BUILD_IDENTIFIER=unit`,
    own: { job: "shop/unit", runId: "shop:9" },
    pull: "CODEBUILD_WEBHOOK_TRIGGER=pr/12 CODEBUILD_WEBHOOK_HEAD_REF=refs/heads/fix CODEBUILD_WEBHOOK_BASE_REF=refs/heads/main",
    tag: "CODEBUILD_WEBHOOK_TRIGGER=tag/v1",
  },
  {
    provider: "bitrise",
    push: `BITRISE_IO=true GIT_REPOSITORY_URL=git@github.com:acme/shop.git BITRISE_GIT_BRANCH=main BITRISE_GIT_COMMIT=abc
      BITRISEIO_PIPELINE_ID=9 BITRISE_BUILD_SLUG=j1 BITRISE_TRIGGERED_WORKFLOW_ID=unit BITRISE_BUILD_URL=https://ci/9`,
    own: { job: "unit", jobId: "j1" },
    pull: "BITRISE_PULL_REQUEST=12 BITRISE_GIT_BRANCH=fix BITRISEIO_GIT_BRANCH_DEST=main",
    tag: "BITRISE_GIT_TAG=v1",
  },
  {
    provider: "buddy",
    push: `BUDDY=true BUDDY_REPO_SLUG=acme/shop BUDDY_RUN_BRANCH=main BUDDY_RUN_COMMIT=abc BUDDY_RUN_HASH=9
      BUDDY_ACTION_RUN_HASH=j1 BUDDY_PIPELINE_NAME=unit BUDDY_RUN_URL=https://ci/9`,
    own: { job: "unit", jobName: "unit/j1", jobId: "j1" },
    pull: "BUDDY_RUN_PR_NO=12 BUDDY_RUN_PR_HEAD_BRANCH=fix BUDDY_RUN_PR_BASE_BRANCH=main",
    tag: "BUDDY_RUN_TAG=v1",
  },
  {
    provider: "buddy",
    push: `BUDDY=true BUDDY_REPO_SLUG=acme/shop BUDDY_EXECUTION_BRANCH=main BUDDY_EXECUTION_REVISION=abc BUDDY_PIPELINE_ID=4
      BUDDY_EXECUTION_ID=9 BUDDY_EXECUTION_URL=https://ci/9`,
    own: { runId: "4/9" },
    pull: "BUDDY_EXECUTION_PULL_REQUEST_ID=pull/12 BUDDY_EXECUTION_PULL_REQUEST_HEAD_BRANCH=fix BUDDY_EXECUTION_PULL_REQUEST_BASE_BRANCH=main",
    tag: "BUDDY_EXECUTION_TAG=v1",
  },
  {
    provider: "codefresh",
    push: `CF_BUILD_ID=9 CF_REPO_OWNER=acme CF_REPO_NAME=shop CF_BRANCH=main CF_REVISION=abc CF_PIPELINE_NAME=ci
      CF_STEP_NAME=unit CF_BUILD_URL=https://ci/9`,
    own: { job: "ci/unit" },
    pull: "CF_PULL_REQUEST_NUMBER=12 CF_BRANCH=fix CF_PULL_REQUEST_TARGET=main",
    tag: "CF_RELEASE_TAG=v1 CF_BRANCH=v1",
  },
  {
    provider: "drone",
    push: `DRONE=true DRONE_REPO=acme/shop DRONE_BRANCH=main DRONE_TARGET_BRANCH=main DRONE_SOURCE_BRANCH=main DRONE_COMMIT_SHA=abc
      DRONE_BUILD_NUMBER=9 DRONE_STAGE_NAME=unit DRONE_BUILD_LINK=https://ci/9 DRONE_REPO_BRANCH=stable`,
    own: { job: "unit", defaultBranch: "stable" },
    pull: "DRONE_PULL_REQUEST=12 DRONE_SOURCE_BRANCH=fix",
    tag: "DRONE_TAG=v1",
  },
  {
    provider: "woodpecker",
    push: `CI=woodpecker DRONE=true CI_REPO=acme/shop CI_COMMIT_BRANCH=main CI_COMMIT_SHA=abc CI_PIPELINE_NUMBER=9
      CI_PIPELINE_RERUNS=1 CI_WORKFLOW_NAME=unit CI_PIPELINE_URL=https://ci/9 CI_REPO_DEFAULT_BRANCH=stable`,
    own: { job: "unit", defaultBranch: "stable", attempt: 2 },
    pull: "CI_COMMIT_PULL_REQUEST=12 CI_COMMIT_SOURCE_BRANCH=fix CI_COMMIT_TARGET_BRANCH=main",
    tag: "CI_COMMIT_TAG=v1",
  },
  {
    provider: "travis",
    push: `TRAVIS=true TRAVIS_REPO_SLUG=acme/shop TRAVIS_BRANCH=main TRAVIS_COMMIT=abc TRAVIS_BUILD_ID=9 TRAVIS_JOB_NAME=unit
      TRAVIS_JOB_WEB_URL=https://ci/9 TRAVIS_PULL_REQUEST=false TRAVIS_PULL_REQUEST_BRANCH= TRAVIS_TAG=`,
    own: { job: "unit" },
    pull: "TRAVIS_PULL_REQUEST=12 TRAVIS_PULL_REQUEST_BRANCH=fix",
    tag: "TRAVIS_TAG=v1 TRAVIS_BRANCH=v1",
  },
])("$provider", ({ provider, push, own, pull, tag }) => {
  const always = {
    provider,
    project: "acme/shop",
    commit: "abc",
    runId: "9",
    url: "https://ci/9",
    jobName: own.job,
    ...own,
  };
  test.each([
    ["a push", "", { branch: "main" }],
    ["a pull request", pull, { branch: "fix", pullRequest: "12", targetBranch: "main" }],
    ["a tag", tag, { gitTag: "v1" }],
  ])("%s", async (_build, more, expected) => {
    expect(await providerFacts(variables(`${push} ${more}`))).toEqual({ ...always, ...expected });
  });
});

test.each(["GITHUB_ACTIONS=true", "GITLAB_CI=true", "BUILDKITE=true", "JENKINS_URL=https://ci"])(
  "a job of %s that CodeBuild hosts is not CodeBuild's",
  async (host) => {
    expect((await providerFacts(variables(`CODEBUILD_BUILD_ID=runner:9 ${host}`))).provider).toBe(
      /^[A-Z]+/.exec(host)[0].toLowerCase(),
    );
  },
);

describe("a job's full name stays the same in a retry, and differs in another job", () => {
  const CHILD = "GITLAB_CI=true CI_PIPELINE_SOURCE=parent_pipeline CI_UPSTREAM_PIPELINE_ID=9 CI_JOB_NAME=test";
  test.each([
    ["GITHUB_ACTIONS=true GITHUB_WORKFLOW=ci GITHUB_JOB=a", "GITHUB_RUN_ATTEMPT=2", "GITHUB_JOB=b"],
    ["GITLAB_CI=true CI_JOB_GROUP_NAME=py CI_JOB_NAME=py:3:11 CI_JOB_ID=1", "CI_JOB_ID=2", "CI_JOB_NAME=py:3:12"],
    [`${CHILD} CI_PIPELINE_ID=10 CI_JOB_ID=1`, "CI_JOB_ID=2", "CI_PIPELINE_ID=11"],
    [
      "TF_BUILD=True SYSTEM_JOBDISPLAYNAME=Job SYSTEM_JOBIDENTIFIER=Linux.Job.__default",
      "SYSTEM_JOBATTEMPT=2",
      "SYSTEM_JOBIDENTIFIER=Mac.Job.__default",
    ],
    ["BITBUCKET_BUILD_NUMBER=9 BITBUCKET_STEP_UUID={a}", "BITBUCKET_STEP_RUN_NUMBER=2", "BITBUCKET_STEP_UUID={b}"],
    [
      "BITRISE_IO=true BITRISEIO_PIPELINE_ID=9 BITRISE_IO_PARALLEL_INDEX=0 BITRISE_BUILD_SLUG=a",
      "BITRISE_BUILD_SLUG=b",
      "BITRISE_IO_PARALLEL_INDEX=1",
    ],
    ["BUDDY=true BUDDY_ACTION_ID=1 BUDDY_ACTION_RUN_HASH=a", "BUDDY_ACTION_RUN_HASH=b", "BUDDY_ACTION_ID=2"],
    ["BUILDKITE=true BUILDKITE_LABEL=test BUILDKITE_STEP_ID=a", "BUILDKITE_RETRY_COUNT=1", "BUILDKITE_STEP_ID=b"],
    ["TRAVIS=true TRAVIS_JOB_ID=1", "TRAVIS_JOB_RESTARTED=true", "TRAVIS_JOB_ID=2"],
  ])("%s", async (job, retry, other) => {
    const [first, again, beside] = await Promise.all(
      ["", retry, other].map((more) => providerFacts(variables(`${job} ${more}`))),
    );
    expect([again.jobName, again.runId, beside.runId]).toEqual([first.jobName, first.runId, first.runId]);
    expect([again.attempt, again.jobId]).not.toEqual([first.attempt, first.jobId]);
    expect(beside.jobName).not.toBe(first.jobName);
  });
});

const GITLAB = { GITLAB_CI: "true", CI_JOB_GROUP_NAME: "test", CI_NODE_TOTAL: "1" };
const SECOND_OF_THREE = { CI_NODE_INDEX: "2", CI_NODE_TOTAL: "3" };
const AZURE = { TF_BUILD: "True", SYSTEM_JOBPOSITIONINPHASE: "2", SYSTEM_TOTALJOBSINPHASE: "3" };

test.each([
  [{ ...GITLAB, CI_JOB_NAME: "test 2/3", ...SECOND_OF_THREE }, "test", 2],
  [{ ...GITLAB, CI_JOB_NAME: "test [slow] 2/3", ...SECOND_OF_THREE }, "test [slow]", 2],
  [{ ...GITLAB, CI_JOB_NAME: "test: [22]", ...SECOND_OF_THREE }, "test: [22]", undefined],
  [{ ...GITLAB, CI_JOB_NAME: "test 2/3" }, "test", undefined],
  [{ ...GITLAB, CI_JOB_NAME: "test:3:11" }, "test:3:11", undefined],
  [{ ...AZURE, SYSTEM_JOBDISPLAYNAME: "Test 2" }, "Test", 2],
  [{ ...AZURE, SYSTEM_JOBDISPLAYNAME: "Test linux" }, "Test linux", undefined],
  [{ ...AZURE, SYSTEM_JOBDISPLAYNAME: "Py 2", SYSTEM_PARALLELEXECUTIONTYPE: "MultiConfiguration" }, "Py 2", undefined],
])("only shards share a job, and a place in a matrix is no shard: %j", async (env, job, shard) => {
  const facts = await providerFacts(env);
  expect([facts.job, facts.shard]).toEqual([job, shard]);
});

test.each([
  ["a child", "parent_pipeline CI_UPSTREAM_PIPELINE_ID=9", "9"],
  [
    "a child's child",
    `parent_pipeline CI_UPSTREAM_PIPELINE_ID=9 CI_TRACEPARENT=00-${"ff".padStart(32, 0)}-${"a".repeat(16)}-01`,
    "255",
  ],
  ["a child whose parent is not named", "parent_pipeline", "10"],
  ["one that another project started", "pipeline CI_UPSTREAM_PIPELINE_ID=9", "10"],
])("the run of a GitLab pipeline that is %s", async (_name, source, runId) => {
  const env = variables(`GITLAB_CI=true CI_PIPELINE_ID=10 CI_PIPELINE_SOURCE=${source}`);
  expect((await providerFacts(env)).runId).toBe(runId);
});
