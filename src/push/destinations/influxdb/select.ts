import { statusFailure } from "../../../base/net/failure.ts";
import type { Retrier } from "../../../base/net/retrier.ts";
import { isoTime, MINUTE } from "../../../base/time.ts";
import type { Scope } from "../../../model/history.ts";
import type { Measurement } from "../../../model/measurements.ts";
import type { InfluxClient } from "./client.ts";
import { identifier, tagEquals } from "./influxql.ts";
import { runQuery, type Series } from "./query.ts";
import { PeriodTooLong } from "./query-failures.ts";
import { identifyServer } from "./server.ts";
import type { QueryScope } from "./target.ts";

/** InfluxDB 3 limits the files that a query touches, and a file holds this long. */
const SHORTEST_PERIOD = 10 * MINUTE;

export interface Selection {
  fields: string;
  measurement: Measurement;
  /** Undefined for all tags. */
  by?: string[];
  /** A condition on fields, in our own words and never a user's: `"failed" = 1`. */
  where?: string;
}

export type Take = (tags: Record<string, string>, series: Series) => void;

/** The one way in which InfluxDB is read, in words that every version understands. */
export class InfluxReader {
  private queryScope: Promise<QueryScope> | undefined;

  constructor(
    private readonly client: InfluxClient,
    private readonly retrier: Retrier,
  ) {}

  /** A series may come in several parts, and again when a query is retried or its period is split. */
  async select(selection: Selection, scope: Scope, take: Take): Promise<void> {
    const { from, to, tags } = scope;
    if (Object.values(tags).some((values) => values.length === 0)) return;
    this.queryScope ??= this.findQueryScope();
    const query = {
      text: selectText(selection, scope),
      measurement: selection.measurement,
      scope: await this.queryScope,
    };
    let isEmpty = true;
    const ask = (signal: AbortSignal, progress: () => void): Promise<void> =>
      runQuery(this.client, {
        ...query,
        signal,
        take(series) {
          isEmpty = false;
          progress();
          take(tagsOf(series), series);
        },
      });
    try {
      await this.retrier.run(ask);
      // Before 3.11.2, InfluxDB 3 may answer with nothing during a snapshot. So an empty reply must come twice.
      if (isEmpty) await this.retrier.run(ask);
    } catch (error) {
      if (!(error instanceof PeriodTooLong) || to - from < SHORTEST_PERIOD) throw error;
      const middle = Math.floor((from + to) / 2);
      await this.select(selection, { ...scope, to: middle }, take);
      await this.select(selection, { ...scope, from: middle }, take);
    }
  }

  close(): void {
    this.client.close();
  }

  /** InfluxDB 3 ignores `rp`, and would answer from another database without a word. */
  private async findQueryScope(): Promise<QueryScope> {
    const { queryScope, databaseOn3 } = this.client.target;
    if (queryScope.db === databaseOn3) return queryScope;
    return this.retrier.run(async (signal) => {
      const { ping, isVersion3 } = await identifyServer(this.client, signal);
      const failure = statusFailure(ping, "");
      if (failure.kind === "transient") throw failure;
      return isVersion3 ? { db: databaseOn3 } : queryScope;
    });
  }
}

function selectText({ fields, measurement, by, where }: Selection, { from, to, tags }: Scope): string {
  const conditions = [
    `time >= '${isoTime(from)}' AND time < '${isoTime(to)}'`,
    ...Object.entries(tags).map(([key, values]) => `(${values.map((value) => tagEquals(key, value)).join(" OR ")})`),
    ...(where ? [`(${where})`] : []),
  ];
  const groups = by ? by.map(identifier).join(", ") : "*";
  return `SELECT ${fields} FROM "${measurement}" WHERE ${conditions.join(" AND ")}${groups && ` GROUP BY ${groups}`}`;
}

/** A tag that a series lacks comes as empty, or as null. */
function tagsOf(series: Series): Record<string, string> {
  return Object.fromEntries(
    Object.entries(series.tags ?? {}).filter((tag): tag is [string, string] => Boolean(tag[1])),
  );
}
