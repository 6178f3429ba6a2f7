// What an earlier release stored must open whole. These files are never made again; a new version adds its own.
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Progress } from "../../src/spool/progress.ts";
import { Spool } from "../../src/spool/spool.ts";
import { influxDatabase, postgresDatabase, programs } from "../support/databases.js";
import { ROOT, sink, workspace } from "../support/index.js";

const STORED = join(ROOT, "fixtures/stored/v1");
/** Still version 1, with the notes and columns that the first release ignores. */
const WITH_ADDITIONS = join(ROOT, "fixtures/stored/v1-owed");
/** Still version 1, with how each test failed. One pull request fails as main's flake did, and one a line further. */
const WITH_EVIDENCE = join(ROOT, "fixtures/stored/v1-evidence");

test("a spool of version 1, with a transaction in each state", async () => {
  const server = await sink();
  const place = workspace({ CI_METRICS_KEEP_FOR: "9999w" });
  cpSync(join(STORED, "spool"), place.spool, { recursive: true });
  const { open, rejected } = await place.json("status");
  expect([await place.counts(), rejected[0].reason]).toEqual([
    { open: 1, ready: 2, sent: 1, rejected: 1 },
    "influxdb: HTTP 422: field type conflict",
  ]);

  // The alert's state says that its level was told, so there is no news.
  place.write("ci-metrics.yaml", "rules: [{ name: red, metric: failures, critical: { above: 0 } }]");
  expect(await place.json("check --dry-run --fail-on never --since 2026-01-01")).toMatchObject({
    alerts: [{ level: "critical" }],
    notifications: [],
  });

  expect(await place.json(["commit", open[0].id])).toMatchObject({ tests: 4, flaky: 1, points: 9 });
  await place.ok("push", { env: server.env });
  expect(server.accepted()).toHaveLength(13);
  expect((await place.json("report --since 2026-01-01")).summary).toMatchObject({ runs: 2, tests: 13 });
});

test("an export of version 1", async () => {
  const place = workspace();
  await place.ok(["spool", "import", join(STORED, "export.gz")]);
  expect(await place.counts()).toEqual({ open: 0, ready: 2, sent: 1, rejected: 1 });
});

test.skipIf(!programs.postgres)("PostgreSQL tables of version 1", async () => {
  const database = await postgresDatabase();
  await database.query(readFileSync(join(STORED, "postgres.sql"), "utf8"));
  const place = workspace(database.env);
  await place.ok("record --event new --push");
  expect(await place.json("report --since 2026-01-01")).toMatchObject({
    summary: { runs: 1, tests: 9, failing_tests: 3 },
    metrics: [{ name: "kb" }],
    events: [{}, {}],
  });
});

test("a spool whose transactions are owed, one of them partly sent", async () => {
  const server = await sink();
  const place = workspace({ CI_METRICS_KEEP_FOR: "9999w" });
  cpSync(join(WITH_ADDITIONS, "spool"), place.spool, { recursive: true });
  const [shop, blog] = (await place.json("status")).ready;
  expect([shop.accepted_by, shop.owed, blog.owed]).toEqual([
    ["postgres"],
    [{ destination: "influxdb", address: "http://127.0.0.1:46545?db=ci" }],
    [{ destination: "influxdb" }],
  ]);
  const spool = new Spool(place.spool);
  const progress = new Progress(spool.notes("ready", shop.id), spool.find(shop.id).manifest, shop.owed[0]);
  expect(progress.gaps(shop.bytes)).toEqual([[1231, shop.bytes]]);

  expect(await place.json("push", { env: server.env })).toMatchObject({ sent: [shop.id], left: [{ id: blog.id }] });
  expect(server.accepted()).toHaveLength(shop.points);
});

test.skipIf(!programs.postgres)("PostgreSQL tables of version 1, revision 1", async () => {
  const database = await postgresDatabase();
  await database.query(readFileSync(join(WITH_ADDITIONS, "postgres.sql"), "utf8"));
  const place = workspace(database.env);
  // Only a push adds the later columns, and a reader may lack the right to.
  expect((await place.json("report --since 2026-01-01")).summary.tests).toBe(5);
  expect((await place.ok("record --event new --push")).stderr).toBe("");
  expect(await place.json("report --since 2026-01-01")).toMatchObject({ summary: { runs: 1, tests: 5 }, events: [{}] });
});

test.skipIf(!programs.postgres || !programs.influxd)("failures with their evidence, from each source", async () => {
  const [postgres, influx] = [await postgresDatabase(), await influxDatabase()];
  await postgres.query(readFileSync(join(WITH_EVIDENCE, "postgres.sql"), "utf8"));
  const place = workspace({ CI_METRICS_KEEP_FOR: "9999w" });
  cpSync(join(WITH_EVIDENCE, "spool"), place.spool, { recursive: true });
  await place.ok("push", { env: influx.env });
  for (const from of ["local", "influxdb", "postgres"]) {
    const env = { ...postgres.env, ...influx.env };
    const failureOf = async (run) => (await place.json(`explain --run-id ${run} --from ${from}`, { env })).failures[0];
    expect(await failureOf(4)).toMatchObject({ kind: "flaky", error_type: "AssertionError" });
    expect(await failureOf(5)).toMatchObject({
      evidence: "It has failed on main too, but at line 2, `expect(order.paid).toBe(true)`.",
      place: [{ file: "test/cart.test.js", line: 3, source: "expect(order.mailSent).toBe(true);" }],
    });
  }
});
