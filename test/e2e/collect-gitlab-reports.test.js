import { expect, test } from "vitest";
import { checkout, dated, exportOf, hoursAgo, reportOf, runsIn } from "../support/collected.js";
import { GITLAB_TOKEN, gitlab } from "../support/gitlab.js";
import { junit, workspace } from "../support/index.js";

const job = (name, tests = { a: "P" }, more = {}) => ({ name, files: reportOf(tests), ...more });
const pipeline = (id, jobs = [job("test")], more = {}) => ({ id, time: hoursAgo(300 - 10 * id), jobs, ...more });
const FAILED = { status: "failed" };

async function laptop(pipelines, { interfere, ...options } = {}) {
  const api = await gitlab(pipelines, interfere, options);
  const place = checkout(`${api.url}/acme/shop.git`, { GITLAB_TOKEN });
  const args = (pattern, flags) => ["collect", "gitlab", `--reports=${pattern}`, ...flags];
  const run = (pattern, ...flags) => place.run(args(pattern, flags));
  return { api, place, run, collect: (pattern, ...flags) => place.json(args(pattern, flags)) };
}

test("a job's reports are filed as the job itself would file them", async () => {
  const jobs = [job("rspec 1/2"), job("rspec 2/2", { b: "F" }, FAILED), job("rspec 2/2", { b: "P" }), job("build")];
  const { collect, place, api } = await laptop([pipeline(7, jobs)]);
  expect(await collect("rspec")).toMatchObject({ pipelines: 1, artifacts: 3 });
  expect(api.storage.requests.filter(({ headers }) => headers["private-token"])).toEqual([]);

  const own = workspace({
    ...{ ...api.env, CI_JOB_NAME: "rspec 2/2", CI_NODE_INDEX: "2", CI_NODE_TOTAL: "2", CI_PIPELINE_SOURCE: "push" },
    ...{
      CI_PIPELINE_ID: "7",
      CI_JOB_ID: "7002",
      CI_JOB_RETRY_COUNT: "1",
      CI_COMMIT_BRANCH: "main",
      CI_COMMIT_SHA: "sha7",
    },
  });
  await own.ok(`ingest ${own.write("junit.xml", junit({ b: "P" }))} --exit-code 0`);
  const [{ transaction: _id, timestamp: _time, ...shipped }] = await runsIn(own);
  expect(await runsIn(place)).toMatchObject([{ shard: 1 }, { attempt: 1, job_id: "7001", exit_code: 1 }, shipped]);
  expect((await place.json("explain --run-id 7")).failures.filter(({ kind }) => kind === "new")).toEqual([]);
});

test("a later stage is not credited with the reports that it was handed", async () => {
  const handed = { "unit.xml": dated({ a: "P" }) };
  const jobs = [
    { name: "test-1-unit", files: handed },
    { name: "test-2-e2e", files: { ...handed, "e2e.xml": dated({ b: "P", c: "P" }) } },
    { name: "test-3-crashed", files: handed, ...FAILED },
  ];
  const { collect, place } = await laptop([pipeline(1, jobs)]);
  await collect("test*");
  expect((await runsIn(place)).map(({ tests }) => tests)).toEqual([1, 2, undefined]);
  expect((await place.json("explain --run-id 1")).verdict).toBe("failed");
});

test("a matrix's values can be tags, and paths lose the runner's folder", async () => {
  const tests = { a: { file: "/builds/acme/shop/test/a.js", suite: "/builds/acme/shop/test/a.js" } };
  const { collect, place } = await laptop([pipeline(1, [job("test: [22, linux]", tests)])]);
  await collect("test: [{node}, {os}]");
  expect(await runsIn(place)).toMatchObject([{ job: "test", node: "22", os: "linux" }]);
  expect(place.spoolText()).toContain("suite=test/a.js");
});

test("a pattern that matches nothing lists the jobs that have artifacts", async () => {
  const { run } = await laptop([pipeline(1, [job("unit 1/2"), job("unit 2/2"), { name: "lint" }])]);
  expect(await run("test")).toMatchObject({ code: 3, stderr: expect.stringContaining('; there are "unit" (2)\n') });
});

test("a GitLab below a path finds its project in origin", async () => {
  const api = await gitlab([], ({ path }) => (path === "/git/api/v4/projects/acme%2Fshop/pipelines" ? 418 : undefined));
  const place = checkout(`${api.url}/git/acme/shop.git`, { GITLAB_TOKEN });
  expect((await place.run(`collect gitlab --reports test --gitlab-url ${api.url}/git`)).stderr).toContain("HTTP 418");
});

test("an origin on github.com is not taken for a GitLab", async () => {
  const { code, stderr } = await checkout("git@github.com:acme/shop.git").run("collect gitlab --reports test");
  expect([code, stderr]).toEqual([2, expect.stringContaining("needs --gitlab-url")]);
});

test("jobs whose reports cannot be had are named, with the remedy", async () => {
  const past = { artifacts_expire_at: new Date(hoursAgo(1)).toISOString() };
  const jobs = [
    { name: "expired", ...past },
    job("latest", undefined, past),
    { name: "on-success", ...FAILED },
    { name: "only-junit", junit: [junit({ a: "P" })] },
    { name: "with-logs", files: { "a.log": "" }, junit: [junit({ a: "P" })] },
    job("private"),
    job("running", undefined, { status: "running" }),
    { name: "deploy" },
  ];
  const interfere = ({ path }) => (path.endsWith("/1005/artifacts") ? 403 : undefined);
  const { artifacts, passed_over } = await (await laptop([pipeline(1, jobs)], { interfere })).collect("*");
  expect([artifacts, Object.fromEntries(passed_over.map(({ name, reason }) => [name, reason]))]).toEqual([
    1,
    {
      expired: "it has expired",
      "on-success": expect.stringContaining("when: always"),
      "only-junit": expect.stringContaining("artifacts:paths"),
      "with-logs": expect.stringContaining("artifacts:paths"),
      private: "this token may not download it",
    },
  ]);
});

test("where GitLab gives out artifacts:reports, each of its files is read", async () => {
  const reports = [junit({ a: "P" }), junit({ b: "F", c: "P" })];
  const jobs = [
    { name: "one", junit: reports.slice(1) },
    { name: "two", files: { "a.log": "" }, junit: reports },
  ];
  const { collect, place } = await laptop([pipeline(1, jobs)], { givesReports: true });
  await collect("*");
  expect(await runsIn(place)).toMatchObject([{ tests: 2 }, { tests: 3, failed: 1 }]);
});

test("a merge request has its branches, and a fork's export cannot speak for main", async () => {
  const lie = { name: "export", files: { "spool.gz": await exportOf({ a: "F" }, "--branch main --run-id 1") } };
  const merge = { source_branch: "main", source_project_id: 43 };
  const { collect, place } = await laptop([
    pipeline(1, [job("test"), lie], { ref: "refs/merge-requests/5/head", merge }),
  ]);
  expect((await collect("*")).passed_over).toMatchObject([{ name: "export" }]);
  expect(await runsIn(place)).toMatchObject([
    { branch: "other", job: "export", reports_skipped: 1 },
    { branch: "other", ref: "main", pull_request: "5", pull_request_base: "main" },
  ]);
});

test("child pipelines belong to the topmost one, even if that ended long before", async () => {
  const pipelines = [
    pipeline(1, [], { sha: "c" }),
    pipeline(2, [], { sha: "c", parent: 1 }),
    pipeline(29, undefined, { sha: "c", parent: 2 }),
  ];
  for (const flag of ["--since=1d", "--pipeline=1"]) {
    const { collect, place } = await laptop(pipelines);
    await collect("test", flag);
    expect(await runsIn(place), flag).toMatchObject([{ run_id: "1", job_id: "29000" }]);
  }
});

test("the next collection asks only for the pipelines that have changed, of the branch that is named", async () => {
  const pipelines = [pipeline(1), pipeline(2, [job("test", undefined, { status: "running" })]), pipeline(3)];
  const { collect, api } = await laptop(pipelines);
  expect(await collect("test", "--branch=main")).toMatchObject({ artifacts: 2 });
  pipelines[1] = pipeline(2, undefined, { time: hoursAgo(1) });
  pipelines.push(pipeline(28, undefined, { ref: "topic" }));
  api.requests.length = 0;
  expect(await collect("test", "--branch=main")).toMatchObject({ artifacts: 1 });
  const asked = api.requests.flatMap(({ path }) => /pipelines\/(\d+)/.exec(path)?.[1] ?? []);
  expect(asked.sort()).toEqual(["2", "3"]);
});
