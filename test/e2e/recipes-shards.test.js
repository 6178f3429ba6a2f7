// Each provider's recipe for shards, with the real Vitest and our reporter.
import { mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { programs } from "../support/databases.js";
import { HOUR } from "../support/history.js";
import { ROOT } from "../support/index.js";
import { codeBlocks, page } from "../support/manual.js";
import { ACTION_NAME, github, onGithub } from "../support/providers/github.js";
import { machine, printed, QUARANTINE, scene } from "../support/providers/scene.js";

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
  place.write("vitest.config.mjs", codeBlocks(page("split.md"), "js")[0]);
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
