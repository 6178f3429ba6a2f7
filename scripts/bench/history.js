// A month of a large team, in a real InfluxDB and a real PostgreSQL. Beside it, release bcafb81, which read every result.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { ingest } from "../../dist/index.js";
import { influxql } from "../../test/support/influxql.js";
import { findProgram } from "../../test/support/programs.js";
import { seeded } from "../../test/support/random.js";
import { startPostgres } from "../../test/support/servers.js";
import { clear, cli, folder, memory, ratio, released, row, seconds, withInfluxd } from "./harness.js";
import { inTurn } from "./measure.js";

/** Smaller sizes are for trying the script out. */
const [BUILDS, TESTS] = [Number(process.env.BENCH_BUILDS ?? 1500), Number(process.env.BENCH_TESTS ?? 10_000)];
const MONTH = 29 * 86_400_000;
const RULES = "rules: [{ name: new, metric: unexplained_failures, critical: { above: 0 } }]\n";

export default async function history() {
  const initdb = findProgram("initdb");
  if (initdb.missing) return console.log(`Left out, since ${initdb.missing}`);
  await withInfluxd(async (url) => {
    const postgres = await startPostgres(initdb);
    try {
      await influxql({ url }, "CREATE DATABASE ci");
      const env = { INFLUXDB_URL: url, INFLUXDB_DATABASE: "ci", CI_METRICS_POSTGRES_URL: postgres.url };
      await fill({ ...env, CI_METRICS_KEEP_SIZE: "1MB" });
      for (const source of ["influxdb", "postgres"]) await measure(source, env);
    } finally {
      await postgres.remove();
    }
  });
}

async function measure(source, env) {
  writeFileSync(join(folder, "alerts.yaml"), RULES);
  const run = (command, options) => cli(`${command} --from ${source}`, { env, withMemory: true, ...options });
  const lists = new Set();
  const report = async (options) => {
    const result = await run("report --json", options);
    const answer = JSON.parse(result.stdout);
    lists.add(JSON.stringify([answer.flaky, answer.broken, answer.slower, answer.slowest, answer.summary]));
    return result;
  };
  const contenders = {
    "report of bcafb81": () => report({ program: released("bcafb81") }),
    report,
    "report --test": () => run("report --test order*7777*"),
    "report --format html": () => run("report --format html --output page.html"),
    "check, as alerts": () => run("check --no-gate --dry-run --fail-on never --config alerts.yaml"),
    explain: () => run(`explain --run-id ${BUILDS - 1} --against main`),
  };
  const results = await inTurn(Number(process.env.BENCH_ROUNDS ?? 3), Object.values(contenders));
  for (const [at, name] of Object.keys(contenders).entries())
    row(`${name}, from ${source}`, seconds(results[at]), ratio(results[at], results[0]), memory(results[at]));
  if (lists.size > 1) throw new Error("the releases give different answers");
}

/** A third of the builds are of main, and each pull request has two or three. */
async function fill(env) {
  const random = seeded(1);
  // Most tests take a few milliseconds, and one in ten more than 50.
  const usual = Array.from({ length: TESTS }, (_, test) => (test < 60 ? 0.5 : 0.005 * Math.exp(1.8 * random.normal())));
  const began = Date.now() - MONTH;
  clear("spool");
  for (let build = 0; build < BUILDS; build++) {
    const share = build / BUILDS;
    const caseOf = (test) => {
      const fails = test < 20 ? random.next() < 0.02 : test < 23 && share > 0.95;
      const time = usual[test] * Math.exp(0.05 * random.normal()) * (test >= 50 && test < 55 && share > 0.7 ? 3 : 1);
      const body = fails ? `<failure message="timed out after ${5000 + random.below(99)} ms"/>` : "";
      return `<testcase name="orders &gt; handles order ${test}" time="${time.toFixed(4)}">${body}</testcase>\n`;
    };
    // The suite grows by 2 % in the month.
    const tests = Math.round(TESTS * (0.98 + 0.02 * share));
    let xml = "<testsuites>\n";
    for (let test = 0; test < tests; test++) {
      if (test % 50 === 0)
        xml += `${test > 0 ? "</testsuite>" : ""}<testsuite name="src/module${test / 50}/orders.test.ts">\n`;
      xml += caseOf(test);
    }
    writeFileSync(join(folder, "build.xml"), `${xml}</testsuite></testsuites>\n`);
    await ingest(["build.xml"], {
      cwd: folder,
      env,
      spool: "spool",
      branch: build % 3 === 0 ? "main" : `topic${build >> 2}`,
      runId: `${build}`,
      commit: `${build}`.padStart(40, "a"),
      time: new Date(began + share * MONTH).toISOString(),
    });
    if (build % 50 === 49 || build === BUILDS - 1) await cli("push --retry", { env });
  }
  clear("spool");
}
