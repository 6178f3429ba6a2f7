import { describe, expect, test } from "vitest";
import { anyInflux, hasAnyInflux, influxDatabase, postgresDatabase, programs } from "../support/databases.js";
import { addBuilds, columns, DAY, HOUR } from "../support/history.js";
import { httpServer, junit, NOTHING, plainTests, workspace } from "../support/index.js";

const PASS_RATE = "{ name: pass-rate, metric: pass_rate, critical: { below: 0.8 }, notify: [team] }";

async function team(answer = () => 200) {
  const hook = await httpServer(answer);
  const told = () => hook.requests.filter(({ status }) => status === 200).map(({ body }) => JSON.parse(body));
  const place = (rules, env) => {
    const made = workspace({ TEAM_HOOK: `${hook.url}/hooks/s3cret-part-of-the-path`, ...env });
    made.write(
      "ci-metrics.yaml",
      `rules: [${rules}]\nnotifiers:\n  team: { webhook: "{{TEAM_HOOK}}" }\n  file: { log: alerts.jsonl }\n`,
    );
    return made;
  };
  return { hook, told, place, levels: () => told().map(({ level }) => level) };
}

let builds = 0;
const build = (place, letters, more) =>
  addBuilds(
    place,
    [...letters].map((a) => ({ tests: { a }, commit: `b${builds}`, runId: `b${builds++}`, ago: 0, ...more })),
  );

describe.each([
  ["InfluxDB", hasAnyInflux, anyInflux],
  ["PostgreSQL", programs.postgres, postgresDatabase],
])("on throwaway runners with %s", (_name, isAvailable, open) => {
  test.skipIf(!isAvailable)(
    "pass, fail, pass, four fails and two passes give exactly critical and then ok",
    async () => {
      const [{ env }, { place, told }] = [await open(), await team()];
      const exits = [];
      for (const [run, letter] of [..."PFPFFFFPP"].entries()) {
        const runner = place(PASS_RATE.replace("notify", "for: 2 runs, notify"), env);
        await runner.ok([
          "ingest",
          runner.write("r.xml", junit({ a: letter })),
          ...`--branch main --commit c${run} --push`.split(" "),
        ]);
        exits.push((await runner.run("check")).code);
        expect((await runner.counts()).ready).toBe(0);
      }
      expect(exits).toEqual([0, 0, 0, 0, 1, 1, 1, 0, 0]);
      expect(told()).toMatchObject([
        {
          rule: "pass-rate",
          level: "critical",
          previous_level: "ok",
          value: 0,
          duration_seconds: 0,
          commit: "c4",
          message: expect.stringContaining("pass_rate is 0%, below 80%"),
        },
        { id: told()[0].id, level: "ok", previous_level: "critical", value: 1, time: expect.stringMatching(/^20.*Z$/) },
      ]);
    },
  );

  test.skipIf(!isAvailable)(
    "a failed notification is sent by the next check, in order, and no other is repeated",
    async () => {
      let status = 500;
      const [{ env }, { place, levels, hook }] = [await open(), await team(() => status)];
      const runners = [1, 2, 3, 4].map(() => place(PASS_RATE.replace("[team]", "[team, file]"), env));
      await build(runners[0], "F");
      expect(await runners[0].run("check --retry 1")).toMatchObject({
        code: 1,
        stderr: expect.stringContaining("the notifier team failed: HTTP 500"),
      });
      expect(hook.requests).toHaveLength(2);
      await build(runners[1], "P");
      expect((await runners[1].run("check --retry 0")).code).toBe(4);
      status = 200;
      for (const runner of runners.slice(2)) await runner.ok("check");
      expect(levels()).toEqual(["critical", "ok"]);
      expect(runners.slice(0, 2).map((runner) => JSON.parse(runner.read("alerts.jsonl")).level)).toEqual([
        "critical",
        "ok",
      ]);
      expect(() => runners[2].read("alerts.jsonl")).toThrow("ENOENT");
      expect(runners[0].spoolText()).not.toContain("s3cret");
    },
  );
});

test("a change between two executions is not missed, and a first execution tells only of the present", async () => {
  const { place, told, levels } = await team();
  const runner = place(PASS_RATE);
  await build(runner, "FFP", { ago: DAY });
  await build(runner, "P", { ago: 9 * HOUR });
  await runner.ok("check");
  await addBuilds(runner, columns({ a: "FFP" }));
  await runner.ok("check");
  const before = await runner.counts();
  await runner.ok("check");
  expect([levels(), told()[1].duration_seconds, await runner.counts()]).toEqual([["critical", "ok"], 7200, before]);
  expect((await runner.json("report")).summary.runs).toBe(7);
});

test("--dry-run and --replay send and store nothing, and need no hook", async () => {
  const { place, hook } = await team();
  const runner = place(PASS_RATE, { TEAM_HOOK: "" });
  await addBuilds(runner, columns({ a: "PFPPF" }));
  expect(await runner.run("check --dry-run")).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/Would send:\n.* ok → critical /),
  });
  expect((await runner.json("check --replay")).notifications.map(({ level, commit }) => `${level} ${commit}`)).toEqual([
    "critical c1",
    "ok c2",
    "critical c4",
  ]);
  expect(await runner.run("check")).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("ci-metrics.yaml:3: the variable TEAM_HOOK is not set"),
  });
  expect([hook.requests, await runner.counts()]).toEqual([[], { ...NOTHING, ready: 5 }]);
});

test("reminders, templates and --fail-on", async () => {
  const { place, told } = await team();
  const runner = place(
    '{ name: r, metric: failures, warning: { above: 0 }, remind: 1ms, message: "{rule} on {{tags.os}}/{branch}: {value} {reason} {{WHO}}", notify: team }',
    { WHO: "@ops" },
  );
  await build(runner, "F", { tags: { os: "{level}" } });
  expect([(await runner.run("check")).code, (await runner.run("check --fail-on warning")).code]).toEqual([0, 1]);
  expect(told()).toMatchObject([
    { reminder: false, message: "r on {level}/main: 1 above 0 @ops" },
    { reminder: true, level: "warning", previous_level: "warning" },
  ]);
});

test("each metric", async () => {
  const metrics = {
    pass_rate: 0.5,
    failures: 2,
    new_failures: 1,
    test_count: 5,
    flaky_count: 1,
    run_duration: 0.05,
    "step_duration:build": 42,
    coverage: 0.25,
    "artifact_size:a.bin": 3,
    "custom:fmax": 250,
  };
  const runner = (await team()).place(
    [...Object.keys(metrics), "custom:misspelt"]
      .map((metric) => `{ name: "${metric}", metric: "${metric}", info: { above: 0 } }`)
      .join(),
  );
  await addBuilds(runner, [
    { tests: { a: "F", b: "P" } },
    {
      tests: { a: "F", b: "E", c: "R", d: "P", e: "S" },
      steps: { build: 42 },
      metrics: { fmax: 250 },
      coverage: { "a.js": [1, 4] },
    },
  ]);
  await runner.ok(["record", "--branch", "main", "--artifact", runner.write("a.bin", "123")]);
  const { alerts } = await runner.json("check");
  expect(Object.fromEntries(alerts.map(({ rule, value }) => [rule, value]))).toEqual({
    ...metrics,
    "custom:misspelt": null,
  });
  expect(alerts.at(-1).level).toBe("unknown");
});

test("a pipeline gone silent, which check's own points do not wake", async () => {
  const { place, levels } = await team();
  const runner = place("{ name: silent, metric: time_since_last_run, critical: { above: 2d }, notify: team }");
  await build(runner, "P", { ago: 90 * DAY });
  expect([(await runner.run("check")).code, (await runner.run("check")).code]).toEqual([1, 1]);
  await build(runner, "P");
  await runner.ok("check");
  expect(levels()).toEqual(["critical", "ok"]);
});

test("alerts are per job, matrix entry and tracked branch, or by chosen tags", async () => {
  const rule = (name, more = "") => `{ name: ${name}, metric: failures, info: { above: 0 }, ${more} }`;
  const runner = (await team()).place(
    [
      rule("each"),
      rule("summed", "by: [project, branch]"),
      rule("some", "by: os, where: { branch: 'release/*' }"),
    ].join(),
  );
  const contexts = [
    { job: "a" },
    { job: "b", tags: { os: "mac" } },
    { branch: "release/1", tags: { os: "bsd" } },
    { branch: "fix/x" },
  ];
  await addBuilds(runner, contexts, { tests: { a: "F" }, runId: "one", commit: "c" });
  expect(
    (await runner.json("check")).alerts.map(({ rule: name, tags, value }) =>
      [name, tags.job, tags.branch, tags.os, value].join(" "),
    ),
  ).toEqual([
    "each a main  1",
    "each b main mac 1",
    "each default release/1 bsd 1",
    "summed all main  2",
    "summed all release/1  1",
    "some all all bsd 1",
  ]);
});

test("damaged history is an error, never ok", async () => {
  const runner = (await team()).place(PASS_RATE);
  await build(runner, "F");
  runner.write(`.ci-metrics/ready/${(await runner.json("status")).ready[0].id}/points.lp`, "");
  expect(await runner.run("check")).toMatchObject({ code: 5, stdout: "" });
});

describe("a pull request", () => {
  const RULES =
    "{ name: coverage, metric: coverage, critical: { falls_by: 0.01 }, for: 3 runs, notify: team }, { name: new, metric: new_failures, critical: { above: 0 }, notify: team }";
  const env = (run) => ({
    GITHUB_ACTIONS: "true",
    GITHUB_REF: "refs/pull/7/merge",
    GITHUB_HEAD_REF: "main",
    GITHUB_SHA: `p${run}`,
    GITHUB_RUN_ID: `p${run}`,
  });

  test("is gated against the default branch as it is now, without touching its alerts", async () => {
    const { place, hook } = await team();
    const runner = place(RULES);
    await addBuilds(
      runner,
      [9, 9, 9, 8].map((covered) => ({ tests: { old: "F", a: "P" }, coverage: { "a.js": [covered, 10] } })),
    );
    const pullRequest = (run, a, covered) =>
      addBuilds(runner, [
        {
          tests: { old: "F", a },
          coverage: { "a.js": [covered, 10] },
          env: env(run),
          branch: undefined,
          commit: undefined,
          runId: undefined,
          ago: 0,
        },
      ]);

    await pullRequest(1, "F", 7);
    const { code, stdout } = await runner.run("check --json", { env: env(1) });
    expect([code, JSON.parse(stdout).alerts.map(({ description }) => description)]).toEqual([
      1,
      ["coverage is 70%, down by more than 1% from 80% (1 earlier run)", "new_failures is 1, above 0: cart › a"],
    ]);
    expect(await runner.run("check", { env: env(2) })).toMatchObject({
      code: 3,
      stderr: expect.stringContaining("no build"),
    });
    await pullRequest(2, "P", 8);
    await runner.ok("check", { env: env(2) });
    expect([hook.requests, await runner.counts()]).toEqual([[], { ...NOTHING, ready: 6 }]);
  });

  test("--against gates any branch, outside CI too", async () => {
    const runner = (await team()).place(RULES);
    await addBuilds(runner, [
      { branch: "develop", tests: plainTests(2) },
      { branch: "fix", tests: { "test 1": "F" } },
    ]);
    expect((await runner.run("check --against develop --branch fix")).code).toBe(1);
  });
});

test.skipIf(!programs.influxd)("baselines are written back, with backfill, and twice changes nothing", async () => {
  const [influx, { place }] = [await influxDatabase(), await team()];
  const rule =
    "{ name: usual, metric: 'custom:x', warning: { deviation: 3 }, baseline: { precision: 1d, seasonality: 1d, window: 3d, write: true } }";
  const runner = place(rule, influx.env);
  await addBuilds(
    runner,
    [1, 2, 3, 4, 5].map((x) => ({ metrics: { x }, ago: (6 - x) * DAY })),
  );
  expect((await runner.json("check")).baselines).toBe(1);
  expect((await runner.json("check --backfill")).baselines).toBe(2);
  await place(rule, influx.env).ok("check --backfill");
  expect(await influx.rows("ci_baseline")).toMatchObject(
    [2, 3, 4].map((mean) => ({ rule: "usual", baseline_mean: mean, baseline_stddev: 1, baseline_samples: 3 })),
  );
});
