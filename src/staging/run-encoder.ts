import type { BuildContext } from "../model/build-context.ts";
import { entryOf, rememberingLast } from "../model/collections.ts";
import type { FileCoverage } from "../model/coverage.ts";
import { blockOf, type LineBlock } from "../model/line-block.ts";
import { type Fields, fieldType, MEASUREMENTS, type Measurement, TOTAL_PATH } from "../model/measurements.ts";
import { sum } from "../model/numbers.ts";
import {
  type Counts,
  countResult,
  jointExitCode,
  noCounts,
  passRate,
  sumCounts,
  type TestResult,
} from "../model/test-result.ts";
import { encodePoint, testEncoder } from "../points/encode.ts";
import { countFields, coverageFields, runContextFields } from "../points/fields.ts";
import { foldRetries } from "./fold-retries.ts";
import { distinctName, IdentityCounter } from "./identity-counter.ts";
import { type MergedCoverage, mergeCoverage } from "./merge-coverage.ts";
import { unpackTests } from "./packed-tests.ts";
import type { Part, PartHead } from "./part.ts";

/** Encodes the parts of a transaction that share their tags. Its sections must be read in their order. */
export class RunEncoder {
  readonly context: BuildContext;
  /** Not counting the `ci_run` itself. */
  points = 0;
  private readonly heads: PartHead[];
  private readonly suites = new Map<string, Counts>();
  private coverage: MergedCoverage | undefined;

  constructor(
    private readonly id: string,
    private readonly timestamp: string,
    private readonly parts: [Part, ...Part[]],
  ) {
    this.heads = parts.map(({ head }) => head);
    this.context = Object.assign({}, ...this.heads.map(({ context }) => context).reverse());
    if (new Set(this.heads.map(({ context }) => context.shard)).size > 1) this.context.shard = undefined;
  }

  /** Undefined without a test report. */
  get counts(): Counts | undefined {
    return this.heads.some(({ testReports }) => testReports > 0) ? sumCounts(this.suites.values()) : undefined;
  }

  *tests(): Generator<LineBlock> {
    const encode = testEncoder(this.context, this.timestamp);
    const identities = new IdentityCounter(sum(this.heads.map(({ cases }) => cases)));
    const countsOfSuite = rememberingLast((suite) => entryOf(this.suites, suite, noCounts));
    for (const results of this.results()) {
      this.points += results.length;
      for (const result of results) {
        result.test = distinctName(identities, result);
        countResult(countsOfSuite(result.suite), result);
      }
      yield encode(results);
    }
  }

  *details(): Generator<LineBlock> {
    yield blockOf(Array.from(this.suites, ([suite, counts]) => this.point("ci_suite", { suite }, countFields(counts))));
    if (!this.heads.some(({ coverageReports }) => coverageReports > 0)) return;
    this.coverage = mergeCoverage(parsed<FileCoverage>(this.parts, "coverage", JSON.parse));
    const { files } = this.coverage;
    yield blockOf(Array.from(files, ([path, file]) => this.point("ci_coverage", { path }, coverageFields(file))));
  }

  *facts(): Generator<LineBlock> {
    const total = this.coverage?.total;
    if (total) yield blockOf([this.point("ci_coverage", { path: TOTAL_PATH }, coverageFields(total))]);
    const names = new IdentityCounter();
    const lines = this.heads
      .flatMap(({ facts }) => facts)
      .map(({ measurement, name, fields }) => {
        const distinct = distinctName(names, { suite: measurement, class: "", test: name });
        return this.point(measurement, { [MEASUREMENTS[measurement].tags[0]]: distinct }, fields);
      });
    yield blockOf(lines);
  }

  *runs(): Generator<LineBlock> {
    const { counts, heads } = this;
    const fields = {
      transaction: this.id,
      points: this.points,
      ...(counts && { ...countFields(counts), pass_rate: passRate(counts) }),
      ...runContextFields(this.context),
      exit_code: jointExitCode(heads),
      reports_skipped: sum(heads.map(({ reportsSkipped }) => reportsSkipped)) || undefined,
    };
    yield blockOf([this.encode("ci_run", {}, fields)]);
  }

  private *results(): Generator<TestResult[]> {
    const retried = this.parts.filter(({ head }) => head.repeats === "retries");
    const distinct = this.parts.filter(({ head }) => head.repeats === "distinct");
    for (const { tests } of parsed(distinct, "tests", unpackTests)) yield tests;
    yield* foldRetries(() => parsed(retried, "tests", unpackTests));
  }

  private point(measurement: Measurement, tags: Record<string, string>, fields: Fields): string {
    this.points++;
    return this.encode(measurement, tags, fields);
  }

  private encode(measurement: Measurement, tags: Record<string, string>, fields: Fields): string {
    const { context, timestamp } = this;
    const build = fieldType(measurement, "run_id") && { commit_sha: context.commit, run_id: context.runId };
    return encodePoint({ measurement, tags: { ...context.tags, ...tags }, fields: { ...build, ...fields }, timestamp });
  }
}

/** We wrote these lines ourselves from validated values, and a checksum guards them in the spool. */
function* parsed<T>(parts: Part[], section: "tests" | "coverage", parse: (line: string) => T): Generator<T> {
  for (const part of parts) for (const line of part[section]()) yield parse(line);
}
