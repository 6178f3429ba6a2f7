// Each provider's recipe for shards, with the real Vitest and our reporter.
import { mkdirSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { programs } from "../support/databases.js";
import { HOUR } from "../support/history.js";
import { httpServer, ROOT } from "../support/index.js";
import { codeBlocks, page } from "../support/manual.js";
import { ACTION_NAME, github, onGithub } from "../support/providers/github.js";
import { commitProject, gitlabCiLocal } from "../support/providers/gitlab.js";
import { jenkinsBuild } from "../support/providers/jenkins.js";
import { machine, printed, QUARANTINE, SINGLE_FILE, scene } from "../support/providers/scene.js";

/** By count, the first shard gets two of these. By the times of `addTimes`, it gets the last alone. */
const FILES = ["[id].test.mjs", "b.test.mjs", "known.test.mjs"];

/** Its modules lie above it, where `npm ci` leaves them. The test "known" fails if IS_RED is set. */
function vitestProject(env, tools) {
  const place = machine(env, { tools });
  mkdirSync(join(place.parent, "node_modules/.bin"), { recursive: true });
  const modules = { "ci-metrics": ".", vitest: "node_modules/vitest", ".bin/vitest": "node_modules/vitest/vitest.mjs" };
  for (const [name, target] of Object.entries(modules))
    symlinkSync(join(ROOT, target), join(place.parent, "node_modules", name));
  place.write("package.json", { scripts: { test: "vitest run" } });
  place.write("package-lock.json", { lockfileVersion: 3, packages: {} });
  place.write("manual.mjs", codeBlocks(page("split.md"), "js")[0]);
  place.write("vitest.config.mjs", 'import c from "./manual.mjs"; c.test.exclude = [".gitlab*/**"]; export default c;');
  place.write("ci-metrics.yaml", QUARANTINE);
  for (const file of FILES) {
    const body = file === FILES[2] ? 'if (process.env.IS_RED) throw new Error("no")' : "";
    place.write(file, `import { test } from "vitest"; test("${file.split(".")[0]}", () => { ${body} });`);
  }
  return place;
}

async function addTimes({ env }, job, seconds) {
  const place = machine(env);
  const cases = FILES.map((file, at) => {
    const name = file.split(".")[0];
    return `<testsuite name="${file}"><testcase classname="${file}" file="${file}" name="${name}" time="${seconds[at]}"/></testsuite>`;
  });
  place.write("junit.xml", `<testsuites>${cases.join("")}</testsuites>`);
  await place.ok(
    `ingest junit.xml --push --project acme/shop --job ${job} --branch main --commit c0 --time ${new Date(Date.now() - HOUR).toISOString()}`,
  );
}

/** Each run of `runId` as its shard and its number of tests. */
async function shardsOf(runs, runId) {
  const own = (await runs()).filter((run) => run.run_id === runId);
  return own.map((run) => `${run.shard}/${run.shards_in_job}: ${run.tests}`);
}

test.skipIf(!programs.influxd)("GitHub: a shard that is run again gets the same files", async ({ skip }) => {
  const { influx, runs } = await scene();
  const { runJob, workflowErrors } = await github(skip);
  const text = await printed(`github --part shards --action ${ACTION_NAME}`);
  expect(await workflowErrors(text)).toEqual([]);
  const job = async (name, given, env) => {
    const place = vitestProject();
    await onGithub(place, { run: 2, branch: "topic" });
    Object.assign(place.env, { GITHUB_JOB: name, ...env });
    return runJob(place, parse(text), name, { vars: influx.env, ...given });
  };
  await addTimes(influx, "tests/test", [1, 1, 9]);
  const { outputs, uploads, log } = await job("timings");
  expect(readFileSync(uploads["timings-1"][0], "utf8"), log).toContain("9000");

  const earlier = { needs: { timings: { outputs } }, artifacts: uploads, strategy: { "job-total": 2 } };
  const shard = async (shard, env, more) => (await job("test", { ...earlier, matrix: { shard }, ...more }, env)).status;
  const judged = async (result) => (await job("explain", { needs: { test: { result } } })).status;
  expect([await shard("1/2", { IS_RED: "1" }), await judged("failure")]).toEqual(["failure", "failure"]);
  expect([await shard("2/2"), await judged("failure")]).toEqual(["success", "success"]);

  await addTimes(influx, "tests/test", [90, 90, 0]);
  expect(await shard("1/2", { GITHUB_RUN_ATTEMPT: "2" }, { github: { run_attempt: 2 } })).toBe("success");
  expect(await shardsOf(runs, "2")).toEqual(["1/2: 1", "2/2: 2", "1/2: 1"]);
  expect(await shard("2/2", {}, { artifacts: {}, vars: {} }), "without the timings").toBe("failure");
});

test.skipIf(!programs.influxd || !programs.rsync)(
  "GitLab: the shards, an empty one too, share one file",
  async ({ skip }) => {
    const [{ influx, runs }, engine] = [await scene(), await gitlabCiLocal(skip)];
    const place = vitestProject({}, ["rsync"]);
    place.write(".gitlab/ci-metrics.yml", await printed("gitlab"));
    place.write(".gitlab-ci.yml", await printed("gitlab --part shards"));
    commitProject(place, await httpServer(() => 404));
    await addTimes(influx, "unit", [1, 1, 9]);
    const variables = { ...influx.env, CI_METRICS_PACKAGE: SINGLE_FILE, CI_PIPELINE_ID: "2" };
    // gitlab-ci-local names shards otherwise than GitLab, and its isolated jobs lose their reports before after_script.
    const job = (name, more) => engine(place, { ...variables, ...more }, { flags: [name] });
    const made = await job("timings");
    expect(place.read("timings.json"), made.log).toContain("9000");

    await addTimes(influx, "unit", [90, 90, 0]);
    for (const shard of [1, 4]) {
      rmSync(place.path("reports"), { recursive: true, force: true });
      const { code, log } = await job(`unit: [${shard}/4]`, { CI_JOB_NAME: `unit ${shard}/4`, CI_JOB_ID: `1${shard}` });
      expect([code, place.read("shard.txt")], log).toEqual([0, shard === 1 ? "known.test.mjs\n" : ""]);
    }
    expect(await shardsOf(runs, "2")).toEqual(["1/4: 1", "4/4: 0"]);
  },
);

test.skipIf(!programs.influxd || !programs.groovy || !programs.java)("Jenkins: the shards share one file", async () => {
  const { influx, runs } = await scene();
  const place = vitestProject({ ...influx.env, CI_METRICS_PACKAGE: SINGLE_FILE });
  place.write("Jenkinsfile", (await printed("jenkins --part shards")).replace(/values .*/, "values '1/2', '2/2'"));
  await addTimes(influx, "unit", [1, 1, 9]);
  const { result, log } = await jenkinsBuild(place);
  expect([result, await shardsOf(runs, "shop#1")], log).toEqual(["SUCCESS", ["1/2: 1", "2/2: 2"]]);
});
