import { existsSync, mkdirSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { checkout, dated, exportOf, FAILS_IN_SOURCE, hoursAgo, reportOf, runsIn } from "../support/collected.js";
import { influxDatabase, programs } from "../support/databases.js";
import { FORK, GITHUB_TOKEN, githubActions } from "../support/github-actions.js";
import { junit, NOTHING, sink } from "../support/index.js";
import { zipOf } from "../support/zip.js";

const artifact = (name, tests = { a: "P" }, more = {}) => ({ name, files: reportOf(tests), ...more });
const build = (id, artifacts = [artifact("junit")], more = {}) => ({
  id,
  time: hoursAgo(300 - id),
  artifacts,
  ...more,
});
const builds = (count, artifacts) => Array.from({ length: count }, (_, index) => build(index + 1, artifacts));
const PULL_REQUEST = { event: "pull_request", head_branch: "topic" };

async function laptop(runs, { interfere, env } = {}) {
  const api = await githubActions(runs, interfere);
  const place = checkout("git@github.com:acme/shop.git", { GITHUB_TOKEN, ...env });
  const args = (pattern, flags) => ["collect", "github", `--github-url=${api.url}`, `--reports=${pattern}`, ...flags];
  const run = (pattern, ...flags) => place.run(args(pattern, flags));
  return { api, place, args, run, collect: (pattern, ...flags) => place.json(args(pattern, flags)) };
}

test("two commands in a clone give the first answer, and a second collection downloads nothing", async () => {
  const shards = (id) => [
    artifact("junit-linux-1", { steady: "P", moody: id % 3 === 0 ? "R" : "P" }),
    artifact("junit-linux-2", { broken: id > 6 ? "F" : "P" }),
    artifact("dist"),
  ];
  const runs = [build(99, undefined, { time: hoursAgo(31 * 24) }), ...builds(9).map(({ id }) => build(id, shards(id)))];
  const { api, place, run, collect } = await laptop(runs);
  expect(await run("junit-{os}-{shard}")).toMatchObject({
    code: 0,
    stdout: "Collected 18 artifacts of 9 runs; 0 already here, 0 passed over.\n",
  });
  expect((await runsIn(place))[1]).toMatchObject({
    ...{ project: "acme/shop", job: "ci/junit", os: "linux", shard: 2, branch: "main", commit_sha: "sha1" },
    ...{ run_id: "1", attempt: 1, trigger: "push", timestamp: expect.stringMatching(`^${hoursAgo(299) / 1000}`) },
  });
  expect((await place.ok("report")).stdout).toMatch(/(?=.*cart › broken)(?=.*cart › moody)/s);

  expect(await collect("junit-*")).toMatchObject({ artifacts: 0, known: 18 });
  rmSync(join(place.spool, "collected"), { recursive: true });
  expect(await collect("junit-*")).toMatchObject({ artifacts: 0, known: 18 });
  expect(api.storage.requests.map(({ headers }) => headers.authorization)).toEqual(Array(18).fill(undefined));
  expect(await place.counts()).toEqual({ ...NOTHING, ready: 18 });
});

test("an origin on another host gets no token unasked", async () => {
  const elsewhere = await sink();
  const { code, stderr } = await checkout(`${elsewhere.url}/acme/shop`, { GITHUB_TOKEN }).run(
    "collect github --reports *",
  );
  expect([code, elsewhere.requests, stderr]).toEqual([2, [], expect.stringContaining(`${elsewhere.url}/api/v3`)]);
});

test("a pattern that matches nothing lists the names, and a period without artifacts is no error", async () => {
  const runs = [1, 2].map((id) =>
    build(id, [artifact(`results-990000000${id}`), ...(id > 1 ? [artifact("dist")] : [])]),
  );
  const { run, place } = await laptop(runs);
  expect(await run("junit")).toMatchObject({
    code: 3,
    stderr: expect.stringContaining('matches "junit"; there are "results-*" (2), "dist" (1)\n'),
  });
  expect(await run("junit", "--since=1h")).toMatchObject({
    code: 0,
    stderr: expect.stringContaining("upload-artifact"),
  });
  expect(existsSync(place.spool)).toBe(false);
});

test.for([
  ["*", [], ["ci/unit-mac", "ci/unit-mac"]],
  ["{job}-mac-*", [], ["unit", "unit"]],
  ["*", ["--job=all"], ["all", "all"]],
])("with %s %j, the job keeps its name from run to run", async ([pattern, flags, jobs]) => {
  const runs = [1, 2].map((id) => build(id, [artifact(`unit-mac-${70 + id}-3f2a9c${id}`)], { run_number: 70 + id }));
  const { collect, place } = await laptop(runs, { env: { CI_METRICS_JOB: "the-collector", CI_METRICS_SHARD: "3" } });
  await collect(pattern, ...flags);
  expect((await runsIn(place)).map(({ job, shard }) => shard ?? job)).toEqual(jobs);
});

test("what cannot be used is named and passed over, once", async () => {
  const artifacts = [
    artifact("expired", {}, { expired: true }),
    { name: "deleted" },
    artifact("huge", {}, { size_in_bytes: 3e9 }),
    { name: "cut", content: zipOf(reportOf({ a: "P" })).subarray(0, 90) },
    { name: "rotten", content: zipOf(reportOf({ a: "P" }), () => ({ crc: 1 })) },
    { name: "pictures", files: { "a.png": "PNG" } },
    { name: "export", files: { "spool.gz": (await exportOf({ a: "P" }, "")).subarray(0, -30) } },
    { name: "unzipped.xml", content: Buffer.from(junit({ a: "P" })) },
  ];
  const { run, collect, api, place } = await laptop([build(1, artifacts)]);
  const { code, stdout, stderr } = await run("*");
  expect([code, stdout]).toEqual([0, "Collected 1 artifact of 1 run; 0 already here, 7 passed over.\n"]);
  expect(stderr.match(/^warning: .*/gm).sort()).toEqual([
    expect.stringMatching(/"cut" of run 1: .*zip/),
    'warning: passed over "deleted" of run 1: it has expired',
    'warning: passed over "expired" of run 1: it has expired',
    expect.stringMatching(/"export" of run 1: .*(truncated|damaged)/),
    'warning: passed over "huge" of run 1: it is larger than 256 MB',
    'warning: passed over "pictures" of run 1: it holds no report',
    expect.stringMatching(/"rotten" of run 1: .*checksum/),
  ]);
  expect((await collect("*")).passed_over).toHaveLength(7);
  const owing = (await runsIn(place)).flatMap(({ job, reports_skipped }) => (reports_skipped ? job : []));
  expect(owing).toEqual(["cut", "deleted", "expired", "export", "huge", "rotten"].map((name) => `ci/${name}`));
  expect([api.storage.requests.length, await place.counts()]).toEqual([5, { ...NOTHING, ready: 7 }]);
});

test("a report that its runner broke off keeps its build from passing", async () => {
  const cut = { name: "junit-2", files: { "junit.xml": junit({ b: "P" }).slice(0, -30) } };
  const { run, place } = await laptop([build(1, [artifact("junit-1"), cut])]);
  expect((await run("junit-{shard}")).stderr).toMatch(/run 1: skipped junit-2\/junit.xml/);
  expect((await place.json("explain --run-id 1")).verdict).toBe("failed");
});

test("each artifact gets the attempt that uploaded it, and only a rerun of that job mends its failure", async () => {
  const artifacts = [
    artifact("junit-linux", { a: "F" }, { after: 60 }),
    artifact("junit-mac", { b: "F" }, { after: 70 }),
    artifact("junit-linux", { a: "F" }, { after: 160 }),
    artifact("junit-linux", { a: "P" }, { after: 260 }),
  ];
  const { collect, place } = await laptop([build(1, artifacts, { reruns: [100, 200] })]);
  await collect("junit-{os}");
  const attempts = (await runsIn(place)).map(({ os, attempt, failed }) => `${os} ${attempt} ${failed}`);
  expect(attempts).toEqual(["linux 1 1", "linux 2 1", "linux 3 0", "mac 1 1"]);
  const { failures } = await place.json("explain --run-id 1");
  expect(failures.filter(({ kind }) => kind === "new").map(({ test }) => test)).toEqual(["b"]);
});

test.for([
  ["its attempt", 160, ["ci/junit", "ci/junit"]],
  ["a matrix entry", 60, ["ci/junit-1", "ci/junit-2"]],
])("a number after the run's id may be %s", async ([, after, jobs]) => {
  const artifacts = [artifact("junit-77-1"), artifact("junit-77-2", undefined, { after })];
  const { collect, place } = await laptop([build(77, artifacts, { reruns: [100] })]);
  await collect("junit-*");
  expect((await runsIn(place)).map(({ job }) => job)).toEqual(jobs);
});

test.for([
  ["on a laptop", {}, false],
  ["in that run", { GITHUB_RUN_ID: "1" }, true],
])("%s, a failure's lines are read from the checkout: %j %s", async ([, env, isRead]) => {
  const { collect, place } = await laptop([build(1, [{ name: "junit", files: { "j.xml": FAILS_IN_SOURCE } }])], {
    env,
  });
  place.write("a.test.js", "todaysLine();");
  await collect("junit");
  expect(place.spoolText().includes("todaysLine")).toBe(isRead);
});

test.for([
  ["another artifact of one --job", ["junit-*", "--job=all"], ["junit-linux", "junit-mac"]],
  ["an artifact that differs by a hash", ["junit-*"], ["junit-3f2a9c1", "junit-77b01de"]],
])("a pass in a rerun of %s mends nothing", async ([, args, [failing, passing]]) => {
  const artifacts = [artifact(failing, { a: "F" }), artifact(passing, { a: "P" }, { after: 160 })];
  const { collect, place } = await laptop([build(1, artifacts, { reruns: [100] })]);
  await collect(...args);
  expect((await place.json("explain --run-id 1")).verdict).toBe("failed");
});

test("a pull request keeps its number and base after it was closed", async () => {
  const open = { ...PULL_REQUEST, pull_requests: [{ number: 8, base: { ref: "main" } }] };
  const closed = { ...PULL_REQUEST, pull: { number: 5, base: "develop" } };
  const { collect, place } = await laptop([build(1, undefined, closed), build(9, undefined, open)]);
  await collect("junit");
  expect(await runsIn(place)).toMatchObject([
    { branch: "other", ref: "topic", pull_request: "5", pull_request_base: "develop" },
    { branch: "other", ref: "topic", pull_request: "8", pull_request_base: "main" },
  ]);
  expect(await place.json("explain --pr 5")).toMatchObject({ run_id: "1", against: "develop" });
});

describe("a fork's artifact", () => {
  const fromFork = { event: "pull_request", head_branch: "main", head_repository: FORK };
  const inPullRequest = { GITHUB_ACTIONS: "true", GITHUB_REF: "refs/pull/5/merge", GITHUB_HEAD_REF: "main" };

  test.for([
    ["from its main", fromFork],
    ["that was deleted", { ...fromFork, head_repository: null }],
    ["that a later workflow passes on", { event: "workflow_run" }],
    ["that a comment had tested", { event: "issue_comment" }],
  ])("%s is no history of main", async ([, run]) => {
    const lie = { name: "export", files: { "x.gz": await exportOf({ a: "F" }, "--branch main --run-id 1") } };
    const { collect, place } = await laptop([build(1, [artifact("junit", { a: "F" }), lie], run)]);
    expect((await collect("*")).passed_over).toMatchObject([{ name: "export", reason: expect.stringMatching(/fork/) }]);
    expect(await runsIn(place)).toMatchObject([{ branch: "other", reports_skipped: 1 }, { branch: "other" }]);
  });

  test("is imported only as its own pull request's run", async () => {
    const claims = { own: ["--run-id 2", inPullRequest], anotherRun: ["--run-id 1 --attempt 2", inPullRequest] };
    claims.aBranch = ["--run-id 2 --branch topic"];
    claims.anotherNumber = ["--run-id 2", { ...inPullRequest, GITHUB_REF: "refs/pull/6/merge" }];
    const artifacts = [];
    for (const [name, claim] of Object.entries(claims))
      artifacts.push({ name, content: await exportOf({ a: "P" }, ...claim) });
    const { collect, place } = await laptop([build(2, artifacts, { ...fromFork, pull: { number: 5, base: "main" } })]);
    expect(await collect("*", "--branch=main")).toMatchObject({ pipelines: 0 });
    expect(await collect("*")).toMatchObject({ artifacts: 1, passed_over: { length: 3 } });
    expect(await runsIn(place)).toMatchObject(Array(4).fill({ run_id: "2", pull_request: "5" }));
  });
});

describe("what a job has shipped itself counts once", () => {
  const OWN = "--job tests/test --commit merge --branch main --run-id 1 --tag os=linux";

  test("in the spool, though another environment wrote the same bytes", async () => {
    const { collect, place } = await laptop([build(1, [artifact("junit-linux"), artifact("junit-mac")])]);
    await place.ok(`ingest ${place.write("r.xml", junit({ a: "P" }))} ${OWN}`);
    expect(await collect("junit-{os}")).toMatchObject({ artifacts: 1, known: 1 });
    expect((await runsIn(place)).map(({ job, os }) => `${job} ${os}`)).toEqual(["ci/junit mac", "tests/test linux"]);
  });

  test("in an export beside it, less the reports that it left out", async () => {
    const reports = { name: "junit", files: { ...reportOf({ a: "P" }), "more.xml": junit({ b: "P", c: "P" }) } };
    const shipped = { name: "undelivered", after: 9, files: { "spool.gz": await exportOf({ a: "P" }, OWN) } };
    const { collect, place } = await laptop([build(1, [reports, shipped])]);
    await collect("*");
    expect((await runsIn(place)).map(({ job, tests }) => `${job} ${tests}`)).toEqual(["ci/junit 2", "tests/test 1"]);
  });

  test("with more reports than a run keeps digests of", async () => {
    const files = Object.fromEntries(Array.from({ length: 70 }, (_, at) => [`${at}.xml`, junit({ [at]: "P" })]));
    const { collect, place } = await laptop([build(1, [{ name: "junit", files }])]);
    for (const [name, content] of Object.entries(files)) place.write(`out/${name}`, content);
    await place.ok(`ingest out ${OWN}`);
    expect(await collect("junit")).toMatchObject({ artifacts: 0, known: 1 });
  });

  test("by its counts and time, where the run has no digests", async () => {
    const slower = artifact("junit-mac", { a: { seconds: 2 } });
    const { collect, place } = await laptop([build(1, [artifact("junit-linux"), slower])]);
    // A tag of that name keeps the field out, as older releases did.
    await place.ok(`ingest ${place.write("r.xml", junit({ a: "P" }))} --run-id 1 --tag report_digests=none`);
    expect(await collect("junit-{os}")).toMatchObject({ artifacts: 1, known: 1 });
  });

  test("also if it delivers only after the collection", async () => {
    const { collect, place } = await laptop([build(1)]);
    await collect("junit");
    await place.ok(`ingest ${place.write("r.xml", junit({ a: "P" }))} ${OWN}`);
    expect((await place.ok("report")).stdout).toMatch(/Test results +1\b/);
  });

  test.skipIf(!programs.influxd)("on the server, which also spares a second machine the downloads", async () => {
    const influx = await influxDatabase();
    const runs = builds(3);
    const [job, first, second] = [await laptop(runs, influx), await laptop(runs, influx), await laptop(runs, influx)];
    await job.place.ok(`ingest ${job.place.write("r.xml", junit({ a: "P" }))} ${OWN} --push`);
    expect(await first.collect("junit", "--push")).toMatchObject({ artifacts: 2, push: { sent: { length: 2 } } });
    expect(await second.collect("junit", "--push")).toMatchObject({ artifacts: 0, known: 3 });
    expect([second.api.storage.requests.length, (await influx.rows("ci_test")).length]).toEqual([1, 3]);
  });
});

test.for([
  ["a merged artifact adds nothing", "junit-*", true, ["ci/junit-linux", "ci/junit-mac"]],
  ["equal bytes without a time may be chance", "junit-*", false, ["ci/junit-all", "ci/junit-linux", "ci/junit-mac"]],
  ["a tag names another environment", "junit-{os}", true, ["ci/junit", "ci/junit", "ci/junit"]],
])("of reports that come twice in a run, %s", async ([, pattern, hasTime, jobs]) => {
  const [a, b] = [{ a: "F" }, { b: "P" }].map((tests) => (hasTime ? dated(tests) : junit(tests)));
  const artifacts = [
    { name: "junit-linux", files: { "r.xml": a } },
    { name: "junit-mac", files: { "r.xml": b } },
    { name: "junit-all", files: { "linux/r.xml": a, "mac/r.xml": b }, after: 90 },
  ];
  const { collect, place } = await laptop([build(1, artifacts)]);
  await collect(pattern);
  expect((await runsIn(place)).map(({ job }) => job)).toEqual(jobs);
});

test("a server that may only be written to still gets the results", async () => {
  const server = await sink(({ path }) => (path.endsWith("/write") ? 204 : 403));
  const { run } = await laptop(builds(1), server);
  expect(await run("junit", "--push")).toMatchObject({ code: 0, stderr: expect.stringContaining("a second time") });
  expect(server.accepted().filter((line) => line.startsWith("ci_test"))).toHaveLength(1);
});

test("it can be stopped, leaves no download behind, and goes on where it was", async () => {
  let [child, downloads] = [undefined, 0];
  const interfere = ({ path }) => void (path.endsWith("/zip") && ++downloads === 12 && child.kill("SIGINT"));
  const { place, args, collect, api } = await laptop(builds(30), { interfere });
  const temporary = join(place.parent, "tmp");
  mkdirSync(temporary);
  const started = place.start(args("junit", []), { env: { TMPDIR: temporary } });
  child = started.child;
  expect([(await started.done).signal, readdirSync(temporary)]).toEqual(["SIGINT", []]);
  const kept = (await runsIn(place)).map(({ run_id }) => Number(run_id));
  expect(Math.min(...kept)).toBeGreaterThan(10);
  api.storage.requests.length = 0;
  expect(await collect("junit")).toMatchObject({ known: kept.length, artifacts: 30 - kept.length });
  expect([api.storage.requests.length, (await runsIn(place)).length]).toEqual([30 - kept.length, 30]);
});

test("a download that fails is left for the next collection, and keeps back no other", async () => {
  let isDown = true;
  const { run, collect } = await laptop(builds(3), {
    interfere: ({ path }) => (isDown && path.endsWith("/2000/zip") ? 502 : undefined),
  });
  expect(await run("junit", "--retry=0")).toMatchObject({ code: 4, stdout: expect.stringMatching(/^Collected 2 /) });
  isDown = false;
  expect(await collect("junit")).toMatchObject({ artifacts: 1, known: 2 });
});

test("a rate limit ends it, and says what is kept", async () => {
  const limited = { status: 403, headers: { "retry-after": "3000" }, body: { message: "API rate limit exceeded" } };
  const { run } = await laptop(builds(3), { interfere: ({ path }) => (/1000\/zip/.test(path) ? limited : undefined) });
  expect(await run("junit")).toMatchObject({ code: 4, stderr: expect.stringMatching(/50 min.*\n.*The 2 collected/) });
});

test("in a job it leaves a share of the rate limit, which only the current run may use", async () => {
  let left = 310;
  const interfere = (_request, answer) => {
    const reply = answer();
    return { ...reply, headers: { ...reply.headers, "x-ratelimit-remaining": --left } };
  };
  const { run, collect } = await laptop(builds(30), { interfere, env: { GITHUB_RUN_ID: "1" } });
  expect(await run("junit", "--branch=main")).toMatchObject({
    code: 4,
    stderr: expect.stringMatching(/left to other/),
  });
  expect(left).toBeGreaterThan(290);
  expect(await collect("junit")).toMatchObject({ pipelines: 1, artifacts: 1 });
});

test("a busy month costs a request for each download, and few more; the next collection lists only what is new", async () => {
  const others = Array.from({ length: 9 }, (_, index) => ({ name: `log-${index}` }));
  const runs = builds(40, [artifact("junit"), ...others]);
  const { collect, api } = await laptop(runs);
  await collect("junit");
  expect(api.requests).toHaveLength(4 + 1 + 40);
  runs.push(build(41));
  api.requests.length = 0;
  expect(await collect("junit")).toMatchObject({ artifacts: 1 });
  expect(api.requests).toHaveLength(3);
  runs.unshift(build(0, undefined, { id: 77, time: hoursAgo(40 * 24) }));
  expect(await collect("junit", "--since=50d")).toMatchObject({ artifacts: 1, known: 41 });
});

test.for(["--job a", "--branch main", "--reports a --pattern a=b", "--reports a --branch main --run 1"])(
  "%s is wrong usage",
  async (flags) => {
    const { place, api } = await laptop([]);
    expect([(await place.run(`collect github --github-url ${api.url} ${flags}`)).code, api.requests]).toEqual([2, []]);
  },
);
