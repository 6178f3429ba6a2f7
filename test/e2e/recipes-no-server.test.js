// The engines run the jobs. Artifacts go through the stand-in servers, and GitHub's cache is a folder for each key.
import { cpSync, existsSync, readFileSync } from "node:fs";
import { basename } from "node:path";
import { describe, expect, test } from "vitest";
import { parse } from "yaml";
import { hoursAgo, reportOf, runsIn } from "../support/collected.js";
import { programs } from "../support/databases.js";
import { githubActions } from "../support/github-actions.js";
import { GITLAB_TOKEN, gitlab } from "../support/gitlab.js";
import { workspace } from "../support/index.js";
import { packedTarball } from "../support/package.js";
import { ACTION_NAME, github, onGithub } from "../support/providers/github.js";
import { commitProject, gitlabCiLocal } from "../support/providers/gitlab.js";
import { HOSTILE, hosted, machine, printed, SINGLE_FILE, writeProject } from "../support/providers/scene.js";

const ON_MAIN = { old: "F", steady: "P" };
const PROPOSED = { old: "F", steady: "F" };
const ANSWER = /1 new failure.*already failing/s;

test.for(["github", "github --enterprise-server", "gitlab"])("the recipe for %s has at most 25 lines", async (args) => {
  const text = await printed(`${args} --part no-server`);
  expect([text.trimEnd().split("\n").length <= 25, typeof parse(text)]).toEqual([true, "object"]);
});

test.skipIf(!programs.shellcheck)("their scripts pass shellcheck", async () => {
  const [workflow, jobs] = [
    parse(await printed("github --part no-server")),
    parse(await printed("gitlab --part no-server")),
  ];
  const place = workspace();
  place.write("github.sh", workflow.jobs.explain.steps.flatMap(({ run }) => run ?? []).join("\n"));
  place.write("gitlab.sh", jobs["ci-metrics-explain"].script.join("\n"));
  const args = ["--shell=sh", "github.sh", "gitlab.sh"];
  expect(await place.spawn(programs.shellcheck.path, args).done).toMatchObject({ code: 0, stdout: "" });
});

describe("on GitHub", () => {
  async function repository(skip, runs) {
    const [engine, caches] = [await github(skip), workspace()];
    const text = await printed(`github --part no-server --action ${ACTION_NAME}`);
    expect(await engine.workflowErrors(text)).toEqual([]);
    const workflow = parse(text);
    const stepOf = (action) => workflow.jobs.explain.steps.findIndex(({ uses }) => uses?.includes(action));
    const pathOf = (action) => workflow.jobs.explain.steps[stepOf(action)].with.path;
    const api = await githubActions(runs, ({ method, path }) => {
      if (path.endsWith("/comments")) return { body: method === "GET" ? [] : {} };
      return path === "/user" ? 403 : undefined;
    });
    const runner = async ({ id, event, head_branch }) => {
      const place = machine();
      await onGithub(place, { run: id, branch: event && head_branch });
      place.env.GITHUB_API_URL = api.url;
      return place;
    };
    return {
      api,
      async test(run, tests, matrix = { node: 22 }) {
        const place = await runner(run);
        writeProject(place, tests);
        const { uploads, log } = await engine.runJob(place, workflow, "test", { matrix });
        expect(log).not.toMatch(/warning/);
        if (!runs.includes(run)) runs.push(Object.assign(run, { artifacts: [] }));
        for (const [name, [file]] of Object.entries(uploads))
          run.artifacts.push({ name, files: { [basename(file)]: readFileSync(file) } });
      },
      /** `cache` is the run whose cache is the latest. */
      async explain(run, cache) {
        const place = await runner(run);
        if (cache) cpSync(caches.path(`${cache.id}`), place.path(pathOf("cache/restore")), { recursive: true });
        const github = { run_id: run.id, base_ref: run.event ? "main" : "", ref_name: run.event ? "7/merge" : "main" };
        const result = await engine.runJob(place, workflow, "explain", { github });
        const isSaved = result.steps[stepOf("cache/save")].outcome === "success";
        if (isSaved) cpSync(place.path(pathOf("cache/save")), caches.path(`${run.id}`), { recursive: true });
        expect([result.status, existsSync(place.path("pwned"))]).toEqual(["success", false]);
        return { ...result, isSaved, place };
      },
    };
  }

  test("a pull request gets its comment in few requests, and parallel builds lose nothing", async ({ skip }) => {
    // A busy month of other people's pull requests, and some since main's last build.
    const others = Array.from({ length: 300 }, (_, index) => ({
      ...{ id: 1000 + index, time: hoursAgo(index < 20 ? 1 : 2 * index), event: "pull_request", head_branch: "other" },
      artifacts: [1, 2, 3].map((entry) => ({ name: `ci-history-${index}-${entry}` })),
    }));
    const { api, test, explain } = await repository(skip, others);
    const [first, slow, quick] = [1, 2, 3].map((id) => ({ id, time: hoursAgo(4) + id * 60_000 }));
    await test(first, ON_MAIN);
    expect((await explain(first)).isSaved).toBe(true);
    await test(quick, ON_MAIN);
    await explain(quick, first);
    await test(slow, ON_MAIN);
    await explain(slow, first);

    const proposal = { id: 4, time: hoursAgo(0.1), event: "pull_request", head_branch: HOSTILE };
    await test(proposal, PROPOSED);
    for (const node of [20, 24]) await test(proposal, { old: "P", steady: "P" }, { node });
    api.requests.length = 0;
    const { place, isSaved, summary, log } = await explain(proposal, quick);
    expect(api.requests.at(-1), log).toMatchObject({ method: "POST", body: expect.stringMatching(ANSWER) });
    expect([isSaved, summary]).toEqual([false, expect.stringMatching(ANSWER)]);
    expect((await runsIn(place)).map(({ run_id }) => run_id).join("")).toBe("123444");
    expect(api.requests.length).toBeLessThan(15);
  }, 180_000);

  test("a GitHub that refuses leaves the build as it is", async ({ skip }) => {
    const { explain, api } = await repository(skip, []);
    const { log } = await explain({ id: 9, event: "pull_request", head_branch: "topic" });
    expect([log, api.requests.filter(({ method }) => method !== "GET")]).toEqual([
      expect.stringMatching(/HTTP 404/),
      [],
    ]);
  });
});

test.skipIf(!programs.rsync || !programs.curl)(
  "on GitLab, a merge request gets its comment, and the next one takes the history from the cache",
  async ({ skip }) => {
    const [engine, [address]] = [await gitlabCiLocal(skip), await hosted(SINGLE_FILE)];
    const pipelineOf = (id, hours, tests, more) => ({
      ...{ id, time: hoursAgo(hours), ...more },
      jobs: [{ name: "test", status: "failed", files: reportOf(tests) }, { name: "lint" }],
    });
    const pipelines = Array.from({ length: 25 }, (_, index) => pipelineOf(index + 1, 100 - 2 * index, ON_MAIN));
    const api = await gitlab(pipelines, ({ path, method }) => {
      if (path.endsWith("/notes")) return { body: method === "GET" ? [] : {} };
      return path.endsWith("/user") ? { body: { id: 1, username: "bot" } } : undefined;
    });
    const place = machine({}, { tools: ["rsync", "curl"] });
    place.write(".gitlab-ci.yml", `test: { script: [exit $CODE] }\n${await printed("gitlab --part no-server")}`);
    commitProject(place, api);

    const variablesOf = (id) => ({
      ...{ CI_METRICS_PACKAGE: address, CI_METRICS_GITLAB_TOKEN: GITLAB_TOKEN, CI_PIPELINE_ID: id },
      ...{ CI_MERGE_REQUEST_IID: id, CI_MERGE_REQUEST_TARGET_BRANCH_NAME: "main" },
    });
    for (const id of [100, 101]) {
      pipelines.push(pipelineOf(id - 50, 0.2, ON_MAIN));
      pipelines.push(pipelineOf(id, 0.1, PROPOSED, { ref: `refs/merge-requests/${id}/head`, merge: {} }));
      api.requests.length = 0;
      const { jobs, log } = await engine(place, { ...variablesOf(id), CODE: 1 }, { isolated: true });
      expect([jobs, api.requests.at(-1)], log).toMatchObject([
        { test: "FAIL", "ci-metrics-explain": "PASS" },
        { method: "POST", path: expect.stringContaining(`/${id}/notes`), body: expect.stringMatching(ANSWER) },
      ]);
    }
    expect(api.requests.length).toBeLessThan(15);

    pipelines.at(-1).jobs.push({ name: "test", files: reportOf({ old: "P", steady: "P" }) });
    const fromTarball = { CI_METRICS_PACKAGE: packedTarball(workspace()) };
    const retried = await engine(place, { ...variablesOf(101), ...fromTarball, CODE: 0 }, { isolated: true });
    expect([retried.jobs, retried.log]).toEqual([
      { test: "PASS", "ci-metrics-passed": "PASS" },
      expect.stringMatching(/Collected 1 artifact of 1 pipeline; 1 already here/),
    ]);
  },
  180_000,
);
