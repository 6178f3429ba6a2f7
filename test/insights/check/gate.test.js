import { describe, expect, test } from "vitest";
import { addBuilds, columns } from "../../support/history.js";
import { plainTests } from "../../support/index.js";
import { runCheck, withRules } from "./run-check.js";

const NEW = "{ name: new, metric: new_failures, critical: { above: 0 } }";
const UNEXPLAINED = "{ name: unexplained, metric: unexplained_failures, critical: { above: 0 } }";
const COVERAGE = "{ name: coverage, metric: coverage, critical: { falls_by: 0.01 } }";
const COUNT = "{ name: count, metric: test_count, critical: { falls_by: 0 } }";
const TOPIC = { branch: "topic", commit: "p", runId: "p", ago: 0 };

const shard = (which, attempt = 1) => ({ CI_METRICS_SHARD: which, CI_METRICS_ATTEMPT: `${attempt}` });
const healthy = (builds) => builds.map((build) => ({ ...build, tests: { ...plainTests(10), ...build.tests } }));

async function gate(rules, base, own, { settings, ...flags } = {}) {
  const place = withRules(rules, settings);
  await addBuilds(place, base);
  await addBuilds(place, own, TOPIC);
  const env = { CI_METRICS_BRANCH: "topic", CI_METRICS_COMMIT: "p", CI_METRICS_RUN_ID: "p" };
  const result = await runCheck(place, { env, against: "main", ...flags });
  return { ...result, lines: result.alerts.map(({ level, description }) => `${level}: ${description}`) };
}

describe("shards", () => {
  const base = [1, 2].map((n) => ({
    tests: { [`t${n}`]: "P" },
    coverage: { "1.js": [2 - n, 1], "2.js": [n - 1, 1] },
    env: shard(`${n}/2`),
    runId: "r",
    commit: "c",
  }));
  const own = base.map(({ runId: _runId, commit: _commit, ...build }) => build);

  test("a rerun of one red shard leaves the other's failure, and the totals whole", async () => {
    const builds = [
      { ...own[0], tests: { t1: "F" } },
      { ...own[1], tests: { t2: "F" } },
      { ...own[1], env: shard("2/2", 2) },
    ];
    expect((await gate([NEW, COUNT, COVERAGE], base, builds)).lines).toEqual([
      "critical: new_failures is 1, above 0: cart › t1",
      "ok: test_count is 2",
      "ok: coverage is 100%",
    ]);
  });

  test("a build that lacks one is called incomplete, and nothing of it has fallen", async () => {
    const { lines, warnings } = await gate([COUNT, COVERAGE, UNEXPLAINED], base, own.slice(0, 1));
    expect(lines).toEqual([
      "unknown: not judged: shard 2 of 2 sent nothing",
      "unknown: not judged: shard 2 of 2 sent nothing",
      "critical: unexplained_failures is 1, above 0: shard 2 of 2 sent nothing",
    ]);
    expect(warnings).toEqual(["the build of default is incomplete: shard 2 of 2 sent nothing"]);
  });

  test("without a total, the base shows which are missing, unless the tests were spread over fewer", async () => {
    const plain = (builds) => builds.map((build, at) => ({ ...build, env: shard(`${at + 1}`) }));
    expect((await gate(COUNT, plain(base), plain(own).slice(0, 1))).lines).toEqual([
      "unknown: not judged: shard 2 sent nothing",
    ]);
    expect((await gate(COUNT, plain(base), plain([{ tests: { t1: "P", t2: "P" } }]))).lines).toEqual([
      "ok: test_count is 2",
    ]);
  });

  test("a shard that sent tests but no coverage is no fall", async () => {
    const { lines } = await gate([COUNT, COVERAGE], base, [own[0], { ...own[1], coverage: undefined }]);
    expect(lines).toEqual(["ok: test_count is 2", "unknown: not judged: shard 2 of 2 sent no coverage"]);
  });

  test("a shard that recorded a step and then died is missing too", async () => {
    const { lines } = await gate(COUNT, base, [own[0], { env: own[1].env, steps: { install: 3 } }]);
    expect(lines).toEqual(["unknown: not judged: shard 2 of 2 sent no tests"]);
  });

  test("an incomplete build of the base is not what a change is measured from", async () => {
    const later = { ...base[0], runId: "later", commit: "later" };
    const lower = [own[0], { ...own[1], coverage: { "2.js": [0, 1] } }];
    expect((await gate(COVERAGE, [...base, later], lower)).lines[0]).toContain("down by more than 1% from 100%");
  });
});

test("the base may be named as git names it", async () => {
  const result = await gate(NEW, columns({ a: "P" }), columns({ a: "F" }), { against: "origin/main" });
  expect(result).toMatchObject({ against: "main", alerts: [{ level: "critical" }], warnings: [] });
});

test("an outage on the base hides no new failure", async () => {
  const all = (letter) => Object.fromEntries(Object.keys(plainTests(20)).map((name) => [name, letter]));
  const base = [..."PPPPF"].map((letter) => ({ tests: all(letter) }));
  const { alerts } = await gate([NEW, UNEXPLAINED], base, [{ tests: { ...all("P"), "test 0": "F" } }]);
  expect(alerts.map(({ value }) => value)).toEqual([1, 1]);
});

test("a job that sent nothing is named, and counts in no sum of the base", async () => {
  const base = ["unit", "e2e"].map((job) => ({ job, tests: plainTests(2), runId: "r", commit: "c" }));
  const rule = "{ name: count, metric: test_count, by: project, critical: { falls_by: 0 } }";
  expect(await gate(rule, base, [{ job: "unit", tests: plainTests(2) }])).toMatchObject({
    lines: ["ok: test_count is 2"],
    missing_jobs: ["e2e"],
    warnings: ["main has jobs that sent nothing in this run: e2e"],
  });
});

test("a metric that the base has and the build lacks earns a warning, and one that the base gave up none", async () => {
  const covered = { tests: { a: "P" }, coverage: { "a.js": [1, 2] } };
  expect(await gate(COVERAGE, [covered], columns({ a: "P" }))).toMatchObject({
    lines: ["unknown: not judged: main has coverage, but this build has none"],
    warnings: ["the rule coverage cannot judge default: main has coverage, but this build has none"],
  });
  expect((await gate(COVERAGE, [covered, ...columns({ a: "P" })], columns({ a: "P" }))).warnings).toEqual([]);
});

test("what record sent apart from the tests is judged with them, at its latest attempt", async () => {
  const rules = [NEW, "{ name: kb, metric: 'custom:kb', critical: { rises_by: 1 } }"];
  const own = [{ tests: { a: "F" } }, { metrics: { kb: 9 } }, { metrics: { kb: 5 }, env: { CI_METRICS_ATTEMPT: "2" } }];
  const { alerts } = await gate(rules, [{ tests: { a: "P" } }, { metrics: { kb: 5 } }], own);
  expect(alerts.map(({ level, value }) => [level, value])).toEqual([
    ["critical", 1],
    ["ok", 5],
  ]);
});

describe("unexplained_failures", () => {
  const base = healthy(columns({ flaky: "PFPFPPFPP", broken: "PPPPPFFFF", a: "PPPPPPPPP" }));
  const red = healthy(columns({ flaky: "F", broken: "F", a: "P" }))[0];

  test.each([
    ["a flaky test and one that is red on the base", { ...red, exitCode: 1 }, "is 0"],
    ["a failure of its own", { tests: { ...red.tests, a: "F" } }, "is 1, above 0: cart › a"],
    ["a runner that was killed", { ...red, exitCode: 137 }, "is 2, above 0: the runner was killed (exit code 137)"],
    ["a runner that left no report", { exitCode: 137, steps: { test: 1 } }, "is 1, above 0: the runner was killed"],
    [
      "a bad exit with no failure",
      { tests: { ...red.tests, flaky: "P", broken: "P" }, exitCode: 1 },
      "is 1, above 0: the runner exited with 1",
    ],
    [
      "a runner that bailed out",
      { tests: { flaky: "F" } },
      "is 1, above 0: 12 tests that the base runs did not run: cart › a, cart › broken, ",
    ],
  ])("%s", async (_case, build, said) => {
    expect((await gate(UNEXPLAINED, base, [build])).alerts[0].description).toContain(`unexplained_failures ${said}`);
  });

  test("follows the quarantine", async () => {
    const values = [];
    for (const until of ["2200-01-01", "2020-01-01"]) {
      const settings = `quarantine: [{ test: a, until: ${until} }]`;
      values.push((await gate(UNEXPLAINED, base, [{ tests: { ...red.tests, a: "F" } }], { settings })).alerts[0].value);
    }
    expect(values).toEqual([0, 1]);
  });

  test("excuses nothing where the base has no builds", async () => {
    expect(await gate(UNEXPLAINED, [], [red])).toMatchObject({
      alerts: [{ value: 2 }],
      warnings: ["there are no builds of main to compare with"],
    });
  });
});
