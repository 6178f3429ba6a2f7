import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { Spool } from "../../src/spool/spool.ts";
import { influxDatabase, programs } from "../support/databases.js";
import { junit, NOTHING, plainTests, SEED, SOAK, sink, workspace } from "../support/index.js";
import { seeded } from "../support/random.js";
import { until } from "../support/server-process.js";
import { contentsOf } from "../support/spool-contents.js";

const range = (length) => Array.from({ length }, (_, index) => index);

test.skipIf(!programs.influxd)("32 builds ingest while 4 pushes drain one spool", async () => {
  const influx = await influxDatabase();
  const place = workspace(influx.env);
  place.write("r.xml", junit(plainTests(50)));
  let isBuilding = true;
  const pushes = range(4).map(async () => {
    while (isBuilding) await place.ok("push");
  });
  const builds = Promise.all(range(32).map((build) => place.ok(`ingest r.xml --run-id ${build}`))).finally(() => {
    isBuilding = false;
  });
  await Promise.all([builds, ...pushes]);
  await place.ok("push");
  expect(await place.counts()).toEqual({ ...NOTHING, sent: 32 });
  expect([(await influx.rows("ci_test")).length, (await influx.rows("ci_run")).length]).toEqual([1600, 32]);
});

test("the same report from 8 processes at once is one transaction", async () => {
  const place = workspace({ CI_METRICS_RUN_ID: "1" });
  place.write("r.xml", junit(plainTests(50)));
  const results = await Promise.all(range(8).map(() => place.json("ingest r.xml")));
  expect(results.filter(({ duplicate }) => !duplicate)).toHaveLength(1);
  expect(await place.counts()).toEqual({ ...NOTHING, ready: 1 });
});

test.each(range(2 * SOAK))(
  "of steps that race with the commit, exactly those that succeed are in it (%d)",
  async () => {
    const place = workspace();
    const id = (await place.ok("begin")).stdout.trim();
    const steps = range(8).map(async (worker) => {
      const staged = [];
      for (;;) {
        const name = `w${worker}_${staged.length}`;
        const { code } = await place.run(`record --event ${name} --tx ${id}`);
        if (code !== 0) return { code, staged };
        staged.push(name);
      }
    });
    await until(() => readdirSync(join(place.spool, "open", id)).length > 6, "some parts");
    await Promise.all([place.ok(["commit", id]), place.ok(["commit", id])]);
    const outcomes = await Promise.all(steps);
    expect(outcomes.map(({ code }) => code)).toEqual(range(8).map(() => 2));
    const events = contentsOf(new Spool(place.spool))
      .get(id)
      .lines.flatMap((line) => /event=(\w+)/.exec(line)?.[1] ?? []);
    expect(events.sort()).toEqual(outcomes.flatMap(({ staged }) => staged).sort());
  },
);

test.each(["SIGKILL", "SIGTERM"])(
  `%s while it writes or sends leaves each transaction whole or absent (seed ${SEED})`,
  async (signal) => {
    const random = seeded(SEED);
    const server = await sink();
    const place = workspace(server.env);
    place.write("r.xml", junit(plainTests(12_000)));
    const scratch = join(place.spool, "scratch");
    const drafts = () =>
      existsSync(scratch) ? readdirSync(scratch).filter((name) => existsSync(join(scratch, name, "points.lp"))) : [];
    let killed = 0;
    for (const round of range(6 * SOAK)) {
      const before = drafts().length;
      const { child, done } = place.start(`ingest r.xml --run-id ${round} --push`);
      while (child.exitCode === null && drafts().length === before) await sleep(1);
      await sleep(round === 0 ? 0 : random.below(120));
      child.kill(signal);
      if ((await done).signal) killed++;
      for (const { lines } of contentsOf(new Spool(place.spool)).values()) expect(lines).toHaveLength(12_002);
      await place.ok(`ingest r.xml --run-id ${round} --push`);
      expect(new Set(server.accepted()).size).toBe(12_002);
      server.requests.length = 0;
      await place.ok("spool prune --keep-for 0s");
    }
    expect(killed).toBeGreaterThan(0);
  },
);

test("a push that hangs does not hold up another", async () => {
  const [stalled, working] = [await sink(() => undefined), await sink()];
  const place = workspace();
  await place.ok("record --event a");
  const hanging = place.start("push --timeout 10m --deadline 10m", { env: stalled.env });
  await until(() => stalled.requests.length > 0, "the first push");
  await place.ok("push", { env: working.env }).finally(() => hanging.child.kill());
  expect(working.accepted()).toHaveLength(2);
});
