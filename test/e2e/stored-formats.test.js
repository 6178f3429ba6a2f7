// What an earlier release stored must open whole. These files are never made again; a new version adds its own.
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { postgresDatabase, programs } from "../support/databases.js";
import { ROOT, sink, workspace } from "../support/index.js";

const STORED = join(ROOT, "fixtures/stored/v1");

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
