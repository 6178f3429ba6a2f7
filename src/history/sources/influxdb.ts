import { InfluxClient } from "../../destinations/influxdb/client.ts";
import { QueryError, type Row, runQuery, type Series } from "../../destinations/influxdb/query.ts";
import { tagsKey } from "../../model/build-context.ts";
import { entryOf, groupBy } from "../../model/collections.ts";
import type { DataPoint, Fields, Measurement } from "../../model/measurements.ts";
import { buildTagsOf } from "../../model/measurements.ts";
import { isoTime, MINUTE } from "../../model/time.ts";
import type { Retrier } from "../../net/retrier.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import type { RunResults } from "../results.ts";
import { type HistorySource, type Scope, type TagFilter, windowsOf } from "../source.ts";

const TESTS_PER_WINDOW = 1_000_000;
const UNUSUAL = `("status" != 'passed' OR "retries" > 0)`;

export async function openSource({ settings, secrets }: Runtime, retrier: Retrier): Promise<HistorySource> {
  return new InfluxSource(await InfluxClient.connect(settings, secrets), retrier);
}

/** Reads through InfluxQL, which every version serves. Times come as text, since JSON numbers lose nanoseconds. */
class InfluxSource implements HistorySource {
  constructor(
    private readonly client: InfluxClient,
    private readonly retrier: Retrier,
  ) {}

  async points(measurement: Measurement, scope: Scope): Promise<DataPoint[]> {
    const points = new Map<string, DataPoint>();
    await this.select("*", measurement, scope, [], (tags, { columns, values = [] }) => {
      for (const row of values) {
        const timestamp = timestampOf(String(row[0]));
        // A query that is tried again repeats its first rows.
        points.set(timestamp + tagsKey(tags), { measurement, tags, fields: fieldsOf(columns, row), timestamp });
      }
    });
    return [...points.values()];
  }

  async readTests(runs: RunResults[], tags: TagFilter): Promise<void> {
    for (const window of windowsOf(runs, TESTS_PER_WINDOW)) {
      const from = (window[0] as RunResults).run.time;
      await this.readWindow(window, { from, to: (window.at(-1) as RunResults).run.time + 1, tags });
    }
  }

  close(): void {
    this.client.close();
  }

  /** The server picks out the few results that are no plain pass. Of all the others, one number is enough. */
  private async readWindow(runs: RunResults[], scope: Scope): Promise<void> {
    const groups = [...groupBy(runs, ({ run }) => tagsKey(run.tags))].map(([key, own]) => {
      const byTime = new Map(
        own.flatMap((results) => timeTexts(results.run.timestamp).map((text) => [text, results] as const)),
      );
      return [key, { catalogue: own[0].catalogue, byTime }] as const;
    });
    const byTags = new Map(groups);
    const eachRow = (
      fields: string,
      conditions: string[],
      take: (results: RunResults, index: number, row: Row, columns: string[]) => void,
    ): Promise<void> =>
      this.select(fields, "ci_test", scope, conditions, (tags, { columns, values = [] }) => {
        const group = byTags.get(tagsKey(buildTagsOf({ measurement: "ci_test", tags })));
        let index: number | undefined;
        for (const row of values) {
          const results = group?.byTime.get(row[0] as string);
          if (!results) continue;
          index ??= results.catalogue.indexOf(tags);
          take(results, index, row, columns);
        }
      });

    const unusual = new Map<RunResults, Set<number>>();
    await eachRow('"status", "duration_seconds", "retries", "message"', [UNUSUAL], (results, index, row, columns) => {
      results.add(index, fieldsOf(columns, row));
      entryOf(unusual, results, () => new Set()).add(index);
    });
    await eachRow('"duration_seconds"', [], (results, index, row) => {
      if (!unusual.get(results)?.has(index)) results.addPass(index, Number(row[1]));
    });
    await this.select('last("file")', "ci_test", scope, [], (tags, { values }) => {
      const [time, file] = values?.[0] ?? [];
      const catalogue = byTags.get(tagsKey(buildTagsOf({ measurement: "ci_test", tags })))?.catalogue;
      if (typeof file === "string") catalogue?.noteFile(catalogue.indexOf(tags), file, Date.parse(String(time)));
    });
  }

  private async select(
    fields: string,
    measurement: Measurement,
    scope: Scope,
    conditions: string[],
    take: (tags: Record<string, string>, series: Series) => void,
  ): Promise<void> {
    const { from, to } = scope;
    const params: Record<string, string> = { start: isoTime(from), stop: isoTime(to) };
    const tagConditions = Object.entries(scope.tags).map(([key, values], position) => {
      const choices = values.map((value, choice) => {
        params[`v${position}_${choice}`] = value;
        return `"${key.replace(/["\\]/g, "\\$&")}" = $v${position}_${choice}`;
      });
      return `(${choices.join(" OR ")})`;
    });
    const where = ["time >= $start", "time < $stop", ...tagConditions, ...conditions].join(" AND ");
    const query = { text: `SELECT ${fields} FROM "${measurement}" WHERE ${where} GROUP BY *`, params };
    try {
      await this.retrier.run((signal, progress) =>
        runQuery(this.client, query, signal, (series) => {
          progress();
          take(Object.fromEntries(Object.entries(series.tags ?? {}).filter(([, value]) => value !== "")), series);
        }),
      );
    } catch (error) {
      // InfluxDB 3 refuses a query that touches too many files, each of which holds ten minutes.
      const isTooWide =
        error instanceof QueryError &&
        /file limit|too many (?:files|partitions)|would process more/i.test(error.message);
      if (!isTooWide || to - from < 10 * MINUTE) throw error;
      const middle = Math.floor((from + to) / 2);
      await this.select(fields, measurement, { ...scope, to: middle }, conditions, take);
      await this.select(fields, measurement, { ...scope, from: middle }, conditions, take);
    }
  }
}

function fieldsOf(columns: string[], row: Row): Fields {
  const fields: Fields = {};
  for (const [index, value] of row.entries()) {
    if (index > 0 && (typeof value === "string" || typeof value === "number")) fields[columns[index] as string] = value;
  }
  return fields;
}

function timestampOf(time: string): string {
  const fraction = /\.(\d+)/.exec(time)?.[1] ?? "";
  return `${Math.floor(Date.parse(time) / 1000)}${fraction.padEnd(9, "0")}`;
}

/** Every spelling of a time: Go leaves out all trailing zeros, and Rust leaves them out by threes. */
function timeTexts(timestamp: string): string[] {
  const second = isoTime(Number(timestamp.slice(0, -9)) * 1000).slice(0, 19);
  const spellings = [timestamp.slice(-9)];
  while (spellings[0]?.endsWith("0")) spellings.unshift(spellings[0].slice(0, -1));
  return spellings.map((fraction) => `${second}${fraction && "."}${fraction}Z`);
}
