import { entryOf, groupBy } from "../../../base/collections.ts";
import { detached } from "../../../base/text.ts";
import { timestampMs } from "../../../base/time.ts";
import { decodeFields, decodePoint, decodeSeries, unquoted } from "../../../line-protocol/decode.ts";
import type { SectionName } from "../../../line-protocol/sections.ts";
import { summaryOf } from "../../../line-protocol/summary.ts";
import { tagsKey } from "../../../model/build-context.ts";
import { type CiMetricsError, isError } from "../../../model/errors.ts";
import type { Scope } from "../../../model/history.ts";
import type { DataPoint, Measurement } from "../../../model/measurements.ts";
import { buildTagsOf } from "../../../model/measurements.ts";
import { linesOf } from "../../../spool/entry.ts";
import type { CommittedState } from "../../../spool/folder.ts";
import type { Spool, Stored } from "../../../spool/spool.ts";
import type { TestCatalogue } from "../catalogue.ts";
import { type HistorySource, matchesTags, type RowQuery, type RowSink } from "../source.ts";
import { lineFinder } from "./spool-search.ts";

const QUOTED = String.raw`"(?:[^"\\]|\\.)*"`;
/** A line's series, and its duration and file if it is a plain pass. Any other line is decoded in full. */
const TEST_LINE = new RegExp(
  String.raw`([^ ]*(?:(?<=\\) [^ ]*)*) (?:(?:commit_sha=${QUOTED},)?duration_seconds=([^,]+),failed=0i,(?:file=(${QUOTED}),)?(?=run_id=|status=))?`,
  "y",
);

export class SpoolSource implements HistorySource {
  readonly damaged = new Set<string>();
  private readonly transactions: Map<string, Stored & { time: number | undefined }>;
  private readonly series = new Map<TestCatalogue, Map<string, KnownSeries>>();
  private readonly decoded = new Map<string, DataPoint[]>();

  /** Lists the spool now, so that what a parallel push delivers is not missed both here and on the server. */
  constructor(
    private readonly spool: Spool,
    states: CommittedState[],
    private readonly onDamage: (damage: CiMetricsError) => void,
  ) {
    const listed = spool.list(states).map((stored) => {
      const timestamp = summaryOf(stored.manifest?.about)?.timestamp;
      return [stored.id, { ...stored, time: timestamp === undefined ? undefined : timestampMs(timestamp) }] as const;
    });
    this.transactions = new Map(listed);
  }

  async points(measurement: Measurement, { from, to, tags }: Scope): Promise<DataPoint[]> {
    const inScope = [...this.transactions.values()].filter(({ time = from }) => time >= from && time < to);
    const points = inScope.flatMap((stored) => {
      if (this.damaged.has(stored.id)) return [];
      if (measurement === "ci_suite" || (measurement === "ci_coverage" && !tags.path))
        return this.decode(stored, "details");
      const section = measurement === "ci_run" ? "runs" : "facts";
      return entryOf(this.decoded, stored.id + section, () => this.decode(stored, section));
    });
    return points.filter((point) => point.measurement === measurement && matchesTags(point.tags, tags));
  }

  async readRows(sinks: RowSink[], query: RowQuery): Promise<void> {
    const known = entryOf(this.series, query.catalogue, () => new Map<string, KnownSeries>());
    const linesIn = lineFinder(query);
    // The latest first, so that each test's file is decoded once.
    const latestFirst = sinks.toSorted((a, b) => b.run.time - a.run.time);
    for (const [id, own] of groupBy(latestFirst, ({ run }) => run.transaction)) {
      const stored = this.transactions.get(id);
      const byTags = groupBy(own, ({ run }) => tagsKey(run.tags));
      if (!stored || this.damaged.has(id)) continue;
      this.withSection(stored, query.measurement === "ci_test" ? "tests" : "details", (chunks) => {
        for (const chunk of chunks) readLines(linesIn(chunk), known, byTags, query.catalogue);
      });
    }
  }

  close(): void {}

  private decode(stored: Stored, section: SectionName): DataPoint[] {
    return this.withSection(stored, section, (chunks) => Array.from(linesOf(chunks), decodePoint)) ?? [];
  }

  private withSection<T>(stored: Stored, section: SectionName, use: (chunks: Iterable<Buffer>) => T): T | undefined {
    try {
      const data = this.spool.openData(stored);
      try {
        return data && use(data.section(section));
      } finally {
        data?.close();
      }
    } catch (error) {
      if (!isError(error, "damaged")) throw error;
      this.damaged.add(stored.id);
      this.onDamage(error);
      return undefined;
    }
  }
}

interface KnownSeries {
  buildTags: string;
  /** Until it has its number. */
  tags?: Record<string, string>;
  name?: number;
}

function readLines(
  text: string,
  known: Map<string, KnownSeries>,
  byTags: Map<string, RowSink[]>,
  catalogue: TestCatalogue,
): void {
  for (let start = 0, end = text.indexOf("\n"); end !== -1; start = end + 1, end = text.indexOf("\n", start)) {
    TEST_LINE.lastIndex = start;
    const [, key = "", seconds, file] = TEST_LINE.exec(text) ?? [];
    const series = known.get(key) ?? learn(detached(key), known);
    // Steps of one transaction that name different builds have the same tags, and times of their own.
    const sink = byTags.get(series.buildTags)?.find(({ run }) => text.endsWith(run.timestamp, end));
    if (!sink) continue;
    series.name ??= catalogue.numberOf(series.tags ?? {});
    series.tags = undefined;
    if (seconds === undefined || !sink.addPass) {
      sink.add(series.name, decodeFields(detached(text.slice(start + key.length + 1, text.lastIndexOf(" ", end)))));
    } else {
      sink.addPass(series.name, Number(seconds));
      if (file && catalogue.wantsFile(series.name, sink.run.time))
        catalogue.noteFile(series.name, unquoted(detached(file.slice(1, -1))), sink.run.time);
    }
  }
}

function learn(name: string, known: Map<string, KnownSeries>): KnownSeries {
  const decoded = decodeSeries(name);
  return entryOf(known, name, () => ({ buildTags: tagsKey(buildTagsOf(decoded)), tags: decoded.tags }));
}
