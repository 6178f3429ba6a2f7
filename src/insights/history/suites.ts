// Each build's totals by suite, which say how long it took and whether it ran without a look at its tests.

import { BitSet } from "../../base/bit-set.ts";
import { entryOf } from "../../base/collections.ts";
import { numberField, textField } from "../../line-protocol/fields.ts";
import type { Build, KnownTest, Run, Stream } from "../../model/history.ts";
import { TestCatalogue } from "./catalogue.ts";
import type { HistorySource, RowSink } from "./source.ts";

const FIELDS = ["duration_seconds", "tests", "skipped", "report_digest"];

/** Reads suites into the builds of one job. */
export class SuiteReader {
  readonly indexes = new Map<string, number>();
  private readonly catalogue = new TestCatalogue();
  private readonly seen = new Map<Run, BitSet>();

  constructor(private readonly source: Pick<HistorySource, "readRows">) {}

  /** All their suites, or those with these names. */
  async read(builds: Build[], names?: Set<string>): Promise<void> {
    const sinks = builds.flatMap((build) =>
      build.runs.flatMap((run) => (run.counts?.tests ? this.sinkOf(build, run) : [])),
    );
    const selection = names ? Array.from(names, (suite) => ({ suite })) : "all";
    if (sinks.length === 0 || selection.length === 0) return;
    await this.source.readRows(sinks, {
      measurement: "ci_suite",
      selection,
      fields: FIELDS,
      catalogue: this.catalogue,
    });
    for (const [index, { suite }] of this.catalogue.tests.entries()) this.indexes.set(suite, index);
    noteReplays(builds.toSorted((a, b) => a.time - b.time));
  }

  private sinkOf({ suites }: Build, run: Run): RowSink {
    const seen = entryOf(this.seen, run, () => new BitSet());
    const increase = (key: "seconds" | "testsRun" | "digests", index: number, by: number): void => {
      if (by === 0) return;
      if (index >= suites[key].length) {
        const more = new Float64Array(Math.max(index + 1, this.catalogue.tests.length, 1.25 * suites[key].length) | 0);
        more.set(suites[key]);
        suites[key] = more;
      }
      suites[key][index] = (suites[key][index] as number) + by;
    };
    return {
      run,
      add(index, fields) {
        if (!seen.add(index)) return;
        increase("seconds", index, numberField(fields, "duration_seconds") ?? 0);
        increase("testsRun", index, (numberField(fields, "tests") ?? 0) - (numberField(fields, "skipped") ?? 0));
        // Whole numbers of 40 bits, so that those of several shards add up alike in any order.
        increase("digests", index, Number.parseInt(textField(fields, "report_digest")?.slice(0, 10) ?? "", 16) || 0);
      },
    };
  }
}

/** -1 for a suite that was not read. */
export function suiteOf({ tests, suites }: Stream, index: number): number {
  return suites.get((tests[index] as KnownTest).suite) ?? -1;
}

/** Only a report with a start time of its own has a digest, and no two executions give the same. */
function noteReplays(builds: Build[]): void {
  const length = builds.reduce((most, { suites }) => Math.max(most, suites.digests.length), 0);
  for (let index = 0; index < length; index++) {
    const known = new Set<number>();
    for (const { suites } of builds) {
      const digest = suites.digests[index];
      if (digest && known.has(digest)) suites.replayed.add(index);
      else if (digest) known.add(digest);
    }
  }
}
