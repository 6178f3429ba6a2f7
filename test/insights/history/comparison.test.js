import { describe, expect, test } from "vitest";
import { failingTests } from "../../../src/model/history.ts";
import { addBuilds, columns, DAY, HOUR } from "../../support/history.js";
import { plainTests, workspace } from "../../support/index.js";
import { repositoryIn } from "../../support/repository.js";
import { compare } from "./read.js";

const TOPIC = { branch: "topic", commit: "p", runId: "p", ago: 0, tests: { a: "F" } };
const HERE = { CI_METRICS_BRANCH: "topic", CI_METRICS_COMMIT: "p", CI_METRICS_RUN_ID: "p" };
const commits = (builds) => builds.map(({ commit }) => commit).join(" ");

async function filled(builds, common) {
  const place = workspace();
  await addBuilds(place, builds, { tests: { a: "P" }, ...common });
  return place;
}

describe("the build to judge", () => {
  const builds = [{}, {}, { branch: "topic" }, { branch: "topic" }, { branch: "else", commit: "c3" }];

  test.each([
    ["this run's", { env: { CI_METRICS_BRANCH: "topic", CI_METRICS_RUN_ID: "r2", CI_METRICS_COMMIT: "c3" } }, "r2"],
    ["else this commit's on this branch", { env: { ...HERE, CI_METRICS_COMMIT: "c3" } }, "r3"],
    ["that of --run-id, on any branch", { env: HERE, flags: { runId: "r4" } }, "r4"],
    [
      "that of --commit, whatever this run is",
      { env: { ...HERE, CI_METRICS_RUN_ID: "r3" }, flags: { commit: "c1" } },
      "r1",
    ],
    ["the latest of --branch", { flags: { branch: "topic" } }, "r3"],
  ])("is %s", async (_which, request, runId) => {
    expect((await compare(await filled(builds), request)).jobs.map(({ build }) => build.runId)).toEqual([runId]);
  });

  test.each([
    [{ env: HERE }, "there is no build of topic at p to judge"],
    [{ env: { ...HERE, CI_METRICS_COMMIT: "c3" }, flags: { runId: "r9" } }, "no build with the run id r9"],
    [{ env: { ...HERE, CI_METRICS_COMMIT: "c3" }, job: "misspelt" }, "in the job misspelt"],
  ])("is never an older one", async (request, message) => {
    await expect(compare(await filled(builds), request)).rejects.toThrow(message);
  });

  test("is not another project's run of the same number", async () => {
    const place = await filled([{}, TOPIC, { ...TOPIC, project: "other", commit: "q" }]);
    expect((await compare(place, { env: HERE })).jobs.map(({ stream }) => stream.tags.project)).toEqual(["shop"]);
  });

  test("is whole, though `since` begins amid its pipeline", async () => {
    const place = await filled([{}, { ...TOPIC, job: "slow", ago: 2 * DAY }, TOPIC]);
    const { jobs } = await compare(place, { env: HERE, since: Date.now() - DAY });
    expect(jobs.map(({ stream }) => stream.tags.job).sort()).toEqual(["default", "slow"]);
  });

  test("may be older than the usual period", async () => {
    const place = await filled([{ ago: 91 * DAY }, { ...TOPIC, ago: 90 * DAY }, {}]);
    expect(commits((await compare(place, { flags: { runId: "p" } })).jobs[0].base.builds)).toBe("c0");
  });

  test("is a retried job's last execution, where the first was killed before its report", async () => {
    const gitlab = (id) => ({ GITLAB_CI: "true", CI_JOB_ID: id });
    const killed = { ...TOPIC, tests: undefined, steps: { test: 1 }, exitCode: 137, env: gitlab("1"), ago: HOUR / 2 };
    const place = await filled([{}, killed, { ...TOPIC, env: gitlab("2") }]);
    expect((await compare(place, { env: HERE })).jobs).toMatchObject([{ gaps: [], build: { counts: { tests: 1 } } }]);
  });
});

describe("the base", () => {
  const github = (target) => ({ GITHUB_ACTIONS: "true", GITHUB_REF: "refs/pull/3/merge", GITHUB_BASE_REF: target });

  test.each([
    ["release/1", "c1"],
    ["feature", "c2"],
  ])("is the pull request's target, %s", async (target, expected) => {
    const place = await filled([{}, { branch: "release/1" }, { branch: "feature" }, { ...TOPIC, env: github(target) }]);
    const { against, jobs } = await compare(place, { flags: { runId: "p" } });
    expect([against, commits(jobs[0].base.builds)]).toEqual([target, expected]);
  });

  test("may have been quiet for months, while other branches were built", async () => {
    const old = [200, 101, 100].map((days) => ({ branch: "release/1", ago: days * DAY }));
    const place = await filled([...old, {}, { ...TOPIC, env: github("release/1") }]);
    expect(commits((await compare(place, { flags: { runId: "p" } })).jobs[0].base.builds)).toBe("c1 c2");
  });

  test("is not a fork's branch of the same name", async () => {
    const place = await filled([{ env: { ...github("main"), GITHUB_REF: "refs/pull/9/merge" } }, TOPIC]);
    expect((await compare(place, { env: HERE })).jobs[0].base.builds).toEqual([]);
  });

  test("of a long-lived branch is its builds before this commit", async () => {
    const place = await filled([{}, {}, {}, { commit: "c2" }, {}]);
    const [{ base, own }] = (await compare(place, { flags: { runId: "r3" } })).jobs;
    expect([commits(base.builds), commits(own)]).toEqual(["c0 c1", "c2 c2"]);
  });

  test("is never the commit's own earlier pipeline, however quiet the branch was before", async () => {
    const place = await filled([{ ago: 50 * DAY }, { commit: "bad" }, { commit: "bad" }]);
    expect(commits((await compare(place, { flags: { runId: "r2" } })).jobs[0].base.builds)).toBe("c0");
    const fresh = await filled([{ commit: "bad" }, { commit: "bad" }]);
    expect((await compare(fresh, { flags: { runId: "r1" } })).jobs[0].base.builds).toEqual([]);
  });

  test("of a matrix entry is the entry with the same tags", async () => {
    const entries = (build) => ["linux", "mac", "windows"].map((os) => ({ ...build, tags: { os } }));
    const place = await filled([...entries({}), ...entries(TOPIC)]);
    const { jobs } = await compare(place, { env: HERE });
    expect(jobs.map(({ stream, base }) => `${stream.tags.os} ${commits(base.builds)}`)).toEqual([
      "linux c0",
      "mac c1",
      "windows c2",
    ]);
  });

  test("ends with the judged build, whose change may since have been merged", async () => {
    const place = await filled([{}, { ...TOPIC, ago: 1.5 * HOUR }, { tests: { a: "F" } }]);
    expect(commits((await compare(place, { env: HERE })).jobs[0].base.builds)).toBe("c0");
  });
});

test("jobs that sent nothing are named, but not those that are retired or run by a timer", async () => {
  const nightly = { job: "nightly", env: { GITHUB_ACTIONS: "true", GITHUB_EVENT_NAME: "schedule" } };
  const place = await filled([{ job: "old", ago: 9 * DAY }, nightly, { job: "e2e" }, {}, TOPIC]);
  expect((await compare(place, { env: HERE })).missingJobs.map(({ job }) => job)).toEqual(["e2e"]);
  expect(await compare(place, { env: HERE, job: "e2e" })).toMatchObject({ jobs: [], missingJobs: [{ job: "e2e" }] });
});

test("a job of another workflow is not missed if it has built this commit, but one that an earlier run had is", async () => {
  const own = [{ job: "lint", runId: "l" }, { runId: "first" }, { job: "e2e", runId: "first" }, {}];
  const place = await filled([{ job: "lint" }, { job: "e2e" }, {}, ...own.map((build) => ({ ...TOPIC, ...build }))]);
  expect((await compare(place, { env: HERE })).missingJobs.map(({ job }) => job)).toEqual(["e2e"]);
});

describe("the merge base", () => {
  /** main has three commits, and topic leaves it at the second. */
  function repository() {
    const place = workspace();
    const { chain, commit } = repositoryIn(place);
    const main = chain(3);
    return { place, main, commit, topic: commit(main[1]) };
  }

  async function referenceOf(place, built, own) {
    await addBuilds(place, [...built.map((commit) => ({ commit })), { ...TOPIC, commit: own }], { tests: { a: "P" } });
    const env = { ...HERE, CI_METRICS_COMMIT: own, PATH: process.env.PATH };
    const [{ reference, isMergeBase }] = (await compare(place, { env })).jobs;
    return [built.indexOf(reference.commit), isMergeBase];
  }

  test("is what a change is measured from, also under an abbreviated hash", async () => {
    const { place, main, topic } = repository();
    expect(
      await referenceOf(
        place,
        main.map((hash) => hash.slice(0, 8)),
        topic,
      ),
    ).toEqual([1, true]);
  });

  test("gives way to the commit before it, where it has no build", async () => {
    const { place, main, topic } = repository();
    expect(await referenceOf(place, [main[0], main[2]], topic)).toEqual([0, true]);
  });

  test("is found in a clone of depth 1 of a pull request's merge", async () => {
    const { place, main, topic, commit } = repository();
    const merge = commit(main[1], topic);
    place.write(".git/shallow", `${merge}\n`);
    expect(await referenceOf(place, main, merge)).toEqual([1, true]);
  });

  test("holds a red build to its very tests, and not to those that the base gained later", async () => {
    const { place, main, topic } = repository();
    const builds = main.map((commit, at) => ({ commit, tests: plainTests(20 + at) }));
    await addBuilds(place, [...builds, { ...TOPIC, commit: topic, tests: { ...plainTests(20), a: "F" } }]);
    const { jobs } = await compare(place, { env: { ...HERE, CI_METRICS_COMMIT: topic, PATH: process.env.PATH } });
    expect(jobs[0].gaps).toMatchObject([{ kind: "short", tests: [{ test: "test 20" }] }]);
  });

  test("gives way to the latest build where git lacks the commit", async () => {
    const { place, main } = repository();
    expect(await referenceOf(place, main, "f".repeat(40))).toEqual([2, false]);
  });
});

describe("a gap", () => {
  const gapsOf = async (own, base = [{}, {}]) => {
    const place = await filled([...base, { ...TOPIC, ...own }], { tests: plainTests(20) });
    return (await compare(place, { env: HERE })).jobs[0].gaps.map(({ kind }) => kind);
  };
  const red = { ...plainTests(20), "test 0": "F" };

  test.each([
    ["an ordinary red run", { tests: red, exitCode: 1 }, []],
    ["a timeout", { tests: red, exitCode: 124 }, ["killed"]],
    ["a crash on Windows", { tests: red, exitCode: 3221225477 }, ["killed"]],
    ["two tests removed", { tests: plainTests(18) }, []],
    ["one test removed in a red run", { tests: { ...plainTests(19), "test 0": "F" } }, ["short"]],
    ["all tests renamed", { tests: plainTests(20, "check") }, []],
    ["the rest listed as skipped", { tests: { ...red, "test 17": "S", "test 18": "S", "test 19": "S" } }, ["short"]],
  ])("%s", async (_case, own, kinds) => {
    expect(await gapsOf(own)).toEqual(kinds);
  });

  test("is not a test that only some of the base's last ten builds ran", async () => {
    expect(await gapsOf({ tests: red }, [{}, { tests: plainTests(21) }])).toEqual([]);
  });

  test("is not a hook that failed on the base, and so was listed", async () => {
    expect(await gapsOf({ tests: red }, [{ tests: { ...plainTests(20), '"after all" hook': "F" } }])).toEqual([]);
  });

  test("is not a small subset, where the base runs subsets too", async () => {
    const base = ["x", "y"].map((prefix) => ({ tests: plainTests(20, prefix) }));
    expect(await gapsOf({ tests: plainTests(2, "x") }, base)).toEqual([]);
  });
});

test("for failures alone, only the failing tests are read, under all their stored names", async () => {
  const base = columns({ "key-1": "F..", "key-2": ".P.", "key-3": "..F", b: "PFP" });
  const place = await filled([...base, { ...TOPIC, tests: { "key-4": "F", b: "P" } }]);
  place.write("ci-metrics.yaml", 'rename: [{ match: "key-[0-9]", to: "<id>" }]');
  const [job] = (await compare(place, { env: HERE, tests: "failures" })).jobs;
  const names = (build) => failingTests(build).map((index) => job.stream.tests[index].test);
  expect([...job.base.builds, job.build].map(names)).toEqual([["<id>"], [], ["<id>"], ["<id>"]]);
});
