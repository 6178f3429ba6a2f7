import { groupBy } from "../../base/collections.ts";
import { compareText } from "../../base/text.ts";
import { DAY } from "../../base/time.ts";
import type { Log } from "../../config/runtime.ts";
import { withoutSettledDebts } from "../../ingest/collect/artifacts/owed-runs.ts";
import { coverageOf } from "../../line-protocol/fields.ts";
import { OTHER_BRANCH, tagsKey } from "../../model/build-context.ts";
import { type CoverageTotals, coverageTotals, sumTallies } from "../../model/coverage.ts";
import type { Build, KnownTest, Period, Run, Stream, TagFilter } from "../../model/history.ts";
import { buildTagsOf, type DataPoint, MEASUREMENTS, type Measurement, TOTAL_PATH } from "../../model/measurements.ts";
import { type Checkout, distancesAmong } from "./ancestors.ts";
import { byTimestamp, runKey, runOf } from "./builds.ts";
import { TestCatalogue } from "./catalogue.ts";
import {
  COMPARED_FIELDS,
  countReportsOnce,
  type TestRow,
  withoutCollectedCopies,
  withoutCopiedPoints,
} from "./copies.ts";
import { noteShardsWithoutCoverage } from "./shards.ts";
import type { HistorySource, RowQuery, RowSink } from "./source.ts";
import { latestPoints } from "./standing.ts";
import { streamsOf } from "./streams.ts";
import { type Renames, TestReader } from "./test-reader.ts";

/** How far back every command looks, unless it is told otherwise. */
export const USUAL_PERIOD = 30 * DAY;
const MOST_TAG_VALUES = 10;
const ROWS_PER_PROGRESS = 10_000;

export interface Filter {
  /** The real name. */
  branch?: string;
  /** `project`, `job` and the user's own. */
  tags: Record<string, string>;
}

export type BuildFact = "ci_step" | "ci_metric" | "ci_artifact" | "ci_event";

/** Whole transactions from one or more sources. Each run is read from the first source that has it. */
export class History {
  private readonly homes = new Map<string, HistorySource>();
  private readonly tags: TagFilter;
  private rows = 0;

  constructor(
    private readonly sources: HistorySource[],
    private readonly filter: Filter,
    private readonly runtime: Checkout & { log: Log },
    private readonly renames?: Renames,
  ) {
    this.tags = Object.fromEntries(Object.entries(filter.tags).map(([key, value]) => [key, [value]]));
    if (filter.branch) this.tags.branch = [filter.branch, OTHER_BRANCH];
  }

  async runs(period: Period, more: TagFilter = {}): Promise<Run[]> {
    const runs = new Map<string, Run>();
    for (const source of this.sources) {
      for (const point of await source.points("ci_run", { ...period, tags: { ...this.tags, ...more } })) {
        const key = runKey(point);
        if (runs.has(key) || !point.tags.project || !point.tags.job || !point.tags.branch) continue;
        runs.set(key, runOf(point));
        this.homes.set(key, source);
      }
    }
    const { branch } = this.filter;
    const all = withoutCollectedCopies(withoutSettledDebts([...runs.values()])).sort(byTimestamp);
    // A fork's pull request may come from a branch called `main`; that is not ours.
    const tracked = all.filter(({ tags }) => tags.branch === branch);
    const wanted = !branch ? all : tracked.length > 0 ? tracked : all.filter(({ ref }) => ref === branch);
    await countReportsOnce(wanted, (some) => this.testRows(some));
    return wanted;
  }

  streamsOf(runs: Run[]): Stream[] {
    const commits = runs.map(({ commit }) => commit);
    return streamsOf(runs, distancesAmong(commits, this.runtime));
  }

  /** The points that belong to these runs, each with its run, in order of time. */
  async pointsOf(runs: Run[], measurement: Measurement, more: TagFilter = {}): Promise<[DataPoint, Run][]> {
    const found: [DataPoint, Run][] = [];
    for (const [source, own] of this.bySource(runs, (run) => run)) {
      const byKey = groupBy(own, runKey);
      const from = own.reduce((first, { time }) => Math.min(first, time), Number.POSITIVE_INFINITY);
      const to = own.reduce((last, { time }) => Math.max(last, time + 1), 0);
      for (const point of await source.points(measurement, {
        from,
        to,
        tags: { ...this.tags, ...commonTags(own), ...more },
      })) {
        const key = runKey({ timestamp: point.timestamp, tags: buildTagsOf(point) });
        for (const run of byKey.get(key) ?? []) found.push([point, run]);
      }
    }
    return found.sort(([a], [b]) => byTimestamp(a, b) || compareText(tagsKey(a.tags), tagsKey(b.tags)));
  }

  async addFacts(streams: Pick<Stream, "builds">[], measurements: BuildFact[]): Promise<void> {
    for (const measurement of measurements) {
      const nameOf = ({ tags }: DataPoint): string => tags[MEASUREMENTS[measurement].tags[0]] ?? "";
      for (const [build, own] of await this.pointsByBuild(streams, measurement)) {
        for (const [point] of latestPoints(withoutCopiedPoints(own), nameOf))
          build.facts.push({ measurement, name: nameOf(point), fields: point.fields });
      }
    }
  }

  /** Shards' coverage is joined file by file, which is done for only the `latest` of each stream's builds that have any. */
  async addCoverage(streams: Pick<Stream, "builds">[], latest = Number.POSITIVE_INFINITY): Promise<void> {
    const totals = await this.pointsByBuild(streams, "ci_coverage", { path: [TOTAL_PATH] });
    for (const { builds } of streams) {
      const covered = builds.filter((build) => totals.has(build));
      noteShardsWithoutCoverage(covered, (build) => totals.get(build)?.map(([, { shard }]) => shard) ?? []);
      const wanted = new Set([
        ...covered.filter((build) => !build.shardsWithoutCoverage).slice(-latest),
        builds.at(-1),
      ]);
      for (const build of covered) {
        const parts = latestPoints(withoutCopiedPoints(totals.get(build) ?? []));
        if (parts.length > 1 && Number.isFinite(latest) && !wanted.has(build)) continue;
        build.coverage = await this.jointCoverage(
          build,
          parts.map(([{ fields }]) => coverageOf(fields)),
        );
      }
    }
  }

  /** Where shards cover one file, the best of them stands: counts do not say which lines they share. */
  async coverageByFile(build: Build): Promise<Map<string, CoverageTotals>> {
    const files = new Map<string, CoverageTotals>();
    for (const [{ tags, fields }] of latestPoints(await this.pointsOf(build.runs, "ci_coverage"))) {
      if (tags.path === undefined || tags.path === TOTAL_PATH) continue;
      const [found, known] = [coverageOf(fields), files.get(tags.path)];
      files.set(
        tags.path,
        coverageTotals((kind) => (known && known[kind].covered >= found[kind].covered ? known : found)[kind]),
      );
    }
    return files;
  }

  /** For streams that are to number their tests alike. `details` are the fields that say how a test failed. */
  testReader(streams: Stream[], details: readonly string[] = ["message"]): TestReader {
    const reader = new TestReader(this, this.renames, details);
    for (const stream of streams) Object.assign(stream, { tests: reader.tests, suites: reader.suites.indexes });
    return reader;
  }

  async readRows(sinks: RowSink[], query: RowQuery): Promise<void> {
    for (const [source, own] of this.bySource(sinks, ({ run }) => run)) await source.readRows(own, query);
  }

  countRow(): void {
    if (++this.rows % ROWS_PER_PROGRESS === 0)
      this.runtime.log.progress?.(`Reading the history: ${this.rows.toLocaleString("en")} results`);
  }

  private async testRows(runs: Run[]): Promise<TestRow[]> {
    const rows: TestRow[] = [];
    const catalogue = new TestCatalogue();
    const sinkOf = (run: Run): RowSink => ({
      run,
      add: (name, fields) => rows.push({ ...(catalogue.tests[name] as KnownTest), run, fields }),
    });
    const query = { measurement: "ci_test", selection: "all", fields: COMPARED_FIELDS, catalogue } as const;
    await this.readRows([...new Set(runs)].map(sinkOf), query);
    return rows;
  }

  /** A run is part of several builds where it still stands after a rerun. Builds without a point are left out. */
  private async pointsByBuild(
    streams: Pick<Stream, "builds">[],
    measurement: Measurement,
    more?: TagFilter,
  ): Promise<Map<Build, [DataPoint, Run][]>> {
    const builds = [...new Set(streams.flatMap((stream) => stream.builds))];
    const points = await this.pointsOf([...new Set(builds.flatMap(({ runs }) => runs))], measurement, more);
    const byRun = groupBy(points, ([, run]) => run);
    const pairs = builds.map((build) => [build, build.runs.flatMap((run) => byRun.get(run) ?? [])] as const);
    return new Map(pairs.filter(([, own]) => own.length > 0));
  }

  /** Shards may cover the same files, so their totals cannot be added. */
  private async jointCoverage(build: Build, totals: CoverageTotals[]): Promise<CoverageTotals | undefined> {
    const files = totals.length > 1 ? [...(await this.coverageByFile(build)).values()] : [];
    return files.length > 0 ? coverageTotals((kind) => sumTallies(files.map((file) => file[kind]))) : totals[0];
  }

  private bySource<T>(items: T[], runOfItem: (item: T) => Run): Map<HistorySource, T[]> {
    return groupBy(items, (item) => this.homes.get(runKey(runOfItem(item))) as HistorySource);
  }
}

/** Narrows a query to these runs' project, job and branch, where they have few. */
function commonTags(runs: Run[]): TagFilter {
  const filter: TagFilter = {};
  for (const key of ["project", "job", "branch"] as const) {
    const values = [...new Set(runs.map(({ tags }) => tags[key]))];
    if (values.length <= MOST_TAG_VALUES) filter[key] = values;
  }
  return filter;
}
