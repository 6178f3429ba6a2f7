import { statSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { Project, TOPIC } from "../insights/explain/project.js";
import { redPullRequest } from "../insights/explain/red-pull-request.js";
import { influxDatabase, postgresDatabase, programs } from "../support/databases.js";
import { plainTests, sink } from "../support/index.js";

const IN_TOPIC = { env: { CI_METRICS_BRANCH: "topic", CI_METRICS_COMMIT: "p1", CI_METRICS_RUN_ID: "900" } };
const MIB = 1024 * 1024;

describe.each([
  ["the spool", true, async () => ({ env: {} })],
  ["InfluxDB", programs.influxd, influxDatabase],
  ["PostgreSQL", programs.postgres, postgresDatabase],
])("from %s", (name, isInstalled, open) => {
  test.skipIf(!isInstalled)("the answer is the same", async () => {
    const { place } = await redPullRequest((await open()).env);
    const isLocal = name === "the spool";
    if (!isLocal) await place.ok("push");
    const command = isLocal ? "explain" : "explain --spool ../empty";
    for (const [flags, form] of [
      ["", "txt"],
      ["--format markdown", "md"],
      ["--json", "json"],
    ]) {
      const { stdout, stderr } = await place.ok(`${command} ${flags}`, IN_TOPIC);
      await expect(stdout).toMatchFileSnapshot(`../insights/explain/golden/red.${form}`);
      expect(stderr).toBe("");
    }
  });
});

test.each([
  ["P", 0],
  ["F", 0],
  ["X", 1],
])("with --fail-on-new, a flaky test's %s exits with %d", async (a, code) => {
  const { place } = await (await new Project().play({ a: "PFP" })).play({ a }, TOPIC);
  expect((await place.run("explain --fail-on-new", IN_TOPIC)).code).toBe(code);
});

test("another build and another base can be named", async () => {
  const project = await (await new Project().play({ a: "PP" })).play({ a: "PF" }, { branch: "release/1" });
  const { place } = await project.play({ a: "F" }, TOPIC);
  expect(await place.json("explain --run-id 900")).toMatchObject({ verdict: "failed", against: "main" });
  expect(await place.json("explain --commit p1 --against origin/release/1")).toMatchObject({
    verdict: "explained",
    against: "release/1",
    failures: [{ test: "a", kind: "already_failing", since_commit: "c3" }],
  });
  const unknown = await place.run("explain --run-id 901");
  expect([unknown.code, unknown.stderr]).toEqual([3, expect.stringContaining("no build with the run id 901")]);
});

test("a job that sent nothing fails only where --job asks for it", async () => {
  const project = await (await new Project().play({ a: "P" }, { job: "e2e" })).play({ a: "P" });
  const { place } = await project.play({ a: "P" }, TOPIC);
  expect(await place.json("explain --fail-on-new", IN_TOPIC)).toMatchObject({
    verdict: "passed",
    missing_jobs: ["e2e"],
  });
  const { code, stdout } = await place.run("explain --fail-on-new --job e2e", IN_TOPIC);
  expect([code, stdout.split("\n")[0]]).toEqual([1, "No results: e2e sent nothing"]);
});

test("--this-job looks past the jobs and matrix entries that are still running", async () => {
  const project = new Project();
  const [linux, windows] = ["linux", "windows"].map((os) => ({ env: { CI_METRICS_TAGS: `os=${os}` } }));
  await (await project.play({ a: "PFP" }, linux)).play({ a: "F" }, { ...TOPIC, ...linux });
  await project.play({ a: "P" }, { ...TOPIC, ...windows, shard: "1/2" });
  await project.play({ a: "P" }, { ...TOPIC, job: "e2e", shard: "1/2" });
  const here = { env: { ...IN_TOPIC.env, ...linux.env, CI_METRICS_JOB: "unit" } };
  expect((await project.place.json("explain", here)).verdict).toBe("failed");
  expect(await project.place.json("explain --this-job", here)).toMatchObject({
    verdict: "explained",
    jobs: [{ job: "unit", tags: { os: "linux" } }],
  });
  expect((await project.place.run("explain --this-job --job unit", here)).code).toBe(2);
});

test("when the server cannot be read, the spool's build is shown and nothing is excused", async () => {
  const project = await (await new Project().play({ a: "PFP", b: "PPP" })).play({ a: "F", b: "F" }, TOPIC);
  project.place.write("ci-metrics.yaml", "quarantine: [{ test: b, until: 2200-01-01 }]");
  expect((await project.place.json("explain", IN_TOPIC)).verdict).toBe("explained");

  const env = { ...IN_TOPIC.env, ...(await sink(() => 503)).env };
  const { code, stdout, stderr } = await project.place.run("explain --json --fail-on-new --retry 0", { env });
  expect([code, stderr]).toEqual([1, expect.stringMatching(/^warning: the history cannot be read from influxdb/)]);
  expect(JSON.parse(stdout)).toMatchObject({
    failures: [{ kind: "new" }, { kind: "new" }],
    notes: [expect.stringContaining("Nothing is excused")],
  });
  expect((await project.place.run("explain --retry 0 --spool ../empty", { env })).code).toBe(4);
});

test("a faulty quarantine is refused with its line", async () => {
  const { place } = await new Project().play({ a: "F" }, TOPIC);
  place.write("ci-metrics.yaml", "quarantine:\n  - test: a\n");
  const { code, stderr } = await place.run("explain", IN_TOPIC);
  expect([code, stderr]).toEqual([2, expect.stringContaining("ci-metrics.yaml:2: quarantine[0].until is missing")]);
});

describe("--annotate", () => {
  const commandsIn = (text) => text.split("\n").filter((line) => /^\s*::|##\[/.test(line));

  test("marks new failures at their line, and nothing else acts on the runner", async () => {
    const message = "100% wrong\n::add-mask::x ##[error]y\n at other.js:3:1\n at /work/test/a,b.js:12:5";
    const project = await new Project().play({ flaky: "PFP" });
    await project.add({ flaky: "F", "pays: twice, fast": { is: "F", message, file: "test/a,b.js" } }, TOPIC);
    const expected = [
      "::error file=test/a%2Cb.js,line=12,title=cart › pays%3A twice%2C fast::" +
        "100%25 wrong%0A::add-mask::x ##_[error]y%0Aat other.js:3%0Aat /work/test/a,b.js:12%0A%0AIt has not run on main.",
    ];
    expect(commandsIn((await project.place.ok("explain --annotate", IN_TOPIC)).stdout)).toEqual(expected);
    const { stdout, stderr } = await project.place.ok("explain --annotate --json", IN_TOPIC);
    expect([JSON.parse(stdout).verdict, commandsIn(stderr)]).toEqual(["failed", expected]);
  });

  test("keeps to ten, shows every cause first, and says what is left", async () => {
    const many = Object.fromEntries(Object.keys(plainTests(14, "a")).map((name) => [name, "F"]));
    const project = await new Project().add(
      { ...many, z: { is: "F", message: "another" } },
      { ...TOPIC, exitCode: 137 },
    );
    const commands = commandsIn((await project.place.ok("explain --annotate", IN_TOPIC)).stdout);
    expect(commands).toHaveLength(11);
    expect(commands[0]).toBe("::error title=Not a whole run%3A unit::the runner was killed (exit code 137)");
    expect(commands[2]).toContain("title=cart › z::another");
    expect(commands[10]).toMatch(/^::notice .*6 more failures not marked/);
  });
});

test("--job-summary adds to the step's summary, within what room is left", async () => {
  const { place } = await redPullRequest();
  const env = { ...IN_TOPIC.env, GITHUB_STEP_SUMMARY: place.path("summary.md") };
  const added = async (before) => {
    place.write("summary.md", "x".repeat(before));
    const { stderr } = await place.ok("explain --job-summary", { env });
    expect(statSync(env.GITHUB_STEP_SUMMARY).size).toBeLessThanOrEqual(MIB);
    return place.read("summary.md").slice(before) || stderr;
  };
  expect(await added(5)).toMatch(/^\n### 🔴 .*9 new failures.*stores order/s);
  expect(await added(MIB - 1500)).toContain("more; explain --json lists all");
  expect(await added(MIB - 10)).toBe("warning: no job summary was written: the step's summary is full\n");
});
