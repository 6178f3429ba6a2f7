import type { Retrier } from "../../../base/net/retrier.ts";
import { isoTime } from "../../../base/time.ts";
import type { Runtime } from "../../../config/runtime.ts";
import { userTags } from "../../../model/build-context.ts";
import type { Run, Scope } from "../../../model/history.ts";
import { type DataPoint, type Fields, MEASUREMENTS, type Measurement } from "../../../model/measurements.ts";
import type { TestIdentity } from "../../../model/test-result.ts";
import { Postgres, type Sql } from "../../../push/destinations/postgres/connection.ts";
import { pointOf, type Row, TABLES } from "../../../push/destinations/postgres/rows.ts";
import { schemaVersion } from "../../../push/destinations/postgres/schema.ts";
import { type HistorySource, type RowQuery, type RowSink, windowsOf } from "../source.ts";

const ROWS_PER_QUERY = 50_000;

const OF_RUNS = `
  FROM unnest($1::text[], $2::text[], $3::text[], $4::text[], $5::jsonb[], $6::bigint[])
    WITH ORDINALITY AS wanted (transaction_id, project, job, branch, tags, time_ns, position)`;
const KEY = "USING (transaction_id, project, job, branch, tags, time_ns)";
/** Tables that an older release made lack some columns, so a row is taken whole and no column is named. */
const SUITES = `SELECT position::integer - 1 AS run, suite, to_json(t) AS row ${OF_RUNS} JOIN test_suites AS t ${KEY}`;
const testsQuery = (isPlain: string, file: string, table: string): string => `
  SELECT position::integer - 1 AS run, suite, class, test, duration_seconds, ${file} AS file,
    CASE WHEN ${isPlain} THEN NULL ELSE to_json(t) END AS row
  ${OF_RUNS} JOIN ${table} AS t ${KEY}`;
/** With more names the planner would read the whole table for each query. `OFFSET 0` makes it go run by run. */
const MOST_NAMES_BY_INDEX = 100;
const RUN_BY_RUN = "LATERAL (SELECT * FROM test_results WHERE transaction_id = wanted.transaction_id OFFSET 0)";

interface FoundRow extends Partial<TestIdentity> {
  run: number;
  duration_seconds: number;
  file: string | null;
  /** Null for a plain pass. */
  row: Row | null;
}

export async function openSource({ settings, secrets }: Runtime, retrier: Retrier): Promise<HistorySource> {
  return new PostgresSource(new Postgres(settings, secrets), retrier);
}

class PostgresSource implements HistorySource {
  private hasTables: boolean | undefined;

  constructor(
    private readonly postgres: Postgres,
    private readonly retrier: Retrier,
  ) {}

  async points(measurement: Measurement, { from, to, tags }: Scope): Promise<DataPoint[]> {
    this.hasTables ??= (await this.ask(schemaVersion)) > 0;
    const columns: readonly string[] = ["project", "job", "branch", ...MEASUREMENTS[measurement].tags];
    const values: unknown[] = [isoTime(from), isoTime(to)];
    const bound = (value: unknown): string => `$${values.push(value)}`;
    const conditions = Object.entries(tags).map(
      ([key, wanted]) => ` AND ${columns.includes(key) ? key : `tags ->> ${bound(key)}`} = ANY (${bound(wanted)})`,
    );
    const points: DataPoint[][] = [];
    for (const table of this.hasTables ? TABLES[measurement] : []) {
      const query = `SELECT to_json(t) AS row, time_ns::text FROM ${table} AS t WHERE time >= $1 AND time < $2${conditions.join("")}`;
      const rows = await this.ask((sql) => sql<{ row: Row; time_ns: string }>(query, values));
      points.push(rows.map(({ row, time_ns }) => pointOf(measurement, row, time_ns)));
    }
    return points.flat();
  }

  async readRows(sinks: RowSink[], query: RowQuery): Promise<void> {
    const { measurement, selection, fields, catalogue } = query;
    const isPlain = sinks.every(({ addPass }) => addPass) ? "failed = 0 AND retries IS NULL" : "false";
    const table = Array.isArray(selection) && selection.length > MOST_NAMES_BY_INDEX ? RUN_BY_RUN : "test_results";
    const select =
      measurement === "ci_suite" ? SUITES : testsQuery(isPlain, fields.includes("file") ? "file" : "NULL", table);
    const [condition = "", values = []] = conditionOf(selection);
    for (const window of selection === "trouble" ? [sinks] : windowsOf(sinks, query, ROWS_PER_QUERY)) {
      const keys = window.map(({ run }) => keyOf(run));
      const columns = [0, 1, 2, 3, 4, 5].map((column) => keys.map((key) => key[column]));
      for (const found of await this.ask((sql) => sql<FoundRow>(select + condition, [...columns, ...values]))) {
        const [sink, name] = [window[found.run] as RowSink, catalogue.numberOf(found)];
        if (found.row) sink.add(name, fieldsOf(found.row));
        else sink.addPass?.(name, found.duration_seconds);
        catalogue.noteFile(name, found.file ?? undefined, sink.run.time);
      }
    }
  }

  close(): void {
    this.postgres.close();
  }

  private ask<T>(work: (sql: Sql) => Promise<T>): Promise<T> {
    return this.retrier.run((signal) => this.postgres.use(signal, work));
  }
}

function keyOf({ transaction, tags, timestamp }: Run): string[] {
  return [transaction, tags.project, tags.job, tags.branch, JSON.stringify(userTags(tags)), timestamp];
}

/** What follows the join, and the values that it binds. */
function conditionOf(selection: RowQuery["selection"]): [condition?: string, values?: unknown[]] {
  if (selection === "all") return [];
  if (selection === "trouble") return [" WHERE failed = 1 OR retries > 0"];
  const column = selection.every(({ test }) => test !== undefined) ? "test" : "suite";
  return [` WHERE ${column} = ANY ($7)`, [[...new Set(selection.map((name) => name[column]))]]];
}

function fieldsOf(row: Row): Fields {
  return Object.fromEntries(Object.entries(row).filter(([, value]) => value !== null)) as Fields;
}
