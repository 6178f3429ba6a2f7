import { describe, expect, test } from "vitest";
import { analyse } from "../../../src/insights/report/analyse.ts";
import { seeded } from "../../support/random.js";
import { historyOf, many, played } from "../../support/streams.js";

const reportOn = (entries, quarantine = []) =>
  analyse(historyOf(entries), { ownersOf: () => [], top: 10, quarantine, now: 1000 });
const names = (entries) => entries.map((entry) => entry.test);
const verdicts = (entries) => {
  const { flaky, broken, newly_failing } = reportOn(entries);
  return [flaky, broken, newly_failing].map(names);
};
const builds = (count, entryAt) => Array.from({ length: count }, (_, at) => entryAt(at));

describe("tests that a build lacks", () => {
  test("are not gone after one build, and are after two full ones", () => {
    expect(verdicts(played({ a: "PFPFPFP-", b: "PPPFFFF-", c: "PPPFFF--" }, { healthy: 20 }))).toEqual([
      ["a"],
      ["b"],
      [],
    ]);
  });

  test("are not gone while they are away no longer than before", () => {
    expect(verdicts(played({ nightly: "P---F---F---" }, { healthy: 30 }))[1]).toEqual(["nightly"]);
  });

  test("are never gone in a job that runs subsets, whose number of tests does not drop either", () => {
    const random = seeded(1);
    const subset = (at) => Object.entries(many(200, "P")).filter(() => random.next() < (at % 4 ? 0.1 : 0.5));
    const history = builds(40, (at) => ({ tests: { ...Object.fromEntries(subset(at)), ...(at < 3 && { old: "F" }) } }));
    const report = reportOn([...history, ...builds(8, () => ({ tests: many(3, "P") }))]);
    expect([report.summary.passing_tests, names(report.broken), report.test_count_drops]).toEqual([200, ["old"], []]);
  });

  test("are gone some builds after half of the suite was deleted", () => {
    const history = (later) => [
      ...builds(4, () => ({ tests: many(40, "P") })),
      ...builds(later, () => ({ tests: many(20, "P") })),
    ];
    expect([3, 7].map((later) => reportOn(history(later)).summary.passing_tests)).toEqual([40, 20]);
  });
});

describe("no commit is blamed", () => {
  const sameCommitAt = (step) => (entry, at) => (at === step ? { ...entry, commit: `c${step - 1}` } : entry);

  test("for a failure that began between two builds of one commit", () => {
    expect(reportOn(played({ a: "PPPPFFF" }).map(sameCommitAt(4))).broken).toMatchObject([
      { since_commit: null, last_good_commit: "c3", failing_runs: 3 },
    ]);
  });

  test("for a slowdown or a change that did", () => {
    const entryAt = (at) => ({ tests: { a: { seconds: at < 8 ? 1 : 3 } }, metrics: { m: at < 8 ? 100 : 200 } });
    expect(reportOn(builds(14, entryAt).map(sameCommitAt(8)))).toMatchObject({
      slower: [{ since_commit: null, runs_after: 6 }],
      changes: [{ since_commit: null, runs_after: 6 }],
    });
  });

  test("in a pull request, for what the base's flakiness explains", () => {
    const main = played({ flaky: "PFPFFPFPFP", steady: "PPPPPPPPPP" });
    const topic = (letters) => played({ flaky: letters, steady: letters }, { branch: "topic" });
    expect(verdicts([...main, ...topic("PFF")])).toEqual([["flaky"], ["steady"], ["flaky"]]);
    expect(verdicts([...main, ...topic("PFFFFFFFFF")])).toEqual([["flaky"], ["flaky", "steady"], []]);
  });
});

describe("what is no flakiness", () => {
  const ALL = (result) => ({ tests: many(20, result) });

  test("an outage, and the rerun that passes", () => {
    const outage = { commit: "x", runId: "9" };
    const report = reportOn([ALL("P"), ALL("P"), { ...ALL("F"), ...outage }, { ...ALL("P"), ...outage, attempt: 2 }]);
    expect(report).toMatchObject({
      flaky: [],
      most_failing: [],
      outages: [{ commit: "x", failed: 20, recovered: true }],
    });
  });

  test("an outage that goes on blames no test, and hides none that was broken before", () => {
    const red = { tests: { ...many(20, "P"), t0: "F" } };
    const report = reportOn([ALL("P"), red, red, ALL("F"), ALL("F")]);
    expect(report).toMatchObject({
      summary: { failing_tests: 20 },
      outages: [{ recovered: false }, { recovered: false }],
      broken: [{ test: "t0", since_commit: "c1", failing_runs: 2 }],
      newly_failing: [],
    });
  });

  test("a commit that broke everything for good is blamed", () => {
    const { outages, broken } = reportOn([..."PPPFFFFFF"].map(ALL));
    expect([outages, broken.length, broken[0].since_commit]).toEqual([[], 20, "c3"]);
  });

  test("a few per cent of a large suite that fail together, twice", () => {
    const history = builds(12, (at) => ({ tests: many(600, (index) => (index < 40 && at % 5 === 3 ? "F" : "P")) }));
    expect(reportOn(history)).toMatchObject({ flaky: [], outages: [] });
  });

  test("a pull request's own iterations, though a retry in it is", () => {
    const topic = played({ a: "FPFP", b: "PRPP" }, { branch: "topic" });
    expect(verdicts([...played({ a: "PP", b: "PP" }), ...topic])).toEqual([["b"], [], []]);
  });

  test.each(["P", "F"])("an old commit that is run again, with the result %s", (result) => {
    const rerun = played({ a: result }, { commit: "c3", runId: "3", attempt: 2 });
    expect(reportOn([...played({ a: "PPPPFFF" }), ...rerun])).toMatchObject({
      flaky: [],
      broken: [{ since_commit: "c4", last_good_commit: "c3", failing_runs: 3 }],
    });
  });

  test("a test that always fails, and that only some builds run", () => {
    expect(verdicts(played({ a: "F-F-F-F" }))).toEqual([[], ["a"], []]);
  });
});

describe("a hook that is listed only when it fails", () => {
  test("is known by its name", () => {
    expect(verdicts(played({ '"after all" hook': "-F-F-F---" }))).toEqual([['"after all" hook'], [], []]);
  });

  test("or by the tests that it keeps from running", () => {
    expect(verdicts(played({ connect: "-F-F-F--", a: "P-P-P-PP" }))[0]).toEqual(["connect"]);
  });

  test("has a last good commit, and is no passing test once it is mended", () => {
    expect(reportOn(played({ initializationError: "---FF" })).broken).toMatchObject([{ last_good_commit: "c2" }]);
    expect(reportOn(played({ initializationError: "-FF-" }))).toMatchObject({
      broken: [],
      summary: { passing_tests: 10 },
    });
  });
});

test("a breakage within one day is no pattern of its weekday", () => {
  expect(reportOn(played({ a: `${"P".repeat(47)}FFFFFF` })).most_failing).toMatchObject([
    { failures: 6, pattern: null },
  ]);
});

test("flaky tests are ranked by the builds that they turned red, then by the time rerun", () => {
  const history = played({
    retried: "RRRRRRRRRRRR",
    once: "PPFPPPPPPPPP",
    twice: "PPPPFPFPPPFP",
    real: "PPPPPPPPPFFF",
  });
  const rerun = played({ once: "P" }, { commit: "c2", runId: "2", attempt: 2 });
  expect(reportOn([...history, ...rerun]).flaky).toMatchObject([
    { test: "twice", failures: 3, red_builds: 2, rerun_seconds: 0 },
    { test: "once", red_builds: 1, rerun_seconds: 11 },
    { test: "retried", red_builds: 0, rerun_seconds: 12 },
  ]);
});

describe("agents' speed", () => {
  const timed = (count, secondsOf, tests = 20) => {
    const random = seeded(2);
    const resultOf = (at, index) => ({
      suite: `s${index % 4}`,
      seconds: secondsOf(at, index) * Math.exp(0.02 * random.normal()),
    });
    return reportOn(builds(count, (at) => ({ tests: many(tests, (index) => resultOf(at, index)) })));
  };

  test("a slower job is told once, and a test only beyond that", () => {
    const report = timed(18, (at, index) => (at < 10 ? 1 : index === 0 ? 3 : 1.5));
    expect(report).toMatchObject({
      slower: [{ test: "t0", since_commit: "c10" }],
      slower_runs: [{ since_commit: "c10" }],
    });
    expect([report.slower[0].after_seconds, report.slower_runs[0].before_seconds].map(Math.round)).toEqual([3, 20]);
    expect(report.slower_suites.map(({ suite }) => suite)).toEqual(["s0"]);
  });

  test("a slower test shows through agents of very different speeds, and one that only waits does not", () => {
    const random = seeded(3);
    const agents = builds(40, (at) => (at >= 34 ? 0.4 : random.pick([0.4, 1, 1, 2.5])));
    const report = timed(40, (at, index) => (index === 1 ? 5 : agents[at] * (index === 0 && at >= 30 ? 1.4 : 1)));
    expect([names(report.slower), report.slower[0].since_commit, report.slower_runs]).toEqual([["t0"], "c30", []]);
  });

  test("a test that only waits is no slower when the agents get faster for good", () => {
    expect(timed(20, (at, index) => (index === 0 || at < 10 ? 2 : 1))).toMatchObject({ slower: [], slower_runs: [] });
  });

  test("a bare majority of slower tests is not the whole job", () => {
    const report = timed(20, (at, index) => (index < 4 && at >= 10 ? 2 : 1), 7);
    expect([names(report.slower).sort(), report.slower_runs]).toEqual([["t0", "t1", "t2", "t3"], []]);
  });

  test("new tests make no slower job", () => {
    expect(reportOn(builds(20, (at) => ({ tests: many(at < 10 ? 10 : 30, "P") }))).slower_runs).toEqual([]);
  });
});

describe("changes", () => {
  const changesOf = (valueAt, count = 30) =>
    reportOn(builds(count, (at) => ({ metrics: { m: valueAt(at) } }))).changes.map(
      ({ since_commit, direction, gradual }) => `${direction} ${gradual ? "gradually" : since_commit}`,
    );

  test.each([
    ["up and down again", (at) => (at >= 10 && at < 20 ? 130 : 100), ["down c20", "up c10"]],
    ["from zero", (at) => (at < 20 ? 0 : 3), ["up c20"]],
    ["below zero", (at) => (at < 20 ? -5 : -9), ["down c20"]],
    ["a step within a slow growth", (at) => 180 + at / 8 + (at >= 20 ? 14 : 0), ["up c20"]],
    ["a fast growth", (at) => 100 + 4 * at, ["up gradually"]],
    ["not always zero", () => 0, []],
    ["not one per cent", (at) => (at < 20 ? 100 : 101), []],
    ["not an outlier", (at) => (at === 29 ? 900 : 100), []],
    ["not two levels", (at) => 5 + (at % 2), []],
  ])("%s", (_name, valueAt, expected) => {
    expect(changesOf(valueAt)).toEqual(expected);
  });

  test("coverage falls", () => {
    expect(reportOn(builds(12, (at) => ({ covered: at < 8 ? 900 : 880 }))).changes).toMatchObject([
      { kind: "coverage", name: "lines", since_commit: "c8", before: 0.9, after: 0.88 },
    ]);
  });
});

describe("incomplete builds", () => {
  test("one that lacks a shard is called so, and neither its coverage nor its tests have fallen", () => {
    const shard = (at, number, covered) => {
      const tests = many(10, number === 2 ? (index) => (index ? "P" : "F") : "P", `s${number}-`);
      return { commit: `c${at}`, runId: `${at}`, shard: number, shards: 2, tests, covered };
    };
    const report = reportOn(
      builds(10, (at) => (at < 7 ? [shard(at, 1), shard(at, 2, 900)] : [shard(at, 1, 400)])).flat(),
    );
    expect(report).toMatchObject({ test_count_drops: [], changes: [], broken: [{ test: "s2-0" }] });
    expect(report.coverage[0].samples.at(-1).value).toBe(0.9);
    expect(report.incomplete_builds).toMatchObject(
      ["c9", "c8", "c7"].map((commit) => ({ commit, missing_shards: [2], reasons: ["shard 2 of 2 sent nothing"] })),
    );
  });

  test("so is one that ended badly with no report, and not a rerun of one shard", () => {
    const shard = (number, more) => ({
      commit: "a",
      runId: "1",
      shard: number,
      shards: 2,
      tests: { [`t${number}`]: "P" },
      ...more,
    });
    const { incomplete_builds, latest_builds } = reportOn([
      shard(1),
      shard(2),
      shard(2, { attempt: 2 }),
      { exitCode: 137 },
    ]);
    expect(incomplete_builds).toMatchObject([{ commit: "c3", tests: 0, exit_code: 137 }]);
    expect(latest_builds[0]).toMatchObject({ commit: "c3", tests: 0, exit_code: 137 });
  });
});

test.each([
  ["long mended", `FPF${"P".repeat(20)}`, { failures: 2, passes_in_a_row: 20, releasable: true }],
  ["passing for too short", `FPF${"P".repeat(19)}`, { releasable: false }],
  ["so rarely failing that its passes show little", `${"P".repeat(30)}F${"P".repeat(25)}`, { releasable: false }],
  ["passing only on retry", `${"P".repeat(25)}R`, { failures: 1, passes_in_a_row: 0, releasable: false }],
  ["removed", "FPF---", { tests: 0, releasable: false }],
])("a quarantined test that is %s", (_name, letters, record) => {
  const entry = { test: "a", until: "1970-01-01", endsAt: 1000, matches: ({ test }) => test === "a" };
  expect(reportOn(played({ a: letters }), [entry]).quarantine).toMatchObject([{ expired: true, ...record }]);
});
