import { randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Client } from "pg";
import { describe, expect, onTestFinished, test } from "vitest";
import { ingest } from "../../src/ingest/ingest.ts";
import { push } from "../../src/push/push.ts";
import { postgresDatabase, programs } from "../support/databases.js";
import { runtimeIn } from "../support/in-process.js";
import { ROOT, workspace } from "../support/index.js";
import { event } from "../support/spool-contents.js";

async function tablesOfFirstRelease() {
  const database = await postgresDatabase();
  await database.query(readFileSync(join(ROOT, "fixtures/stored/v1/postgres.sql"), "utf8"));
  return database;
}

/** Ships a run that has one of the added fields. Resolves with what the push remarked. */
async function ship(url) {
  const runtime = await runtimeIn(workspace(), { env: { CI_METRICS_POSTGRES_URL: url, CI_METRICS_SHARD: "2/4" } });
  await ingest(runtime, { paths: [], facts: [event("deploy")] });
  expect((await push(runtime, { retries: 0 })).sent).toHaveLength(1);
  return runtime.remarks;
}

const schemaOf = (database) => database.query("SELECT * FROM ci_metrics_schema");

describe.skipIf(!programs.postgres)("tables of the first release", () => {
  test("gain the columns once under parallel pushes, and keep the version that it accepts", async () => {
    const database = await tablesOfFirstRelease();
    expect((await Promise.all(Array.from({ length: 6 }, () => ship(database.url)))).flat()).toEqual([]);
    expect(await schemaOf(database)).toEqual([{ version: 1, revision: 2 }]);
    expect(await database.query("SELECT 1 FROM ci_other_runs WHERE shards_in_job = 4")).toHaveLength(6);
  });

  test("take the rows of a user who may not alter them, who is told what is left out", async () => {
    const database = await tablesOfFirstRelease();
    const url = Object.assign(new URL(database.url), {
      username: `u${randomUUID().slice(0, 8)}`,
      password: "writer-only",
    });
    await database.query(`CREATE USER ${url.username} PASSWORD 'writer-only';
      GRANT SELECT, INSERT ON ALL TABLES IN SCHEMA public TO ${url.username}`);
    expect(await ship(url.href)).toEqual([expect.stringMatching(/without their newest fields.*must be owner/)]);
    expect(await schemaOf(database)).toEqual([{ version: 1 }]);
    expect(await workspace({ CI_METRICS_POSTGRES_URL: url.href }).run("doctor")).toMatchObject({
      code: 0,
      stdout: expect.stringContaining("Push once as the owner"),
    });
    await ship(database.url);
    expect(await ship(url.href)).toEqual([]);
  });

  test("take rows while a long query keeps them from being altered", async () => {
    const database = await tablesOfFirstRelease();
    const reader = new Client(database.url);
    onTestFinished(() => reader.end());
    await reader.connect();
    await reader.query("BEGIN; SELECT 1 FROM ci_other_runs");
    expect(await ship(database.url)).toEqual([expect.stringContaining("lock timeout")]);
    await reader.query("COMMIT");
    expect(await ship(database.url)).toEqual([]);
  });

  test("are written to as they are when a later release has added more", async () => {
    const database = await tablesOfFirstRelease();
    await ship(database.url);
    await database.query("ALTER TABLE ci_other_runs ADD later text; UPDATE ci_metrics_schema SET revision = 9");
    expect(await ship(database.url)).toEqual([]);
    expect(await schemaOf(database)).toEqual([{ version: 1, revision: 9 }]);
  });
});
