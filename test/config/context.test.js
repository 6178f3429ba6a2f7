import { describe, expect, test } from "vitest";
import { contextOf } from "../support/context.js";
import { workspace } from "../support/index.js";

const GITHUB = {
  GITHUB_ACTIONS: "true",
  GITHUB_REPOSITORY: "acme/shop",
  GITHUB_WORKFLOW: "ci",
  GITHUB_JOB: "test",
  GITHUB_SHA: "abc",
  GITHUB_RUN_ID: "9",
  GITHUB_RUN_ATTEMPT: "2",
};
const GITLAB = {
  GITLAB_CI: "true",
  CI_PROJECT_PATH: "acme/shop",
  CI_COMMIT_SHA: "abc",
  CI_PIPELINE_ID: "9",
  CI_JOB_ID: "77",
  CI_DEFAULT_BRANCH: "stable",
};
const JENKINS = {
  JENKINS_URL: "http://ci.example.com",
  GIT_URL: "https://bot:s3cret@git.example.com/acme/shop.git",
  GIT_COMMIT: "abc",
  BUILD_NUMBER: "9",
};

test.each([
  [
    "a GitHub push",
    { ...GITHUB, GITHUB_REF: "refs/heads/main" },
    {
      job: "ci/test",
      branch: "main",
      runId: "9",
      attempt: 2,
      url: "https://github.com/acme/shop/actions/runs/9/attempts/2",
    },
  ],
  [
    "a fork's pull request from its main",
    { ...GITHUB, GITHUB_REF: "refs/pull/12/merge", GITHUB_HEAD_REF: "main", GITHUB_BASE_REF: "develop" },
    { branch: "other", ref: "main", pullRequest: "12", targetBranch: "develop" },
  ],
  ["a GitHub tag", { ...GITHUB, GITHUB_REF: "refs/tags/v1", GITHUB_HEAD_REF: "" }, { branch: "other", ref: "v1" }],
  [
    "a GitLab shard",
    {
      ...GITLAB,
      CI_COMMIT_BRANCH: "stable",
      CI_JOB_NAME: "test 2/3",
      CI_NODE_INDEX: "2",
      CI_NODE_TOTAL: "3",
      CI_JOB_RETRY_COUNT: "0",
    },
    { job: "test", branch: "stable", shard: 2, shards: 3, attempt: 1, jobId: "77" },
  ],
  [
    "a GitLab matrix entry in a merge request",
    {
      ...GITLAB,
      CI_JOB_NAME: "test: [22]",
      CI_JOB_GROUP_NAME: "test",
      CI_MERGE_REQUEST_IID: "4",
      CI_MERGE_REQUEST_TARGET_BRANCH_NAME: "stable",
      CI_MERGE_REQUEST_SOURCE_BRANCH_NAME: "fix",
    },
    { job: "test: [22]", branch: "other", ref: "fix", pullRequest: "4", targetBranch: "stable" },
  ],
  [
    "a Jenkins job",
    { ...JENKINS, JOB_NAME: "nightly", GIT_BRANCH: "origin/release/origin/2" },
    { job: "nightly", branch: "release/origin/2", runId: "nightly#9" },
  ],
  [
    "a Jenkins pull request",
    {
      ...JENKINS,
      JOB_NAME: "shop/PR-3",
      BRANCH_NAME: "PR-3",
      CHANGE_ID: "3",
      CHANGE_BRANCH: "fix",
      CHANGE_TARGET: "main",
    },
    { job: "shop", branch: "other", ref: "fix", runId: "shop/PR-3#9", targetBranch: "main" },
  ],
  [
    "CircleCI",
    {
      CIRCLECI: "true",
      CIRCLE_PROJECT_USERNAME: "acme",
      CIRCLE_PROJECT_REPONAME: "shop",
      CIRCLE_SHA1: "abc",
      CIRCLE_JOB: "unit",
      CIRCLE_BRANCH: "fix",
      CIRCLE_PULL_REQUEST: "https://github.com/acme/shop/pull/5",
      CIRCLE_NODE_INDEX: "0",
      CIRCLE_NODE_TOTAL: "2",
    },
    { job: "unit", shard: 1, pullRequest: "5" },
  ],
  [
    "Buildkite",
    {
      BUILDKITE: "true",
      BUILDKITE_REPO: "git@github.com:acme/shop.git",
      BUILDKITE_COMMIT: "abc",
      BUILDKITE_BRANCH: "main",
      BUILDKITE_PULL_REQUEST: "false",
      BUILDKITE_RETRY_COUNT: "1",
      BUILDKITE_LABEL: "unit",
    },
    { job: "unit", branch: "main", attempt: 2 },
  ],
  [
    "Azure Pipelines",
    {
      TF_BUILD: "True",
      BUILD_REPOSITORY_NAME: "acme/shop",
      BUILD_SOURCEVERSION: "abc",
      BUILD_SOURCEBRANCH: "refs/pull/8/merge",
      SYSTEM_PULLREQUEST_SOURCEBRANCH: "refs/heads/feature/login",
      SYSTEM_PULLREQUEST_PULLREQUESTID: "8",
      SYSTEM_PULLREQUEST_TARGETBRANCH: "refs/heads/main",
    },
    { ref: "feature/login", pullRequest: "8", targetBranch: "main" },
  ],
  [
    "Bitbucket",
    {
      BITBUCKET_BUILD_NUMBER: "9",
      BITBUCKET_REPO_FULL_NAME: "acme/shop",
      BITBUCKET_COMMIT: "abc",
      BITBUCKET_BRANCH: "develop",
      BITBUCKET_STEP_UUID: "{u}",
    },
    { job: "default", branch: "develop", runId: "9" },
  ],
])("%s", async (_name, env, expected) => {
  expect(await contextOf(env)).toMatchObject({ project: "acme/shop", commit: "abc", ...expected });
});

test.each([
  [{ BRANCH_NAME: "release/1", TAG_NAME: "release/1", JOB_NAME: "shop/release%2F1" }],
  [{ GIT_BRANCH: "refs/tags/release/1", JOB_NAME: "shop" }],
  [{ GIT_BRANCH: "origin/tags/release/1", GIT_LOCAL_BRANCH: "tags/release/1", JOB_NAME: "shop" }],
  [{ GIT_BRANCH: "refs/remotes/origin/tags/release/1", JOB_NAME: "shop" }],
])("a Jenkins tag build is no branch: %j", async (env) => {
  const context = await contextOf({ ...JENKINS, ...env, CI_METRICS_TRACK_BRANCH: "**" });
  expect(context).toMatchObject({ job: "shop", branch: "other", ref: "release/1" });
});

describe("only shards that make one job are counted", () => {
  const gitlab = { ...GITLAB, CI_NODE_INDEX: "2", CI_NODE_TOTAL: "3" };
  const azure = { TF_BUILD: "True", SYSTEM_JOBPOSITIONINPHASE: "2", SYSTEM_TOTALJOBSINPHASE: "3" };
  test.each([
    ["Azure's slices", { ...azure, SYSTEM_JOBDISPLAYNAME: "Test 2" }, 2, 3],
    ["Buildkite", { BUILDKITE: "true", BUILDKITE_PARALLEL_JOB: "1", BUILDKITE_PARALLEL_JOB_COUNT: "3" }, 2, 3],
    ["Bitrise", { BITRISE_IO: "true", BITRISE_IO_PARALLEL_INDEX: "1", BITRISE_IO_PARALLEL_TOTAL: "3" }, 2, 3],
    [
      "Bitbucket's parallel steps",
      { BITBUCKET_BUILD_NUMBER: "9", BITBUCKET_PARALLEL_STEP: "1", BITBUCKET_PARALLEL_STEP_COUNT: "3" },
      2,
      undefined,
    ],
    ["the user's count", { ...gitlab, CI_METRICS_SHARD: "4/8" }, 4, 8],
    ["a shard beyond the provider's count", { ...gitlab, CI_METRICS_SHARD: "4" }, 4, undefined],
  ])("%s", async (_name, env, shard, shards) => {
    const context = await contextOf(env);
    expect([context.shard, context.shards]).toEqual([shard, shards]);
  });
});

test("TeamCity's branch is in a file that its other file names, and its password is left there", async () => {
  const place = workspace();
  place.write("config.properties", "teamcity.build.branch=release/\\u00e9\nteamcity.build.id=41\n");
  place.write(
    "build.properties",
    `teamcity.auth.password=s3cret\nteamcity.configuration.properties.file=${place.path("config.properties")}\n`,
  );
  const env = {
    TEAMCITY_VERSION: "2025",
    TEAMCITY_PROJECT_NAME: "Shop",
    TEAMCITY_BUILDCONF_NAME: "Unit",
    TEAMCITY_BUILD_PROPERTIES_FILE: place.path("build.properties"),
  };
  expect(await contextOf(env)).toEqual({
    project: "Shop",
    job: "Unit",
    branch: "release/é",
    ref: "release/é",
    runId: "41",
  });
});

test("CI and BUILD_NUMBER alone are no provider", async () => {
  expect(await contextOf({ CI: "true", BUILD_NUMBER: "3" })).toEqual({
    remarks: [expect.stringContaining("no CI provider")],
    project: "shop",
    job: "default",
    branch: "other",
  });
});

describe("settings", () => {
  test("a flag beats the environment, which beats the file, which beats what is detected", async () => {
    const place = workspace();
    place.write(
      "ci-metrics.yaml",
      "project: file\njob: file\ncommit: 0012345\nrun_id: {{KEY}}\ntags: { node: 20.10, os: file }\n",
    );
    const env = { ...GITHUB, CI_METRICS_PROJECT: "env", CI_METRICS_JOB: "env", CI_METRICS_TAGS: "os=env", KEY: "k" };
    expect(await contextOf(env, { project: "flag" }, place)).toMatchObject({
      project: "flag",
      job: "env",
      commit: "0012345",
      runId: "k",
      node: "20.10",
      os: "env",
    });
  });

  test("an unset {{NAME}} is an error only where the value is needed", async () => {
    const place = workspace();
    place.write("ci-metrics.yaml", 'url: "{{NO_URL}}"\njob: "{{NO_JOB}}"\n');
    await expect(contextOf({}, {}, place)).rejects.toMatchObject({
      code: "usage",
      file: "ci-metrics.yaml",
      line: 2,
      message: "the variable NO_JOB is not set",
    });
    expect((await contextOf({}, { job: "flag" }, place)).job).toBe("flag");
  });

  test("only long-lived and tracked branches get a series", async () => {
    expect(await contextOf({}, { branch: "hotfix/a" })).toMatchObject({ branch: "other", ref: "hotfix/a" });
    expect(await contextOf({ CI_METRICS_TRACK_BRANCH: "qa,{hot,cold}fix/*" }, { branch: "hotfix/a" })).toMatchObject({
      branch: "hotfix/a",
    });
  });

  test.each([
    ["origin/main", "main", "main"],
    ["refs/heads/release/2", "release/2", "release/2"],
    ["refs/remotes/fork/main", "main", "main"],
    ["fix/origin/main", "other", "fix/origin/main"],
    ["refs/tags/release/2", "other", "release/2"],
  ])("--branch %s", async (typed, branch, ref) => {
    expect(await contextOf({ ...GITHUB, GITHUB_REF: "refs/heads/develop" }, { branch: typed })).toMatchObject({
      branch,
      ref,
    });
  });

  test.each(["time=1", "_field=1", "status=x", "suite=x", "a b=1", "novalue"])("the tag %j is refused", async (tag) => {
    await expect(contextOf({}, { tag: [tag] })).rejects.toMatchObject({ code: "usage" });
  });
});
