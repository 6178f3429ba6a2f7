// The Action, started as GitHub's runner starts it: on its own Node 24, with inputs and defaults from action.yml.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { parse } from "yaml";
import { programs } from "../support/databases.js";
import { GITHUB_TOKEN } from "../support/github-actions.js";
import { junit, ROOT, sink } from "../support/index.js";
import { ACTION_NAME, github, onGithub } from "../support/providers/github.js";
import { HOSTILE, machine, printed, QUARANTINE, scene } from "../support/providers/scene.js";
import { github as commentHost } from "./comment-hosts.js";

const ACTION = readFileSync(join(ROOT, "dist/action/action.yml"), "utf8");
const PAGE = readFileSync(join(ROOT, "docs/github-action.md"), "utf8");

/** Runs a job of `steps`, on a machine without Node, whose report has `tests`. */
async function job(skip, steps, { tests = { a: "P" }, env, files = {}, run, branch, prepare, ...contexts } = {}) {
  const place = machine(env, { without: ["node", "npm", "npx"] });
  const api = await onGithub(place, { run, branch });
  prepare?.(place);
  for (const [name, content] of Object.entries({ "reports/junit.xml": junit(tests), ...files }))
    place.write(name, content);
  const result = await (await github(skip)).runJob(place, { jobs: { test: { steps } } }, "test", contexts);
  expect(existsSync(place.path("pwned"))).toBe(false);
  return { ...result, place, api };
}

const action = (inputs) => ({ id: "ship", if: "always()", uses: ACTION_NAME, with: inputs });
const pasted = async () => parse(await printed(`github --part step --action ${ACTION_NAME}`));

test("action.yml passes GitHub's parser, and the docs have each input and output", async ({ skip }) => {
  const { actionErrors } = await github(skip);
  expect(actionErrors(ACTION)).toEqual([]);
  expect(actionErrors(ACTION.replace("job.status", "secrets.status"))).toHaveLength(1);
  const { inputs, outputs } = parse(ACTION);
  expect(Object.keys({ ...inputs, ...outputs }).filter((name) => !PAGE.includes(`\`${name}\``))).toEqual([]);
});

describe.skipIf(!programs.influxd)("the pasted step", () => {
  test("ships a red build, with its matrix entry, and writes the summary", async ({ skip }) => {
    const { influx, runs } = await scene();
    const { status, summary, log } = await job(skip, [{ run: "exit 1" }, ...(await pasted())], {
      tests: { a: "P", b: "F" },
      vars: { INFLUXDB_URL: influx.url },
      env: { INFLUXDB_DATABASE: influx.db },
      matrix: { os: "linux", target: { flags: "a,b=c" }, node: 22 },
    });
    expect([status, summary, log]).toEqual([
      "failure",
      expect.stringContaining("cart › b"),
      "Shipped 2 tests, 1 passed, 1 failed.\n",
    ]);
    expect(await runs()).toMatchObject([
      { project: "acme/shop", job: "tests/test", branch: "main", matrix: "linux a b=c 22", failed: 1, exit_code: 1 },
    ]);
    expect(await influx.rows("ci_test")).toHaveLength(2);
  });

  test.for([
    ["a fork, which has no variables", () => ({}), /no destination|no server/i, "R"],
    [
      "a server that refuses the token",
      (url) => ({ INFLUXDB_URL: url, INFLUXDB_BUCKET: "ci" }),
      /401/,
      "::warning::ci-metrics: r",
    ],
    [
      "an address that is none",
      () => ({ INFLUXDB_URL: "no address", INFLUXDB_BUCKET: "ci" }),
      /INFLUXDB_URL/,
      "::warning::ci-metrics: r",
    ],
  ])("leaves a green build green with %s", async ([, varsOf, reason, opening], { skip }) => {
    const { outage } = await scene();
    const { status, log } = await job(skip, await pasted(), { vars: varsOf(outage.INFLUXDB_URL) });
    expect([status, ...log.trim().split("\n")]).toEqual([
      "success",
      expect.stringMatching(reason),
      expect.stringMatching(`^${opening}ecorded, but did not deliver, 1 test, 1 passed`),
    ]);
  });

  test("keeps a matrix's environments apart, and joins their shards", async ({ skip }) => {
    const { influx, runs } = await scene();
    const entry = async (matrix, index, total, more) => {
      const [step] = await pasted();
      const strategy = { "job-index": index, "job-total": total };
      const steps = [{ ...step, with: { ...step.with, ...more } }];
      return (await job(skip, steps, { env: influx.env, matrix, strategy })).log;
    };
    expect(await entry({ shard: 0 }, 0, 3)).toMatch(/^Shipped/);
    expect(await entry({ os: "mac", shard: 2 }, 3, 4)).toContain("give the input shard");
    expect(await entry({ os: "win", shard: 2 }, 3, 4, { shard: "2/2" })).toMatch(/^Shipped/);
    expect(await entry({ shard: 2 }, 1, 2, { tags: "os=bsd" })).toContain("give the input shard");
    expect(await entry({ a: 2, b: 2 }, 3, 4, { shard: "2/2" })).toMatch(/^::warning::.*the input tags/);
    expect(await entry({ os: "mac", worker: 2 }, 3, 4)).toMatch(/"worker".*give the input shard/);
    expect(await entry({ node: 22 }, 1, 2)).toMatch(/^Shipped/);
    expect(
      (await runs()).map((run) => [run.matrix || run.os || "", run.shard ?? null, run.shards_in_job ?? null]),
    ).toEqual([
      ["", 1, 3],
      ["mac", 2, null],
      ["win", 2, 2],
      ["bsd", 2, null],
      ["2 2", 2, 2],
      ["mac 2", null, null],
      ["22", null, null],
    ]);
  });

  test("takes the server from variables and a secret", async ({ skip }) => {
    const server = await sink();
    const vars = { INFLUXDB_URL: server.url, INFLUXDB_BUCKET: "ci", INFLUXDB_ORG: "acme" };
    await job(skip, await pasted(), { vars, secrets: { INFLUXDB_TOKEN: "t0ken" } });
    expect(server.requests.at(-1)).toMatchObject({
      query: { bucket: "ci", org: "acme" },
      headers: { authorization: "Token t0ken" },
    });
  });

  test("records a cancelled job that wrote no report", async ({ skip }) => {
    const { influx, runs } = await scene();
    await job(skip, [action({ reports: "none/" })], { env: influx.env, job: { status: "cancelled" } });
    expect(await runs()).toMatchObject([{ exit_code: 130, reports_skipped: 1 }]);
  });
});

test("the counts are outputs, 1.x credentials are sent, and inputs stay text", async ({ skip }) => {
  const server = await sink();
  const inputs = {
    reports: `--dry-run\n ${HOSTILE}.xml \n`,
    "working-directory": "web",
    job: HOSTILE,
    tags: "os=linux, jdk=21\nshell=$HOME",
    shard: "2/4",
    "exit-code": "3",
    "job-summary": "false",
    url: server.url,
    database: "ci",
    username: "ci",
    password: "pa55 w0rd",
  };
  const files = {
    "web/--dry-run": junit({ a: "P", b: "R", c: "S" }),
    [`web/${HOSTILE}.xml`]: junit({ d: "F", e: "E" }),
  };
  const { steps, summary, log } = await job(skip, [action(inputs)], { files, matrix: { shard: 2 } });
  expect(steps.ship.outputs, log).toEqual({
    ...{ tests: "5", passed: "2", failed: "1", errored: "1", skipped: "1", flaky: "1" },
    "duration-seconds": expect.stringMatching(/^0\.0\d+$/),
    transaction: expect.stringMatching(/^[0-9a-f]{24}$/),
  });
  expect([summary, server.requests[0].headers.authorization]).toEqual(["", `Basic ${btoa("ci:pa55 w0rd")}`]);
  expect(server.accepted().at(-1)).toMatch(
    /^ci_run,branch=main,jdk=21,job=x.*pwned,os=linux,project=acme\/shop,shell=\$HOME .*exit_code=3i.*shard=2i/,
  );
});

test.for([
  [{}, "Recorded, but did not deliver, 1 test"],
  [{ CI_METRICS_LOCAL_ONLY: "true" }, "Recorded 1 test"],
])("later steps can call ci-metrics, and import what no server took, with %j", async ([env, said], { skip }) => {
  const importing = {
    // biome-ignore lint/suspicious/noTemplateCurlyInString: an expression of GitHub's
    env: { FILE: "${{ steps.ship.outputs.undelivered }}" },
    run: 'ci-metrics spool import "$FILE" --spool other',
  };
  const { status, log } = await job(skip, [action({ reports: "reports" }), importing], { env });
  expect(log).toContain(said);
  expect([status, log]).toEqual(["success", expect.stringContaining("Imported 1 transaction")]);
});

test.for([
  [{ "exit-code": "1\n::error::x" }, "the input exit-code is"],
  [{ comment: "yes please" }, "the input comment is"],
  [{ tags: "no tag" }, "the results were not recorded"],
  [{ "working-directory": "none" }, "could not be started in none"],
])("the wrong input %j is a warning", async ([inputs, warning], { skip }) => {
  const { status, log } = await job(skip, [action({ reports: "reports", ...inputs })]);
  expect([status, log.match(/^::.*/gm)]).toEqual(["success", [expect.stringMatching(`^::warning::.*${warning}`)]]);
});

describe.skipIf(!programs.influxd)("explain", () => {
  const GREEN = { known: "P", other: "P" };

  /** A pull request after one green build of main. */
  async function pullRequest(skip, tests, inputs, { isDown = false } = {}) {
    const { influx, outage } = await scene();
    await job(skip, [action({ reports: "reports" })], { env: influx.env, tests: GREEN });
    return job(skip, [action({ reports: "reports", ...inputs })], {
      tests: { ...GREEN, ...tests },
      env: { ...influx.env, ...(isDown && outage) },
      files: { "ci-metrics.yaml": QUARANTINE },
      run: 2,
      branch: "topic",
    });
  }

  test("comments on a new failure and marks it, without failing the step", async ({ skip }) => {
    const failing = { known: "F", other: { is: "F", file: "cart.test.js" } };
    const inputs = { "exit-code": "failure", comment: true, annotate: true };
    const { status, steps, log, api } = await pullRequest(skip, failing, inputs);
    expect([status, steps.ship.outputs]).toMatchObject(["success", { verdict: "failed", "new-failures": "1" }]);
    expect(log).toMatch(/^::error file=cart.test.js/m);
    expect(log).toMatch(/^::notice::ci-metrics: 1 new failure/m);
    expect(api.requests.filter(({ path, method }) => method === "POST" && path.endsWith("/comments"))).toMatchObject([
      { path: "/repos/acme/shop/issues/7/comments", headers: { authorization: `Bearer ${GITHUB_TOKEN}` } },
    ]);
  });

  test("prints the answer, in which no test can give the runner a command", async ({ skip }) => {
    const hostile = { "::error::a": { is: "F", message: "b\n::add-mask::c ##[error]d" } };
    const { log } = await pullRequest(skip, hostile, { explain: true });
    expect(log).toMatch(/^New failures \(1\)\n.*::error::a\n.*\| b[\s\S]*add-mask/m);
    expect(log.match(/^\s*::\w+|##\[/gm)).toEqual(["::notice"]);
  });

  test.for([
    ["passes a build whose only failure is quarantined", { known: "F" }, "failure", "success explained"],
    ["fails one with a new failure", { known: "F", other: "F" }, "failure", "failure failed"],
    ["fails one that ended badly without a failure", {}, "1", "failure failed"],
    ["fails one that was cancelled", { known: "F" }, "cancelled", "failure failed"],
    ["fails one whose results were not recorded", { known: "F" }, "1", "failure", { tags: "no tag" }],
    ["fails a new failure under a green exit code", { other: "F" }, "success", "failure failed"],
    ["fails a later job that finds no build", {}, "success", "failure", { reports: "" }],
    ["fails without the tests' exit code", { known: "F" }, "", "failure"],
    ["fails a red build while the server is down", { other: "F" }, "1", "failure", { isDown: true }],
    ["passes a green one then", {}, "success", "success", { isDown: true }],
  ])("fail-on-new %s", async ([, tests, exitCode, expected, { isDown, ...more } = {}], { skip }) => {
    const inputs = { "fail-on-new": true, "exit-code": exitCode, ...more };
    const { status, steps, log } = await pullRequest(skip, tests, inputs, { isDown });
    expect(isDown ? status : `${status} ${steps.ship.outputs.verdict ?? ""}`.trim(), log).toBe(expected);
  });

  test("the docs' workflow ships a fork's run under its pull request, and comments there", async ({ skip }) => {
    const [{ influx, runs }, host] = [await scene(), await commentHost()];
    const [, text] = /```yaml\n(name: results of forks.*?)```/s.exec(PAGE);
    expect(await (await github(skip)).workflowErrors(text)).toEqual([]);
    const workflow_run = {
      ...{ id: 2, event: "pull_request", conclusion: "timed_out", head_sha: "tip", head_branch: "topic" },
      head_repository: { full_name: "ann/shop" },
    };
    const { status, log } = await job(skip, parse(text).jobs.ship.steps, {
      files: { "fork-reports/junit.xml": junit({ a: "F" }) },
      run: 3,
      vars: influx.env,
      env: influx.env,
      github: { event: { workflow_run }, token: host.env.GITHUB_TOKEN },
      prepare(place) {
        const GITHUB_EVENT_PATH = place.path(place.write("event.json", { workflow_run }));
        const { GITHUB_API_URL } = host.env;
        Object.assign(place.env, { GITHUB_EVENT_NAME: "workflow_run", GITHUB_EVENT_PATH, GITHUB_API_URL });
      },
    });
    expect([status, host.own()], log).toEqual(["success", [expect.stringContaining("1 new failure")]]);
    expect(await runs()).toMatchObject([
      { job: "tests/test", branch: "other", ref: "topic", commit_sha: "tip", run_id: "2", exit_code: 124 },
    ]);
  });

  test("fail-on-new in a later job excuses shards only once all have shipped", async ({ skip }) => {
    const { influx } = await scene();
    const given = { env: influx.env, files: { "ci-metrics.yaml": QUARANTINE }, run: 2, branch: "topic" };
    const shard = (index, tests, code) =>
      job(skip, [action({ reports: "reports", shard: `${index}/2`, "exit-code": code })], { ...given, tests });
    const judged = () => job(skip, [action({ job: "tests/test", "fail-on-new": true })], given);
    await job(skip, [action({ reports: "reports" })], { env: influx.env, tests: GREEN });
    await shard(1, { known: "F" }, "failure");
    expect(await judged()).toMatchObject({ status: "failure", log: expect.stringContaining("not whole") });
    const unsharded = action({ reports: "reports", "exit-code": "1", "fail-on-new": true, comment: true });
    const other = { ...given, tests: { ...GREEN, known: "F" }, matrix: { os: "mac" } };
    await job(skip, [action({ reports: "reports" })], { env: influx.env, tests: GREEN, matrix: other.matrix });
    const { status, api } = await job(skip, [unsharded], other);
    expect([status, api.requests.at(-1).body], "another job is judged alone, but comments on all").toEqual([
      "success",
      expect.stringContaining("not whole"),
    ]);
    await shard(2, { other: "P" }, "success");
    expect(await judged()).toMatchObject({ status: "success" });
  });

  test("fail-on-new in a later job does not take a green history for the jobs that failed", async ({ skip }) => {
    const { env } = (await scene()).influx;
    await job(skip, [action({ reports: "reports" })], { env });
    const judged = async (code) =>
      (await job(skip, [action({ "fail-on-new": true, "exit-code": code })], { env })).status;
    expect([await judged(""), await judged("failure")]).toEqual(["success", "failure"]);
  });
});
