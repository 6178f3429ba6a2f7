import { entryOf, groupBy } from "../../../base/collections.ts";
import type { Retrier } from "../../../base/net/retrier.ts";
import { sum } from "../../../base/numbers.ts";
import { compareText } from "../../../base/text.ts";
import { timestampMs } from "../../../base/time.ts";
import type { Runtime } from "../../../config/runtime.ts";
import { numberField } from "../../../line-protocol/fields.ts";
import { tagsKey } from "../../../model/build-context.ts";
import { failuresIn, type Run, type Scope, type TagFilter } from "../../../model/history.ts";
import { type DataPoint, type Fields, MEASUREMENTS, type Measurement } from "../../../model/measurements.ts";
import { InfluxClient } from "../../../push/destinations/influxdb/client.ts";
import type { Row } from "../../../push/destinations/influxdb/query.ts";
import { InfluxReader, type Take } from "../../../push/destinations/influxdb/select.ts";
import { byTimestamp } from "../builds.ts";
import {
  type HistorySource,
  RESULT_FIELDS,
  type RowQuery,
  type RowSink,
  type StoredName,
  windowsOf,
} from "../source.ts";
import { byTimeText, timestampOf } from "./influxdb-times.ts";

const ROWS_PER_WINDOW = 1_500_000;
const PARALLEL_QUERIES = 2;
/** A query travels in its URL, which proxies limit to some 8 KB, and escaping may triple it. */
const NAME_BYTES_PER_QUERY = 2400;
/** Grouping costs the server as much for each series as this many rows with their tags do. */
const FEW_BUILDS = 4;
/** A query costs about as much as this many rows for each test that it covers. */
const ROWS_WORTH_SKIPPING = 5;

/** One query, for runs with one set of tags, in order of time. */
interface Request {
  sinks: RowSink[];
  /** Each is one more pass of the server over the series. */
  fields: readonly string[];
  where?: string;
  names?: TagFilter;
}

export async function openSource({ settings, secrets }: Runtime, retrier: Retrier): Promise<HistorySource> {
  return new InfluxSource(new InfluxReader(await InfluxClient.connect(settings, secrets), retrier));
}

/** Reads through InfluxQL, which every version serves. */
class InfluxSource implements HistorySource {
  private readonly runTagKeys = new Set<string>();
  /** For each set of tags, the number of tests at each timestamp that has a run. */
  private readonly runSizes = new Map<string, Map<string, number>>();

  constructor(private readonly reader: InfluxReader) {}

  async points(measurement: Measurement, scope: Scope): Promise<DataPoint[]> {
    const points = new Map<string, DataPoint>();
    await this.reader.select({ fields: "*", measurement }, scope, (tags, { columns, values = [] }) => {
      const key = tagsKey(tags);
      for (const row of values) {
        const point = {
          measurement,
          tags,
          fields: fieldsOf(columns.slice(1), row),
          timestamp: timestampOf(String(row[0])),
        };
        // A query that is tried again repeats its first rows.
        points.set(point.timestamp + key, point);
        if (measurement === "ci_run") this.noteRun(key, point);
      }
    });
    return [...points.values()];
  }

  async readRows(sinks: RowSink[], query: RowQuery): Promise<void> {
    await inParallel(this.requestsFor(sinks, query), (request) => this.select(request, query));
  }

  close(): void {
    this.reader.close();
  }

  private noteRun(key: string, { tags, fields, timestamp }: DataPoint): void {
    for (const name of Object.keys(tags)) this.runTagKeys.add(name);
    entryOf(this.runSizes, key, () => new Map()).set(timestamp, numberField(fields, "tests") ?? 0);
  }

  /** All pull requests share their series, so between two attempts of one there may lie the rows of hundreds of others. */
  private stretchesOf<T extends { run: Run }>(items: T[]): T[][] {
    return byTags(items).flatMap((own) => {
      const sizes = [...(this.runSizes.get(tagsKey(own[0].run.tags)) ?? [])];
      const wanted = new Set(own.map(({ run }) => run.timestamp));
      const others = sizes.flatMap(([timestamp, tests]) =>
        wanted.has(timestamp) ? [] : { time: timestampMs(timestamp), tests },
      );
      const stretches: T[][] = [];
      for (const item of own) {
        const { time, counts } = item.run;
        const previous = stretches.at(-1)?.at(-1)?.run.time;
        const between =
          previous === undefined ? [] : others.filter((other) => other.time > previous && other.time < time);
        const isFar = sum(between.map(({ tests }) => tests)) > ROWS_WORTH_SKIPPING * Math.max(counts?.tests ?? 0, 1000);
        if (previous === undefined || isFar) stretches.push([]);
        stretches.at(-1)?.push(item);
      }
      return stretches;
    });
  }

  private requestsFor(all: RowSink[], query: RowQuery): Request[] {
    const { selection, measurement } = query;
    const fields = measurement === "ci_test" ? [...RESULT_FIELDS, ...query.fields] : query.fields;
    if (Array.isArray(selection))
      return byTags(all).flatMap((sinks) => nameFilters(selection).map((names) => ({ sinks, fields, names })));
    const inWindows = (some: RowSink[], request: Omit<Request, "sinks">): Request[] =>
      this.stretchesOf(some).flatMap((own) =>
        windowsOf(own, query, ROWS_PER_WINDOW).map((sinks) => ({ sinks, ...request })),
      );
    if (selection === "all") return inWindows(all, { fields });
    const [red, retried] = [all.filter(({ run }) => failuresIn(run)), all.filter(({ run }) => run.counts?.flaky)];
    return [
      ...inWindows(red, { fields: ["failed"], where: '"failed" = 1' }),
      ...inWindows(retried, { fields: ["retries"], where: '"retries" > 0' }),
    ];
  }

  /** The server's time for a row grows with each tag that it groups by, so those are few. */
  private select({ sinks, fields, where, names }: Request, { measurement, catalogue }: RowQuery): Promise<void> {
    const [first, last] = [sinks[0]?.run, sinks.at(-1)?.run] as [Run, Run];
    const tags = Object.fromEntries(Object.entries(first.tags).map(([key, value]) => [key, [value]]));
    // Other runs may have all these tags and more, and those of the same transaction have the same time too.
    const further = [...this.runTagKeys].filter((key) => !(key in tags));
    const own: readonly string[] = MEASUREMENTS[measurement].tags;
    const isGrouped = !where && new Set(sinks.map(({ run }) => run.runId ?? run)).size > FEW_BUILDS;
    const columns = [...fields, ...(isGrouped ? [] : own)].map((name) => `"${name}"`).join(", ");
    const byTime = byTimeText(sinks);
    const mayBePlain = fields[1] === "failed" && !fields.includes("file");
    const nameIn = (row: Row): number =>
      catalogue.numberOf(Object.fromEntries(own.map((tag, at) => [tag, row[fields.length + 1 + at] ?? ""])));
    const take: Take = (found, { values = [] }) => {
      if (further.some((key) => key in found)) return;
      let name: number | undefined;
      for (const row of values) {
        const sink = byTime.get(row[0]);
        if (!sink) continue;
        name = isGrouped ? (name ?? catalogue.numberOf(found)) : nameIn(row);
        if (mayBePlain && sink.addPass && row[2] === 0 && row[3] === null) sink.addPass(name, Number(row[1]));
        else sink.add(name, fieldsOf(fields, row));
      }
    };
    const selection = { measurement, fields: columns, by: isGrouped ? [...own, ...further] : further, where };
    return this.reader.select(selection, { from: first.time, to: last.time + 1, tags: { ...tags, ...names } }, take);
  }
}

/** Each group in order of time. */
function byTags<T extends { run: Run }>(items: T[]): [T, ...T[]][] {
  const ordered = items.toSorted((a, b) => byTimestamp(a.run, b.run));
  return [...groupBy(ordered, ({ run }) => tagsKey(run.tags)).values()];
}

/** The last first, and it takes the list apart. */
async function inParallel<T>(items: T[], work: (item: T) => Promise<void>): Promise<void> {
  const worker = async (): Promise<void> => {
    for (let item = items.pop(); item; item = items.pop()) await work(item);
  };
  await Promise.all(Array.from({ length: PARALLEL_QUERIES }, worker));
}

/** A filter of tags cannot pair a name with its suite, so a namesake in another of these suites comes too. */
function nameFilters(names: StoredName[]): TagFilter[] {
  // On InfluxDB 3 a comparison with '' is false where no row has that tag, so an empty name is left out.
  const tagsOf = (name: StoredName): (keyof StoredName)[] =>
    (["suite", name.test === undefined ? "class" : "test"] as const).filter((tag) => name[tag]);
  return [...groupBy(names, (name) => tagsOf(name).join()).values()].flatMap((own) => {
    const tags = tagsOf(own[0]);
    const filters: TagFilter[] = [];
    let room = Number.NEGATIVE_INFINITY;
    for (const name of own.sort((a, b) => compareText(a.suite, b.suite))) {
      const unnamed = (): typeof tags => tags.filter((tag) => !filters.at(-1)?.[tag]?.includes(name[tag] as string));
      const bytes = (): number => sum(unnamed().map((tag) => Buffer.byteLength(`"${tag}" = '${name[tag]}' OR `)));
      if (bytes() > room) {
        filters.push(Object.fromEntries(tags.map((tag) => [tag, []])));
        room = NAME_BYTES_PER_QUERY;
      }
      room -= bytes();
      for (const tag of unnamed()) filters.at(-1)?.[tag]?.push(name[tag] as string);
    }
    return filters;
  });
}

/** `names` are those of the columns after the time. */
function fieldsOf(names: readonly string[], row: Row): Fields {
  const fields: Fields = {};
  for (let index = 0; index < names.length; index++) {
    const value = row[index + 1];
    if (typeof value === "string" || typeof value === "number") fields[names[index] as string] = value;
  }
  return fields;
}
