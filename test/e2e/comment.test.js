import { describe, expect, test } from "vitest";
import { Project } from "../insights/explain/project.js";
import { plainTests } from "../support/index.js";
import { github, gitlab, TOKEN } from "./comment-hosts.js";

/** A pull request on that host. Each of its runs has a number, and a commit of its own. */
async function pullRequestOn(host) {
  const project = await new Project().play({ a: "PP" });
  const envOf = (run) => ({ ...host.env, CI_METRICS_RUN_ID: `${run}`, CI_METRICS_COMMIT: `p${run}` });
  const send = (run, tests, options) =>
    project.add(tests, { branch: "topic", commit: `p${run}`, runId: `${run}`, env: host.env, ...options });
  const explain = (run, args = "", env = {}) =>
    project.place.run(`explain --comment ${args}`, { env: { ...envOf(run), ...env } });
  const push = async (run, tests, args) => (await send(run, tests)) && explain(run, args);
  return { project, send, explain, push };
}

const lights = (host) => host.own().map((body) => /^### (\S+)/m.exec(body)?.[1] ?? body);

describe.each([
  ["GitHub", github],
  ["GitLab", gitlab],
])("on %s", (_name, start) => {
  test("one comment is kept behind many others, and turns green; a green build starts none", async () => {
    const host = await start();
    const chat = () => Array.from({ length: 130 }, (_, at) => host.add(at % 9 ? "ann" : undefined, "looks good"));
    const { push, explain } = await pullRequestOn(host);
    await push(10, { a: "P" });
    expect(host.writes()).toEqual([]);

    chat();
    expect((await push(11, { a: "F" })).stderr).toBe("wrote a comment\n");
    expect(host.own()).toEqual([expect.stringContaining("### 🔴 1 new failure")]);
    chat();
    expect((await push(12, { a: "P" })).stderr).toBe("updated the comment\n");
    expect(lights(host)).toEqual(["🟢"]);

    await explain(12);
    expect((await explain(11)).stderr).toContain("it shows a later run");
    expect(host.writes()).toHaveLength(2);
  });

  test("someone else's copy of the comment is left alone", async () => {
    const host = await start();
    const { push } = await pullRequestOn(host);
    await push(10, { a: "F" });
    const [copy] = host.comments;
    copy.author = "ann";
    const before = copy.body;
    await push(11, { a: "F", b: "F" });
    expect([copy.body, lights(host)]).toEqual([before, ["🔴"]]);
  });

  test("a token that may not write is a warning, and changes no verdict", async () => {
    const host = Object.assign(await start(), { mayWrite: false });
    const { push, explain } = await pullRequestOn(host);
    const { code, stdout, stderr } = await push(10, { a: "F" });
    expect([code, stdout.split("\n")[0]]).toEqual([0, "1 new failure"]);
    expect(stderr).toMatch(/^warning: no comment was written: HTTP 403: .*(pull-requests: write|api scope)/);
    const withoutToken = await explain(10, "--fail-on-new", { GITHUB_TOKEN: "", CI_METRICS_GITLAB_TOKEN: "" });
    expect([withoutToken.code, withoutToken.stderr]).toEqual([1, expect.stringContaining("there is no token")]);
  });
});

test.each(["ann", "shop-app[bot]"])("on GitHub, the token of %s finds its own comment", async (me) => {
  const host = await github(me);
  const { push } = await pullRequestOn(host);
  await push(10, { a: "F" });
  await push(11, { a: "P" });
  expect(lights(host)).toEqual(["🟢"]);
});

test.each([
  ["tip", ["🔴"]],
  ["older", []],
])("a workflow_run job asks GitHub for the pull request of a fork's commit %s", async (head_sha, expected) => {
  const host = await github();
  const { project, send } = await pullRequestOn(host);
  await send(10, { a: "F" }, { env: { ...host.env, GITHUB_REF: "refs/pull/8/merge" } });
  const source = { head_sha, head_branch: "topic", head_repository: { full_name: "ann/shop" }, pull_requests: [] };
  const event = project.place.write("event.json", { workflow_run: { id: 10, event: "pull_request", ...source } });
  const job = { GITHUB_EVENT_NAME: "workflow_run", GITHUB_EVENT_PATH: event, GITHUB_REF: "refs/heads/main" };
  await project.place.ok("explain --comment", { env: { ...host.env, ...job, GITHUB_HEAD_REF: "" } });
  expect(lights(host)).toEqual(expected);
});

test("a workflow_run job passes over a pull request of its branch into another repository", async () => {
  const host = await github();
  const { project, send } = await pullRequestOn(host);
  await send(10, { a: "F" }, { env: host.env });
  const into = (id, number) => ({ number, base: { ref: "main", repo: { id } } });
  const repository = { id: 1, full_name: "acme/shop" };
  const workflow_run = {
    ...{ id: 10, event: "pull_request", head_sha: "tip", head_branch: "topic" },
    ...{ repository, head_repository: repository, pull_requests: [into(2, 99), into(1, 7)] },
  };
  const GITHUB_EVENT_PATH = project.place.write("event.json", { workflow_run });
  const job = { GITHUB_EVENT_NAME: "workflow_run", GITHUB_EVENT_PATH, GITHUB_REF: "refs/heads/main" };
  await project.place.ok("explain --comment", { env: { ...host.env, ...job, GITHUB_HEAD_REF: "" } });
  expect(lights(host)).toEqual(["🔴"]);
});

describe("several jobs", () => {
  test.each([
    ["ask for themselves", (job) => [{ job }, `--job ${job}`]],
    ["have a spool each", (job) => [{ job, spool: `../${job}` }, `--spool ../${job}`]],
    ["are of two projects", (project) => [{ project }, `--project ${project}`]],
  ])("that %s keep a comment each", async (_name, setUp) => {
    const host = await github();
    const { send, explain } = await pullRequestOn(host);
    const run = async (number, job, a) => {
      const [options, args] = setUp(job);
      await send(number, { a }, options);
      await explain(number, args);
    };
    await run(10, "web", "F");
    await run(10, "api", "P");
    expect(lights(host)).toEqual(["🔴"]);
    await run(11, "api", "F");
    await run(11, "web", "P");
    expect(lights(host)).toEqual(["🟢", "🔴"]);
  });

  test("that see each other share one, which a job that saw less does not overwrite", async () => {
    const host = await github();
    const { send, explain } = await pullRequestOn(host);
    await send(10, { a: "F" }, { job: "web" });
    await send(10, { a: "P" }, { job: "api" });
    await explain(10);
    await send(10, { a: "P" }, { job: "api", spool: "../api" });
    expect((await explain(10, "--spool ../api")).stderr).toContain("more jobs");
    expect(lights(host)).toEqual(["🔴"]);

    for (const [run, job, a] of [
      [11, "api", "P"],
      [12, "web", "F"],
    ])
      await send(run, { a }, { job }).then(() => explain(run));
    expect(lights(host)).toEqual(["🔴"]);
  });

  test("that began a comment each are joined by the first that sees both", async () => {
    const host = await github();
    const { send, explain } = await pullRequestOn(host);
    for (const job of ["web", "api"]) {
      await send(10, { a: "F" }, { job, spool: `../${job}` });
      await explain(10, `--spool ../${job}`);
      await send(11, { a: "P" }, { job });
    }
    await explain(11);
    expect(lights(host)).toEqual(["🟢", "An earlier comment of ci-metrics now covers these jobs too."]);
  });
});

test("names and messages stay text, and hold no secret", async () => {
  const host = await gitlab();
  const { project, send, explain } = await pullRequestOn(host);
  const odd =
    "@all #1 !2 %3 &4 ~bug GH-5 :tada: </code><img src=x> [a](b) `c` **d** www.example.com a@example.com --> \\";
  project.place.write(
    "ci-metrics.yaml",
    JSON.stringify({ quarantine: [{ test: "a", until: "2200-01-01", reason: `x\n/close\n${odd}` }] }),
  );
  const failure = {
    is: "F",
    message: `/merge\n\n/close\n\`\`\`\n${odd}\nhttps://example.com s3cr3t_value*`,
    file: `/approve ${odd}`,
  };
  await send(10, { a: "F", [`\n/merge ${odd}`]: failure });
  const { stdout } = await explain(10, "", { DEPLOY_KEY: "s3cr3t_value*" });
  const [body] = host.own();
  expect(body + stdout).not.toMatch(new RegExp(`s3cr3t|${TOKEN}`));
  expect(body).not.toMatch(/^\s*\/|@\w|<img|[^\\]`/m);
  await expect(`${body}\n`).toMatchFileSnapshot("golden/comment-with-markup.md");
});

test("a comment too long for GitHub is cut, and says so", async () => {
  const host = await github();
  const { push } = await pullRequestOn(host);
  const failure = (name, at) => [name, { is: "F", message: `${"x".repeat(at)} ${"<>".repeat(400)}` }];
  await push(10, Object.fromEntries(Object.keys(plainTests(90, "new")).map(failure)));
  expect(host.own()).toEqual([expect.stringMatching(/And \d+ more; explain --json lists all/)]);
});

test("a request that may have made the comment is not repeated", async () => {
  const host = await github();
  host.fault = ({ method }) => (method === "POST" ? 502 : undefined);
  const { code, stderr } = await (await pullRequestOn(host)).push(10, { a: "F" });
  expect([code, stderr, host.writes().length]).toEqual([0, expect.stringContaining("HTTP 502"), 1]);
});

test("outside a pull request, nothing is asked of the host", async () => {
  const host = await github();
  const project = await new Project().play({ a: "PF" });
  const env = { ...host.env, GITHUB_REF: "refs/heads/main", GITHUB_HEAD_REF: "" };
  const { stderr } = await project.place.ok("explain --comment --run-id 1", { env });
  expect([stderr, host.requests]).toEqual(["no comment: this is not the build of a pull request\n", []]);
});

test.for([
  ["its one merge request", "acme/shop!7", "", 1],
  ["none, if it has two", "acme/shop!7,acme/shop!8", "", 0],
  ["none, if that is another project's", "upstream/shop!7", "", 0],
  ["none, if another branch's build is explained", "acme/shop!7", "--run-id 1", 0],
])("GitLab's pipeline for a branch comments on %s", async ([, open, args, comments]) => {
  const host = await gitlab();
  const { CI_API_V4_URL, CI_METRICS_GITLAB_TOKEN } = host.env;
  host.env = {
    ...{ GITLAB_CI: "true", CI_API_V4_URL, CI_METRICS_GITLAB_TOKEN, CI_PROJECT_ID: "42" },
    ...{ CI_PROJECT_PATH: "acme/shop", CI_COMMIT_BRANCH: "topic", CI_OPEN_MERGE_REQUESTS: open },
  };
  const { stderr } = await (await pullRequestOn(host)).push(10, { a: "F" }, args);
  expect([host.own().length, stderr]).toEqual([comments, expect.stringMatching(comments ? /^wrote/ : /^no comment/)]);
});
