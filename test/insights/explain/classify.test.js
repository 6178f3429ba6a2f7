import { describe, expect, test } from "vitest";
import { failuresOf } from "../../../src/insights/check/failure-metrics.ts";
import { classify } from "../../../src/insights/explain/classify.ts";
import { junit, plainTests } from "../../support/index.js";
import { repositoryIn } from "../../support/repository.js";
import { Project, TOPIC } from "./project.js";

const NOW = Date.parse("2027-01-15T12:00:00Z");
const FLAKY = "PFPPFPPP";

/** Each failure's kind, or why it is new. A gate reads less than `explain`, and must come to the same. */
async function findings(project, build) {
  const [forExplain, forGate] = await Promise.all(
    ["all", "failures"].map(async (detail) => {
      const { comparison, ...options } = await project.compare(build, detail);
      const [[job], excuses] = [comparison.jobs, { ...options, now: NOW }];
      const kinds = classify(job, excuses).map(({ record, classification }) => [
        job.stream.tests[record.index].test,
        classification.why ?? classification.kind,
      ]);
      return { ...Object.fromEntries(kinds), unexplained: failuresOf("unexplained_failures", [job], excuses).value };
    }),
  );
  expect(forGate).toEqual(forExplain);
  return forExplain;
}

const onMain = (results, options) => new Project().play(results, options);

function quarantine(project, ...lastDays) {
  const entries = lastDays.map((until) => `  - { test: a, until: ${until} }\n`);
  project.place.write("ci-metrics.yaml", `quarantine:\n${entries.join("")}`);
}

describe("a real failure is never excused", () => {
  test.each([
    ["always passed", "PPPP", "F", "passes_on_base"],
    ["is new", "....", "F", "not_on_base"],
    ["is flaky, and fails in a new way", FLAKY, "X", "fails_differently"],
    ["passes on retry, and fails in a new way", "PRPR", "X", "fails_differently"],
    ["fails on the base, but differently", "PPFF", "X", "fails_differently"],
    ["failed like this before the base began to fail differently", "PPXXFF", "X", "mended_on_base"],
    ["was broken and then mended", "PPFFFPP", "F", "mended_on_base"],
    ["was mended by the base's last commit", "PPFFP", "F", "mended_on_base"],
    ["was broken and mended three times", "PFFPPFFFPPFFPP", "F", "mended_on_base"],
    ["was mended when the history began", "FPPP", "F", "mended_on_base"],
    ["is flaky in one way, and was broken and mended in this one", "PFPPXXPP", "X", "mended_on_base"],
    ["is skipped on the base since it broke", "PPFFS", "F", "mended_on_base"],
    ["was removed from the base since it broke", "PPFF....", "F", "mended_on_base"],
    ["was added, reverted, and comes back", "..F..", "F", "mended_on_base"],
    ["is a hook that failed for a while", "..FF.", "F", "mended_on_base"],
  ])("a test that %s", async (_name, base, now, why) => {
    const project = await (await onMain({ a: base })).play({ a: now }, TOPIC);
    expect(await findings(project)).toEqual({ a: why, unexplained: 1 });
  });

  test.each([
    ["flaky", "PFPFP"],
    ["already failing", "PPFFF"],
  ])("a test that is %s, when its assertion finds another value", async (_name, base) => {
    const project = new Project();
    for (const is of base) await project.add({ a: { is, message: "expected 503 to be 200" } });
    await project.add({ a: { is: "F", message: "expected 404 to be 200" } }, TOPIC);
    expect(await findings(project)).toEqual({ a: "fails_differently", unexplained: 1 });
  });

  test("a commit that failed twice, and was reverted", async () => {
    const project = await onMain({ a: "PPF" });
    await project.play({ a: "F" }, { commit: "c2", runId: "2", attempt: "2" });
    await (await project.play({ a: "PP" })).play({ a: "F" }, TOPIC);
    expect(await findings(project)).toEqual({ a: "mended_on_base", unexplained: 1 });
  });

  test("a test whose quarantine has expired", async () => {
    const project = await (await onMain({ a: "PP" })).play({ a: "F" }, TOPIC);
    quarantine(project, "2027-01-14");
    expect(await findings(project)).toEqual({ a: "passes_on_base", unexplained: 1 });
  });

  test.each([
    ["was killed", { exitCode: 137 }],
    ["ran out of time", { exitCode: 124 }],
    ["lacks a shard", { shard: "1/2" }],
    ["has a report that is cut off", { files: { "more.xml": junit({ z: "F" }).slice(0, 60) } }],
  ])("known failures in a run that %s", async (_name, options) => {
    const project = await onMain({ a: "PPPPPPPP", b: FLAKY, c: "PPPPPFFF" });
    quarantine(project, "2027-03-01");
    await project.play({ a: "F", b: "F", c: "F" }, { ...TOPIC, ...options });
    const why = "run_not_whole";
    expect(await findings(project)).toEqual({ a: why, b: why, c: why, unexplained: 3 });
  });

  test.each([137, 1])("a run that ended with %d and has no failure to show for it", async (exitCode) => {
    const project = await (await onMain({ a: "PP" })).play({ a: "P" }, { ...TOPIC, exitCode });
    expect(await findings(project)).toEqual({ unexplained: 1 });
  });

  test.each(["PPFP", "PPPF"])("a test that failed on the base only in an outage: %s", async (base) => {
    const project = await onMain(Object.fromEntries([..."abcdefghijkl"].map((name) => [name, base])), { healthy: 0 });
    await project.add(
      { ...Object.fromEntries([..."bcdefghijkl"].map((name) => [name, "P"])), a: "F" },
      { ...TOPIC, healthy: 0 },
    );
    expect(await findings(project)).toEqual({ a: "only_in_outage", unexplained: 1 });
  });

  test("any test, where the base has no history", async () => {
    const project = await new Project().play({ a: "F", b: "F" }, TOPIC);
    quarantine(project, "2027-03-01");
    expect(await findings(project)).toEqual({ a: "no_history", b: "no_history", unexplained: 2 });
  });

  test.each([
    ["on both sides", false, false],
    ["on the base", false, undefined],
    ["in the build", undefined, false],
  ])("known failures whose messages were left out %s", async (_name, onBase, inBuild) => {
    const project = await onMain({ a: FLAKY, b: "PPPPPFFF" }, { messages: onBase });
    await project.play({ a: "F", b: "F" }, { ...TOPIC, messages: inBuild });
    expect(await findings(project)).toEqual({ a: "no_message", b: "no_message", unexplained: 2 });
  });

  test("a test that has come and gone only in this and other pull requests", async () => {
    const project = await onMain({ a: "PPP" });
    await project.play({ a: "PFPFP" }, { branch: "another" });
    await project.play({ a: "PFPRF" }, { branch: "topic" });
    await project.play({ a: "F" }, TOPIC);
    expect(await findings(project)).toEqual({ a: "passes_on_base", unexplained: 1 });
  });

  test("a test that is flaky only in another job", async () => {
    const project = await (await onMain({ a: FLAKY }, { job: "windows" })).play({ a: "PP" });
    expect(await findings(await project.play({ a: "F" }, TOPIC))).toEqual({ a: "passes_on_base", unexplained: 1 });
  });

  test.each([
    ["a pull request", TOPIC],
    ["main", { branch: "main", commit: "new", runId: "900" }],
  ])("a rerun on %s, by its own first attempt", async (_name, build) => {
    const project = await (await onMain({ a: "PPP" })).play({ a: "F" }, build);
    await project.play({ a: "F" }, { ...build, attempt: "2" });
    expect(await findings(project, build)).toEqual({ a: "passes_on_base", unexplained: 1 });
  });

  test("the commit that broke main, by the builds after it", async () => {
    const project = await onMain({ a: "PPFFF" });
    const at = (n) => ({ branch: "main", commit: `c${n}`, runId: `${n}` });
    expect(await findings(project, at(2))).toEqual({ a: "passes_on_base", unexplained: 1 });
    expect(await findings(project, at(4))).toEqual({ a: "already_failing", unexplained: 0 });
  });

  test("a failure in one shard, by the rerun of another", async () => {
    const project = await onMain({ a: "PP", b: "PP" }, { healthy: 0 });
    await project.add({ a: "F" }, { ...TOPIC, healthy: 0, shard: "1/2" });
    await project.add({ b: "F" }, { ...TOPIC, healthy: 0, shard: "2/2" });
    await project.add({ b: "P" }, { ...TOPIC, healthy: 0, shard: "2/2", attempt: "2" });
    expect(await findings(project)).toEqual({ a: "passes_on_base", unexplained: 1 });
  });

  test("a failure in one entry of a matrix without tags, by a pass in another", async () => {
    const project = await (await onMain({ a: "PP" })).play({ a: "FP" }, TOPIC);
    expect(await findings(project)).toEqual({ a: "passes_on_base", unexplained: 1 });
  });

  test("a rare flake that fails again and again", async () => {
    const project = await onMain({ a: `PF${"P".repeat(22)}` });
    const seen = [];
    for (const attempt of ["1", "2", "3"])
      seen.push((await findings(await project.play({ a: "F" }, { ...TOPIC, attempt }))).a);
    expect(seen).toEqual(["flaky", "flaky", "keeps_failing"]);
  });

  /** The failure keeps its kind, and the tests that did not run fail the build. */
  async function expectShort(project) {
    expect(await findings(project)).toEqual({ a: expect.stringMatching(/flaky|already_failing/), unexplained: 1 });
    expect(await project.explain()).toMatchObject({ verdict: "failed", jobs: [{ gaps: [{ kind: "short" }] }] });
  }

  test.each([
    ["is flaky", "PFPPFPPP"],
    ["failed in the base's first build, and by chance later", "FPPFPP"],
    ["is broken", `PP${"F".repeat(11)}`],
  ])("a run that bails out at a test that %s, as the base's red builds did", async (_name, base) => {
    const project = new Project();
    for (const is of base) await project.play({ a: is }, { healthy: is === "F" ? 3 : 20 });
    await project.play({ a: "F" }, { ...TOPIC, healthy: 3, exitCode: 1 });
    await expectShort(project);
  });

  test("a run that bails out before the tests that the base has just gained", async () => {
    const project = await (await onMain({ a: FLAKY })).play({ a: "PP" }, { healthy: 30 });
    await project.play({ a: "F" }, { ...TOPIC, healthy: 11 });
    await expectShort(project);
  });

  test("a run that bails out after enough new tests to keep up the count", async () => {
    const project = await onMain({ a: FLAKY });
    await project.add({ ...plainTests(8, "new"), a: { is: "F", message: "boom" } }, { ...TOPIC, healthy: 2 });
    await expectShort(project);
  });

  test("a run of a large suite that bails out near its end", async () => {
    const project = await onMain({ a: "PFP" }, { healthy: 2000 });
    await project.play({ a: "F" }, { ...TOPIC, healthy: 1880 });
    await expectShort(project);
  });

  test("a run that bails out just before its last test", async () => {
    const project = await onMain({ a: FLAKY });
    await expectShort(await project.play({ a: "F" }, { ...TOPIC, healthy: 9 }));
  });

  test("a run that bails out near its end, where the base's red builds did too", async () => {
    const project = new Project();
    for (const is of FLAKY) await project.play({ a: is }, { healthy: is === "F" ? 38 : 40 });
    await expectShort(await project.play({ a: "F" }, { ...TOPIC, healthy: 38 }));
  });

  test("a test that a branch under this one broke and mended", async () => {
    const project = await (await onMain({ a: "PP" })).play({ a: "PFP" }, { branch: "lower" });
    const env = { GITHUB_ACTIONS: "true", GITHUB_REF: "refs/pull/3/merge", GITHUB_BASE_REF: "lower" };
    expect((await findings(await project.play({ a: "F" }, { ...TOPIC, env }))).a).toBe("mended_on_base");
  });

  test("as a flake, on a main that report calls broken", async () => {
    const project = await onMain({ a: `PPF${"P".repeat(27)}FF` });
    const build = { branch: "main", commit: "c31", runId: "31", excuse: "flaky" };
    expect(await findings(project, build)).toEqual({ a: "already_failing", unexplained: 1 });
  });

  test("a second error beside the flake", async () => {
    const both = junit({ a: "F" }).replace("</testcase>", '<error message="teardown: disk full"/></testcase>');
    const project = await (await onMain({ a: FLAKY })).add({}, { ...TOPIC, files: { "more.xml": both } });
    expect(await findings(project)).toEqual({ a: "fails_differently", unexplained: 1 });
  });

  test("a test that failed all its retries, where one has always helped on the base", async () => {
    const retried = junit({ a: "F" }).replace(
      "</testcase>",
      `${'<rerunFailure message="boom"/>'.repeat(3)}</testcase>`,
    );
    const project = await onMain({ a: "PPRPPPPPRPPPPPPP" });
    await project.add({}, { ...TOPIC, files: { "more.xml": retried } });
    expect(await findings(project)).toEqual({ a: "keeps_failing", unexplained: 1 });

    const outlasting = await onMain({ a: "PPRPPPPP" });
    await (await outlasting.add({}, { files: { "more.xml": retried } })).play({ a: "PPPPPPP" });
    await outlasting.add({}, { ...TOPIC, files: { "more.xml": retried } });
    expect(await findings(outlasting)).toEqual({ a: "flaky", unexplained: 0 });
  });

  test.each([
    ["quarantined,flaky", 1],
    ["already_failing", 2],
    ["none", 3],
  ])("a kind that the setting excuse leaves out: %s", async (excuse, unexplained) => {
    const project = await onMain({ a: "PPPPPPPP", b: FLAKY, c: "PPPPPFFF" });
    quarantine(project, "2027-03-01");
    await project.play({ a: "F", b: "F", c: "F" }, TOPIC);
    const kinds = { a: "quarantined", b: "flaky", c: "already_failing" };
    expect(await findings(project, { ...TOPIC, excuse })).toEqual({ ...kinds, unexplained });
    await expect(findings(project, { ...TOPIC, excuse: "new" })).rejects.toThrow(/--excuse/);
  });

  test.each([
    [1, 2, { a: "run_not_whole", unexplained: 1 }],
    [2, 2, { a: "flaky", unexplained: 0 }],
    [undefined, 2, { a: "flaky", unexplained: 0 }],
  ])(
    "a run with an exit code that failed tests do not give: %s on the base, %d here",
    async (usual, exitCode, kinds) => {
      const project = new Project();
      for (const is of "PFP") await project.play({ a: is }, { exitCode: is === "F" ? usual : 0 });
      expect(await findings(await project.play({ a: "F" }, { ...TOPIC, exitCode }))).toEqual(kinds);
    },
  );

  test.each(["XF", "FX"])(
    "a new failure in one entry of a matrix without tags, by a flake in another: %s",
    async (now) => {
      const project = await (await onMain({ a: FLAKY })).play({ a: now }, TOPIC);
      expect(await findings(project)).toEqual({ a: "two_results", unexplained: 1 });
      expect((await project.explain()).notes).toEqual([expect.stringContaining("a tag of its own")]);
    },
  );

  test("a change that broke several tests, was reverted, and comes back", async () => {
    const project = await onMain({ a: "PFPP", b: "PFPP", c: "PFPP" });
    await project.play({ a: "F", b: "F", c: "F" }, TOPIC);
    const why = "only_together";
    expect(await findings(project)).toEqual({ a: why, b: why, c: why, unexplained: 3 });
  });

  test("a test that failed on the base only in a burst, too small for an outage", async () => {
    const names = Object.keys(plainTests(25, "db"));
    const results = (letters) => Object.fromEntries(names.map((name) => [name, letters]));
    const project = await onMain(results("PPFPP"), { healthy: 100 });
    await project.play({ ...results("P"), "db 0": "F" }, { ...TOPIC, healthy: 100 });
    expect(await findings(project)).toEqual({ "db 0": "only_together", unexplained: 1 });
  });

  test("many tests at once, each of which has failed alone", async () => {
    const names = Object.keys(plainTests(6, "e2e"));
    const lists = names.map((name, at) => [name, "P".repeat(at + 1) + "F".padEnd(7 - at, "P")]);
    const project = await onMain(Object.fromEntries(lists), { healthy: 50 });
    await project.add(Object.fromEntries(names.map((name) => [name, "F"])), { ...TOPIC, healthy: 50 });
    expect(await findings(project)).toMatchObject({ "e2e 0": "too_many_at_once", unexplained: 6 });
  });
});

describe("a failure is excused", () => {
  test.each([
    ["fails now and then", FLAKY, "flaky"],
    ["failed once between two passes", "PPFPP", "flaky"],
    ["passed on retry", "PPRP", "flaky"],
    ["is flaky, and failed in the base's last build", "PFPPF", "flaky"],
    ["passes only now and then", "FFPFFFPFFP", "flaky"],
    ["is flaky in this way, and broken in another", "PFPXX", "flaky"],
    ["failed in the base's last build", "PPPF", "already_failing"],
    ["never passed", "FFF", "already_failing"],
    ["was flaky, and now fails all the time", "PFPFFF", "already_failing"],
    ["fails whenever a build of the base runs it", "P.F.F.", "already_failing"],
  ])("if the test %s", async (_name, base, kind) => {
    const project = await (await onMain({ a: base })).play({ a: "F" }, { ...TOPIC, exitCode: 1 });
    expect(await findings(project)).toEqual({ a: kind, unexplained: 0 });
  });

  test("if several tests passed on retry in one build", async () => {
    const project = await onMain({ a: "PRP", b: "PRP", c: "PRP" });
    await project.play({ a: "F", b: "F", c: "F" }, TOPIC);
    expect(await findings(project)).toEqual({ a: "flaky", b: "flaky", c: "flaky", unexplained: 0 });
  });

  test("if it is a hook that fails now and then", async () => {
    const project = await onMain({ '"before all" hook': ".F..F." });
    await project.play({ '"before all" hook': "F" }, TOPIC);
    expect(await findings(project)).toEqual({ '"before all" hook': "flaky", unexplained: 0 });
  });

  test.each([
    [0, "flaky"],
    [2, "flaky"],
    [20, "passes_on_base"],
  ])("by the default branch's flake, if its base has little history: %d builds", async (builds, kind) => {
    const project = await (await onMain({ a: FLAKY })).play({ a: "P".repeat(builds) }, { branch: "lower" });
    const env = { GITHUB_ACTIONS: "true", GITHUB_REF: "refs/pull/3/merge", GITHUB_BASE_REF: "lower" };
    await project.play({ a: "F" }, { ...TOPIC, env });
    expect((await findings(project)).a).toBe(kind);
  });

  test("if the base removed a test in a build that is red", async () => {
    const project = await (await onMain({ a: FLAKY })).play({ a: "F" }, { healthy: 9 });
    await project.play({ a: "F" }, { ...TOPIC, healthy: 9 });
    expect(await findings(project)).toEqual({ a: "flaky", unexplained: 0 });
  });

  test("if there is none, and the branch is older than most of the base's tests", async () => {
    const project = await (await onMain({ a: "PP" })).play({ a: "PP" }, { healthy: 30 });
    expect(await findings(await project.play({ a: "P" }, TOPIC))).toEqual({ unexplained: 0 });
  });

  test("if a rerun of one commit passed", async () => {
    const project = await onMain({ a: "FF" });
    await project.play({ a: "P" }, { commit: "c1", runId: "1", attempt: "2" });
    expect(await findings(await project.play({ a: "F" }, TOPIC))).toEqual({ a: "flaky", unexplained: 0 });
  });

  test("on the last day of a quarantine, whatever other entries have expired", async () => {
    const project = await (await onMain({ a: "PP", b: "PP" })).play({ a: "F", b: "F" }, TOPIC);
    quarantine(project, "2026-01-01", "2027-01-15");
    expect(await findings(project)).toEqual({ a: "quarantined", b: "passes_on_base", unexplained: 1 });
  });

  test("if the branch left the base while the test was broken there, and only then", async () => {
    const project = new Project();
    const { chain, commit } = repositoryIn(project.place);
    const commits = chain(4);
    for (const [at, result] of [..."PFFP"].entries()) await project.play({ a: result }, { commit: commits[at] });
    const kinds = [];
    for (const parent of [0, 2, 3]) {
      const build = { branch: `from-${parent}`, commit: commit(commits[parent]), runId: `90${parent}` };
      kinds.push((await findings(await project.play({ a: "F" }, build), build)).a);
    }
    expect(kinds).toEqual(["mended_on_base", "already_failing", "mended_on_base"]);
  });
});
