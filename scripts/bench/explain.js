// `explain` and a gate, beside `report` of the first release, which read every result for either question.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ingest } from "../../dist/index.js";
import { influxql } from "../../test/support/influxql.js";
import { seeded } from "../../test/support/random.js";
import { clear, cli, folder, ratio, released, report, row, seconds, withInfluxd } from "./harness.js";
import { inTurn } from "./measure.js";

const FIRST_RELEASE = "8698023";
/** Smaller sizes are for trying the script out. */
const [BUILDS, TESTS] = [Number(process.env.BENCH_BUILDS ?? 100), Number(process.env.BENCH_TESTS ?? 10_000)];
const RULES = "rules: [{ name: gate, metric: unexplained_failures, critical: { above: 0 } }]\n";

/** Every 50th test of the generated report fails. A pull request keeps this many of those failures. */
const PULL_REQUESTS = [0, 5, Math.floor(TESTS / 50)];

export default async function explain() {
  await withInfluxd(async (url) => {
    const program = released(FIRST_RELEASE);
    await fillSpool();
    const env = { INFLUXDB_URL: url, INFLUXDB_DATABASE: "ci" };
    await influxql({ url }, "CREATE DATABASE ci");
    await cli("push --retry", { env });
    writeFileSync(join(folder, "gate.yaml"), RULES);

    const contenders = PULL_REQUESTS.flatMap((failures) => {
      const build = `--from influxdb --json --against main --run-id p${failures}`;
      const answering = (command, isRight) => async () => {
        const result = await cli(`${command} ${build}`, { env });
        if (!isRight(JSON.parse(result.stdout)))
          throw new Error(`${command} gave a wrong answer for ${failures} failures`);
        return result;
      };
      return [
        [`explain, ${failures} failures`, answering("explain", (answer) => answer.failures.length === failures)],
        [`gate, ${failures} failures`, answering("check --config gate.yaml", ({ alerts }) => alerts[0].value === 0)],
      ];
    });
    const oldReport = () => cli("report --from influxdb --json --branch main", { env, program });
    const [before, ...results] = await inTurn(5, [oldReport, ...contenders.map(([, run]) => run)]);
    row(`report of ${FIRST_RELEASE}, ${BUILDS} builds of ${TESTS} tests in InfluxDB`, seconds(before), "");
    for (const [index, result] of results.entries()) row(contenders[index][0], seconds(result), ratio(result, before));
  });
}

async function fillSpool() {
  const random = seeded(1);
  const add = (file, number, build) =>
    ingest([file], {
      cwd: folder,
      env: {},
      spool: "spool",
      commit: `${number}`.padStart(40, "a"),
      time: new Date(Date.now() - (BUILDS + PULL_REQUESTS.length - number) * 3_600_000).toISOString(),
      ...build,
    });
  clear("spool");
  for (let number = 0; number < BUILDS; number++) {
    const file = report(TESTS, { jitter: () => Math.exp(0.1 * random.normal()) });
    await add(file, number, { branch: "main", runId: `${number}` });
  }
  for (const [index, failures] of PULL_REQUESTS.entries()) {
    const path = join(folder, report(TESTS));
    let seen = 0;
    const keepFirst = (failure) => (seen++ < failures ? failure : "");
    writeFileSync(path, readFileSync(path, "utf8").replace(/<failure .*?<\/failure>/gs, keepFirst));
    await add(path, BUILDS + index, { branch: `topic${failures}`, runId: `p${failures}` });
  }
}
