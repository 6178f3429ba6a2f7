// What `collect --reports` could not get must not leave a pipeline that passes for whole.
import { describe, expect, test } from "vitest";
import { checkout, exportOf, hoursAgo, reportOf, runsIn } from "../support/collected.js";
import { GITHUB_TOKEN, githubActions } from "../support/github-actions.js";
import { GITLAB_TOKEN, gitlab } from "../support/gitlab.js";
import { junit } from "../support/index.js";
import { zipOf } from "../support/zip.js";

const green = (name, more) => ({ name, files: reportOf({ [name]: "P" }), ...more });
const CUT = { content: zipOf(reportOf({ a: "P" })).subarray(0, 90) };
const EXPIRED = { expired: true };

async function onGithub(artifactsOfRuns, interfere, more = () => ({})) {
  const runs = artifactsOfRuns.map((artifacts, at) => ({
    id: at + 1,
    time: hoursAgo(99 - at),
    artifacts,
    ...more(at),
  }));
  const api = await githubActions(runs, interfere);
  return collecting(checkout("git@github.com:acme/shop.git", { GITHUB_TOKEN }), `github --github-url=${api.url}`);
}

async function onGitlab(jobs, interfere) {
  const api = await gitlab([{ id: 1, time: hoursAgo(9), jobs }], interfere);
  return collecting(checkout(`${api.url}/acme/shop.git`, { GITLAB_TOKEN }), "gitlab");
}

function collecting(place, provider) {
  return {
    place,
    collect: (flags) => place.run(`collect ${provider} --retry=0 --reports ${flags}`),
    verdict: async (run = 1) => (await place.json(`explain --run-id ${run}`)).verdict,
    owing: async () => (await runsIn(place)).flatMap((run) => (run.reports_skipped ? Number(run.run_id) : [])),
  };
}

describe.for(["junit-{os}", "junit-* --job all"])("with %s, a pipeline is not whole", (flags) => {
  test.for([
    ["is damaged", CUT],
    ["has expired", EXPIRED],
    ["is huge", { size_in_bytes: 3e9 }],
    ["holds no report, unlike before", { files: { "crash.log": "Killed" } }],
  ])("if an artifact %s", async ([, fault]) => {
    const whole = [green("junit-linux"), green("junit-mac")];
    const { collect, verdict, owing } = await onGithub([whole, [whole[0], green("junit-mac", fault)]]);
    await collect(flags);
    await collect(flags);
    expect([await verdict(1), await verdict(2), await owing()]).toEqual(["passed", "failed", [2]]);
  });
});

test("a damaged export counts though its job is unknown, and though the base had one too", async () => {
  const exported = (run) =>
    exportOf({ a: "P" }, `--run-id ${run} --project acme/shop --branch main --commit sha${run}`);
  const pair = async (run) => [
    { name: `ci-history-a${run}00000`, files: { "x.gz": await exported(run) } },
    { name: `ci-history-b${run}00000`, ...CUT },
  ];
  const { collect, verdict, place } = await onGithub([await pair(1), await pair(2), (await pair(3)).slice(0, 1)]);
  await collect("ci-history-*");
  expect(await verdict(2)).toBe("failed");
  expect(await place.json("explain --run-id 3")).toMatchObject({ verdict: "passed", missing_jobs: [] });
});

test("a rerun of the job mends the loss", async () => {
  const artifacts = [green("junit", { after: 60, ...CUT }), green("junit", { after: 160 })];
  const { collect, verdict, owing } = await onGithub([artifacts], undefined, () => ({ reruns: [100] }));
  await collect("junit");
  expect([await verdict(), await owing()]).toEqual(["passed", [1]]);
});

test("artifacts that merely expired leave a trace only in a branch's newest such run, or in one that is named", async () => {
  const [gone, half] = [EXPIRED, {}].map((unit) => [green("junit-unit", unit), green("junit-e2e", EXPIRED)]);
  const topic = { event: "pull_request", head_branch: "topic", pull: { number: 5, base: "main" } };
  const runs = [gone, gone, half, half, half, half, [green("junit-unit"), green("junit-e2e")]];
  const { collect, owing } = await onGithub(runs, undefined, (at) => (at === 3 ? topic : {}));
  await collect("junit-*");
  expect(await owing()).toEqual([4, 6]);
  await collect("junit-* --run 3");
  expect(await owing()).toEqual([3, 4, 6]);
});

test("a build's other artifacts, which a wide pattern meets, owe nothing", async () => {
  const { collect, verdict } = await onGithub([[green("junit"), { name: "dist", files: { "app.js": "" } }]]);
  await collect("*");
  expect(await verdict()).toBe("passed");
});

test("a run that a rate limit has cut in two is not whole", async () => {
  const limited = { status: 403, headers: { "retry-after": "3000" }, body: { message: "API rate limit exceeded" } };
  let downloads = 0;
  const exported = await exportOf({ a: "P" }, "--run-id 1 --project acme/shop --branch main --commit sha1");
  const artifacts = ["a", "b"].map((name) => ({ name, files: { "x.gz": exported } }));
  const interfere = ({ path }) => (path.endsWith("/zip") && ++downloads > 1 ? limited : undefined);
  const { collect, verdict } = await onGithub([artifacts], interfere);
  expect([(await collect("*")).code, await verdict()]).toEqual([4, "failed"]);
});

describe("on GitLab", () => {
  test.for([
    ["failed", [{ name: "test-b", status: "failed" }], "failed"],
    ["was canceled", [{ name: "test-b", status: "canceled" }], "failed"],
    ["failed, with only a log", [{ name: "test-b", status: "failed", files: { "a.log": "" } }], "failed"],
    ["failed, and passed when retried", [{ name: "test-b", status: "failed" }, green("test-b")], "passed"],
    ["passed", [{ name: "test-b" }], "passed"],
  ])("a job that kept no report and %s", async ([, jobs, expected]) => {
    const { collect, verdict } = await onGitlab([green("test-a"), ...jobs]);
    await collect("test*");
    expect(await verdict()).toBe(expected);
  });

  test("a job that has sent its results itself owes nothing", async () => {
    const { collect, owing, place } = await onGitlab([{ name: "test", status: "failed" }]);
    const env = { GITLAB_CI: "true", CI_PIPELINE_ID: "1", CI_JOB_ID: "1000", CI_JOB_NAME: "test" };
    await place.ok(`ingest ${place.write("r.xml", junit({ a: "F" }))}`, { env });
    await collect("test");
    expect(await owing()).toEqual([]);
  });
});

test("another pattern for what is here already is told how to start anew", async () => {
  const { collect } = await onGithub([[green("junit-linux"), green("junit-mac")]]);
  await collect("junit-*");
  expect((await collect("junit*")).stderr).not.toContain("warning");
  for (const flags of ["junit-{os}", "junit-* --job all"])
    expect((await collect(flags)).stderr, flags).toMatch(/has filed 2 artifacts .* remove the folder \S*\.ci-metrics/);
});

test.for([
  ["reports", async () => reportOf({ b: "P" })],
  ["an export", async () => ({ "x.gz": await exportOf({ b: "P" }, "--run-id 1 --project acme/shop --branch main") })],
])("a download of %s that fails is owed only until a later collection has got it", async ([, files]) => {
  let isDown = true;
  const interfere = ({ path }) => (isDown && path.endsWith("/1001/zip") ? 502 : undefined);
  const { collect, verdict } = await onGithub(
    [[green("junit-a"), { name: "junit-b", files: await files() }]],
    interfere,
  );
  expect([(await collect("junit-*")).code, await verdict()]).toEqual([4, "failed"]);
  isDown = false;
  expect([(await collect("junit-*")).code, await verdict()]).toEqual([0, "passed"]);
});
