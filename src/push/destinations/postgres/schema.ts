import { DatabaseError } from "pg";
import { RequestFailure } from "../../../base/net/failure.ts";
import type { Sql } from "./connection.ts";

const BUILD = `
  transaction_id text NOT NULL REFERENCES ci_transactions ON DELETE CASCADE,
  time timestamptz NOT NULL, time_ns bigint NOT NULL,
  project text NOT NULL, job text NOT NULL, branch text NOT NULL, tags jsonb NOT NULL,
  commit_sha text, run_id text`;
const COUNTS = `
  tests integer NOT NULL, passed integer NOT NULL, failed integer NOT NULL, errored integer NOT NULL,
  skipped integer NOT NULL, flaky integer NOT NULL, duration_seconds float8 NOT NULL`;
const RUN = `
  points integer NOT NULL, ref text, attempt integer, shard integer, job_id text, trigger text,
  pull_request text, url text, exit_code bigint, reports_skipped integer`;

const FIRST_TABLES = {
  test_runs: `${COUNTS}, pass_rate float8, ${RUN}`,
  test_suites: `suite text NOT NULL, ${COUNTS}`,
  test_results: `suite text NOT NULL, class text NOT NULL, test text NOT NULL, status text NOT NULL,
    duration_seconds float8 NOT NULL, failed smallint, retries bigint, message text, file text`,
  ci_other_runs: RUN,
  ci_coverage: `path text NOT NULL, lines_covered bigint, lines_total bigint, branches_covered bigint,
    branches_total bigint, functions_covered bigint, functions_total bigint`,
  ci_steps: `step text NOT NULL, duration_seconds float8, exit_code bigint, queued_seconds float8, status text,
    failure_reason text, attempt integer, log_counts jsonb`,
  ci_metrics: "metric text NOT NULL, value float8",
  ci_artifacts: "artifact text NOT NULL, size_bytes bigint",
  ci_events: "event text NOT NULL, count integer",
  ci_alerts: "rule text NOT NULL, level text, value float8, alert_state text",
  ci_baselines: "rule text NOT NULL, baseline_mean float8, baseline_stddev float8, baseline_samples integer",
};

export type TableName = keyof typeof FIRST_TABLES;

/** The schema's version is how many of these have run. Add to the list; never change what is in it. */
const MIGRATIONS = [
  `CREATE TABLE ci_metrics_schema (version integer NOT NULL);
  INSERT INTO ci_metrics_schema VALUES (0);
  CREATE TABLE ci_transactions (id text PRIMARY KEY, received_at timestamptz NOT NULL DEFAULT now());
  ${Object.entries(FIRST_TABLES)
    .map(
      ([table, columns]) => `CREATE TABLE ${table} (${BUILD}, ${columns});
      CREATE INDEX ON ${table} (transaction_id);
      CREATE INDEX ON ${table} (project, time);`,
    )
    .join("\n")}
  CREATE INDEX ON test_runs (time);
  CREATE INDEX ON test_results (time) WHERE failed = 1 OR retries > 0;
  -- A name may be too long for a B-tree.
  CREATE INDEX ON test_results USING hash (test);`,
];

const addColumns = (tables: TableName[], columns: string[]): string =>
  tables.map((table) => `ALTER TABLE ${table} ADD IF NOT EXISTS ${columns.join(", ADD IF NOT EXISTS ")};`).join("\n");

/**
 * Columns that may be null, which a release that does not know them ignores. So they leave the version as it is, and
 * the schema's revision is how many of these have run. Add to the list; never change what is in it.
 */
const ADDITIONS = [
  addColumns(
    ["test_runs", "ci_other_runs"],
    ["pull_request_base text", "shards_in_job integer", "report_digests text", "reports_missing integer"],
  ),
  [
    addColumns(["test_runs", "ci_other_runs"], ["job_name text", "shards_sent text", "repeats text"]),
    addColumns(["test_suites"], ["report_digest text", "elapsed_seconds float8"]),
    addColumns(["test_results"], ["error_type text", "error_place text", "error_detail text", "further_errors text"]),
  ].join("\n"),
];

const SCHEMA_VERSION = MIGRATIONS.length;
export const SCHEMA_REVISION = ADDITIONS.length;
export const ADD_COLUMNS = "Push once as the owner of the tables, which adds the columns.";
/** Any number will do, so long as all our processes use the same. */
const MIGRATION_LOCK = 7_402_118_305;

/** 0 before the first push. */
export async function schemaVersion(sql: Sql): Promise<number> {
  const found = await sql("SELECT 1 FROM pg_class WHERE relname = 'ci_metrics_schema' AND pg_table_is_visible(oid)");
  const [{ version = 0 } = {}] =
    found.length > 0 ? await sql<{ version: number }>("SELECT version FROM ci_metrics_schema") : [];
  if (version <= SCHEMA_VERSION) return version;
  const message = `a newer ci-metrics made the tables, in version ${version}; this one knows version ${SCHEMA_VERSION}`;
  throw new RequestFailure("blocked", message, "Upgrade ci-metrics. Nothing was changed.");
}

/** Of tables that exist. The first release made no `revision` column. */
export async function schemaRevision(sql: Sql): Promise<number> {
  const [row] = await sql("SELECT (to_json(t) ->> 'revision')::integer AS revision FROM ci_metrics_schema AS t");
  return row?.revision ?? 0;
}

/** Resolves with the server's reason if the additions could not be made. Rows are then stored without those columns. */
export async function migrate(sql: Sql): Promise<string | undefined> {
  if ((await schemaVersion(sql)) < SCHEMA_VERSION) {
    await exclusively(sql, "DEFAULT", async () => {
      const version = await schemaVersion(sql);
      for (const migration of MIGRATIONS.slice(version)) await sql(migration);
      await sql("UPDATE ci_metrics_schema SET version = $1", [SCHEMA_VERSION]);
      if (version === 0) await addMissingColumns(sql);
    });
  }
  if ((await schemaRevision(sql)) >= SCHEMA_REVISION) return undefined;
  try {
    // While ALTER TABLE waits, as it does for a backup, every other user of the table waits behind it.
    await exclusively(sql, "'2s'", () => addMissingColumns(sql));
    return undefined;
  } catch (error) {
    if (!(error instanceof DatabaseError)) throw error;
    await sql("ROLLBACK");
    return (await schemaRevision(sql)) < SCHEMA_REVISION ? error.message : undefined;
  }
}

/** Of pushes that come at once, one changes the tables while the others wait. */
async function exclusively(sql: Sql, lockTimeout: string, change: () => Promise<void>): Promise<void> {
  await sql(`BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL lock_timeout = ${lockTimeout}`);
  await sql("SELECT pg_advisory_xact_lock($1)", [MIGRATION_LOCK]);
  await change();
  await sql("COMMIT");
}

async function addMissingColumns(sql: Sql): Promise<void> {
  const revision = await schemaRevision(sql);
  if (revision >= SCHEMA_REVISION) return;
  for (const addition of ADDITIONS.slice(revision)) await sql(addition);
  await sql("ALTER TABLE ci_metrics_schema ADD IF NOT EXISTS revision integer");
  await sql("UPDATE ci_metrics_schema SET revision = $1", [SCHEMA_REVISION]);
}
