// No failure disappears, in any shape of pipeline and from any source. SEED draws other pipelines.
import { expect, test } from "vitest";
import { ingest, push } from "../../dist/index.js";
import { failuresOf } from "../../src/insights/check/failure-metrics.ts";
import { explain } from "../../src/insights/explain/explain.ts";
import { compare } from "../insights/history/read.js";
import { influxDatabase, postgresDatabase, programs } from "../support/databases.js";
import { HOUR } from "../support/history.js";
import { junit, workspace } from "../support/index.js";
import { drawPipeline } from "../support/pipelines.js";
import { seeded } from "../support/random.js";

const SEED = Number(process.env.SEED ?? 1);
const PIPELINES = process.env.SOAK ? 2000 : 80;
const EXCUSES = { quarantine: [], kinds: ["flaky", "already_failing"], now: 0, ownersOf: () => [] };

async function ship(place, ingests) {
  for (const [at, { tests, env, ...options }] of ingests.entries()) {
    // No two reports have the same bytes, as in life.
    const timed = Object.entries(tests ?? {}).map(([name, is]) => [name, { is, seconds: 1 + at / 1000 }]);
    const path = tests ? place.write("junit.xml", junit(Object.fromEntries(timed))) : "none.xml";
    const time = new Date(Date.now() - HOUR + 10_000 * at).toISOString();
    await ingest([path], { cwd: place.dir, env: { ...place.env, ...env }, bestEffort: true, time, ...options });
  }
}

/** Whether it passes, by `explain` and by the gate of `check`. */
async function passes(place, env, from) {
  const read = (tests) => compare(place, { env, from, tests, project: place.env.CI_METRICS_PROJECT });
  const [all, failures] = [await read("all"), await read("failures")];
  return [
    explain(all, EXCUSES).verdict !== "failed",
    failuresOf("unexplained_failures", failures.jobs, EXCUSES).value === 0,
  ];
}

test.skipIf(!programs.influxd || !programs.postgres)(
  "a red build never passes, and a green one whose jobs can be told apart always does",
  async () => {
    const servers = { ...(await influxDatabase()).env, ...(await postgresDatabase()).env };
    const drawn = { red: 0, green: 0, either: 0 };
    const wrong = [];
    for (let number = 0; number < PIPELINES; number++) {
      const { shape, ingests, gate, truth } = drawPipeline(seeded(1_000_003 * SEED + 7919 * number));
      drawn[truth]++;
      if (truth === "either") continue;
      const place = workspace({ ...servers, CI_METRICS_PROJECT: `p${number}` });
      await ship(place, ingests);
      await push({ cwd: place.dir, env: place.env });
      for (const from of ["local", "influxdb", "postgres"]) {
        const found = await passes(place, gate, from);
        if (found.some((passed) => passed !== (truth === "green")))
          wrong.push(`${number} (${shape}) is ${truth}; from ${from}: ${found}`);
      }
    }
    expect(wrong).toEqual([]);
    expect(Math.min(drawn.red, drawn.green)).toBeGreaterThan(PIPELINES / 5);
  },
  process.env.SOAK ? undefined : 600_000,
);
