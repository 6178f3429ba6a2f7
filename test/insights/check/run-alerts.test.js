import { describe, expect, test } from "vitest";
import { stageOwn } from "../../../src/insights/check/state.ts";
import { addBuilds, columns, DAY, HOUR } from "../../support/history.js";
import { runtimeIn } from "../../support/in-process.js";
import { httpServer, plainTests } from "../../support/index.js";
import { runCheck, withRules } from "./run-check.js";

const RED = "{ name: red, metric: failures, critical: { above: 0 }, notify: file }";
const RISE = "{ name: kb, metric: 'custom:kb', critical: { rises_by: 10% }, notify: file }";

/** Checks after each build. Gives the levels, and the notifications as `build previous>level`. */
async function afterEach(place, builds) {
  const [levels, sent] = [[], []];
  for (const [at, build] of builds.entries()) {
    await addBuilds(place, [{ commit: `c${at}`, runId: `r${at}`, ago: (builds.length - at) * HOUR, ...build }]);
    const { alerts, notifications } = await runCheck(place);
    levels.push(alerts[0].level[0]);
    sent.push(...notifications.map(({ previous_level, level }) => `${at} ${previous_level}>${level}`));
  }
  return { levels: levels.join(""), sent };
}

const kb = (values) => [...values].map((digit) => ({ metrics: { kb: Number(digit) } }));

/** A state as the first release wrote it. */
async function storeOldState(place, rule, state) {
  const alert_state = JSON.stringify({ sequence: 5, told_at: Date.now(), owed: [], version: 1, ...state });
  const fact = { measurement: "ci_alert", name: rule, fields: { level: state.told_level, value: 1, alert_state } };
  const runtime = await runtimeIn(place, { env: place.env });
  stageOwn(runtime, [[{ project: "shop", job: "default", branch: "main" }, fact]], Date.now());
}

describe("ok again", () => {
  test("waits for the value to come back, though the level follows what is usual", async () => {
    expect(await afterEach(withRules(RISE), kb("222444442"))).toEqual({
      levels: "uoocccooo",
      sent: ["3 ok>critical", "8 critical>ok"],
    });
  });

  test("a further change is notified, and is measured from the level before it", async () => {
    expect((await afterEach(withRules(RISE), kb("2224444484"))).sent).toEqual([
      "3 ok>critical",
      "8 ok>critical",
      "9 critical>ok",
    ]);
  });

  test("is not said once the builds before the change have left the period", async () => {
    const place = withRules(RISE);
    await afterEach(place, kb("22244444"));
    const { alerts, notifications } = await runCheck(place, { since: Date.now() - 3.5 * HOUR });
    expect([alerts[0].description, notifications]).toEqual(["custom:kb is 4; usual by now, but not recovered", []]);
  });

  test("is not said when a seasonal baseline has absorbed the change", async () => {
    const place = withRules(
      "{ name: kb, metric: 'custom:kb', critical: { deviation: 3 }, baseline: { precision: 1d, seasonality: 1d, window: 4d } }",
    );
    await addBuilds(
      place,
      kb("2222444442").map((build, at) => ({ ...build, ago: (10 - at) * DAY })),
    );
    const { notifications } = await runCheck(place, { replay: true });
    expect(notifications.map(({ commit, level }) => `${commit} ${level}`).slice(0, 1)).toEqual(["c4 critical"]);
    expect(notifications.filter(({ level, value }) => level === "ok" && value === 4)).toEqual([]);
  });

  test.each(["new_failures", "unexplained_failures"])("of %s waits for the tests to pass", async (metric) => {
    const place = withRules(`{ name: new, metric: ${metric}, critical: { above: 0 } }`);
    const builds = columns({ old: "FFFFFF", a: "PPFFFP" }).map(({ tests }) => ({
      tests: { ...plainTests(9), ...tests },
    }));
    await addBuilds(place, builds.slice(0, 1), { commit: "first", runId: "first", ago: DAY });
    expect(await afterEach(place, builds)).toEqual({ levels: "oocooo", sent: ["2 ok>critical", "5 critical>ok"] });
  });

  test("of unexplained_failures does not wait for flaky tests", async () => {
    const place = withRules("{ name: new, metric: unexplained_failures, critical: { above: 0 }, flapping: false }");
    const builds = columns({ flaky: "PFPPFPPPF", a: "PPPPPPFFP" });
    await addBuilds(
      place,
      builds.map(({ tests }) => ({ tests: { ...plainTests(9), ...tests } })),
    );
    const { notifications } = await runCheck(place, { replay: true });
    expect(notifications.slice(-2).map(({ commit, level }) => `${commit} ${level}`)).toEqual(["c6 critical", "c8 ok"]);
  });

  test("is not said for a rerun of an old commit, of the green shard, or for a build without the red one", async () => {
    const part = (n, letter, build, attempt = 1) => ({
      tests: { [`t${n}`]: letter },
      commit: build,
      runId: build,
      env: { CI_METRICS_SHARD: `${n}/2`, CI_METRICS_ATTEMPT: `${attempt}` },
    });
    const builds = [part(1, "P", "a"), part(2, "P", "a"), part(1, "P", "b"), part(2, "F", "b")];
    builds.push(part(2, "P", "a", 2), part(1, "P", "b", 2), part(1, "P", "c"), part(2, "P", "c"));
    expect((await afterEach(withRules(RED), builds)).sent).toEqual(["3 ok>critical", "7 critical>ok"]);
  });
});

test("a build that lacks a shard is called incomplete, and its count has not fallen", async () => {
  const place = withRules("{ name: count, metric: test_count, critical: { falls_by: 0 } }");
  const parts = ["a1", "a2", "b1", "b2", "c1"].map(([build, n]) => ({
    tests: { [n]: "P" },
    commit: build,
    runId: build,
    env: { CI_METRICS_SHARD: `${n}/2` },
  }));
  await addBuilds(place, parts);
  expect(await runCheck(place)).toMatchObject({
    alerts: [{ level: "ok", value: 2 }],
    warnings: ["the latest build of shop · default · main is incomplete: shard 2 of 2 sent nothing"],
  });
});

test("a rerun of one job counts with the other jobs of its run", async () => {
  const place = withRules("{ name: red, metric: failures, by: project, critical: { above: 0 } }");
  const jobs = [{ job: "a" }, { job: "b" }, { job: "b", tests: { t: "P" }, env: { CI_METRICS_ATTEMPT: "2" } }];
  await addBuilds(place, jobs, { tests: { t: "F" }, runId: "r", commit: "c" });
  expect((await runCheck(place)).alerts).toMatchObject([{ level: "critical", value: 1 }]);
});

describe("two teams on one history", () => {
  const team = (name) => ({
    env: {
      GITHUB_ACTIONS: "true",
      GITHUB_REPOSITORY: name,
      GITHUB_REF: "refs/heads/main",
      CI_METRICS_PROJECT: undefined,
    },
  });

  async function shared(rule = RED) {
    const place = withRules(rule);
    await addBuilds(place, [
      { project: "acme/a", tests: { t: "P" } },
      { project: "acme/b", tests: { t: "F" } },
    ]);
    return place;
  }

  test("are each notified once, and warned that they span projects", async () => {
    const place = await shared();
    const results = [];
    for (const name of ["acme/a", "acme/b", "acme/a", "acme/b"]) results.push(await runCheck(place, team(name)));
    expect(results.map(({ notifications }) => notifications.length)).toEqual([1, 1, 0, 0]);
    expect(results[0].warnings).toEqual([expect.stringContaining('spans 2 projects ("acme/a", "acme/b")')]);
  });

  test("are apart also where one asks about the other's project", async () => {
    const place = await shared();
    const aboutB = { project: "acme/b", tags: { project: "acme/b" } };
    for (const name of ["acme/a", "acme/b"])
      expect(await runCheck(place, { ...team(name), ...aboutB })).toMatchObject({ notifications: [{}], warnings: [] });
  });

  test("a rule may ask for all projects", async () => {
    const place = await shared(RED.replace("notify", 'where: { project: "**" }, notify'));
    expect(await runCheck(place, team("acme/a"))).toMatchObject({ alerts: [{}, {}], warnings: [] });
  });
});

describe("a state that an older release wrote", () => {
  test("is carried over, also when that release writes again in between", async () => {
    const place = withRules(RED);
    await addBuilds(place, columns({ a: "PF" }), { ago: DAY });
    const at = Date.now() - HOUR;
    await storeOldState(place, "red", { told_level: "critical", raised_at: at, seen_until: at });
    expect(
      (
        await afterEach(
          place,
          columns({ a: "F" }).map((build) => ({ ...build, runId: "x", commit: "x" })),
        )
      ).sent,
    ).toEqual([]);

    await addBuilds(place, columns({ a: "P" }), { runId: "y", commit: "y", ago: 0 });
    await storeOldState(place, "red", { told_level: "ok", raised_at: at, seen_until: Date.now(), sequence: 7 });
    expect((await runCheck(place)).notifications).toEqual([]);
    expect(place.spoolText()).toMatch(/sequence\\":6,\\"checked_by\\":\\"shop\\",\\"version\\":1/);
  });

  test("does not recover by a change that has become usual", async () => {
    const place = withRules(RISE);
    const times = [8, 7, 6, 5, 4, 3, 2, 1].map((hours) => Date.now() - hours * HOUR);
    await addBuilds(
      place,
      kb("22244444").map((build, at) => ({ ...build, time: new Date(times[at]).toISOString() })),
    );
    await storeOldState(place, "kb", { told_level: "critical", raised_at: times[3], seen_until: times[4] });
    expect((await runCheck(place)).notifications).toEqual([]);
  });
});

test("at PagerDuty each rise opens an incident in place of the last, and recovery resolves the one that is open", async () => {
  const server = await httpServer(() => 202);
  const rule = "{ name: kb, metric: 'custom:kb', warning: { above: 1 }, critical: { above: 2 }, notify: pager }";
  await afterEach(withRules(rule, `  pager: { pagerduty: key-of-the-service, url: "${server.url}" }`), kb("1232313"));
  const events = server.requests.map(({ body }) => JSON.parse(body));
  const keys = [...new Set(events.map(({ dedup_key }) => dedup_key))];
  expect(
    events.map(
      ({ dedup_key, event_action, payload }) => `${keys.indexOf(dedup_key)} ${payload?.severity ?? event_action}`,
    ),
  ).toEqual([
    "0 warning",
    "1 critical",
    "0 resolve",
    "1 warning",
    "2 critical",
    "1 resolve",
    "2 resolve",
    "0 critical",
  ]);
});

test("a good build that ends after the first bad one is no recovery", async () => {
  const ended = [
    [1, "P"],
    [3, "F"],
    [2, "P"],
    [4, "F"],
  ].map(([number, a]) => ({ commit: `c${number}`, runId: `${number}`, tests: { a } }));
  expect(await afterEach(withRules(RED), ended)).toEqual({ levels: "occc", sent: ["1 ok>critical"] });
});
