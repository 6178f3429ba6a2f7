import { roundSeconds } from "../base/numbers.ts";
import type { BuildContext } from "../model/build-context.ts";
import { COVERAGE_KINDS, type CoverageTotals, coverageTotals } from "../model/coverage.ts";
import type { Fields } from "../model/measurements.ts";
import type { Counts } from "../model/test-result.ts";

export function textField(fields: Fields, name: string): string | undefined {
  const value = fields[name];
  return typeof value === "string" ? value : undefined;
}

export function numberField(fields: Fields, name: string): number | undefined {
  const value = fields[name];
  return typeof value === "number" ? value : undefined;
}

export function countFields({ seconds, ...counts }: Counts): Fields {
  return { ...counts, duration_seconds: roundSeconds(seconds) };
}

/** Undefined for a `ci_run` that is no test run. */
export function countsOf(fields: Fields): Counts | undefined {
  if (fields.tests === undefined) return undefined;
  const count = (name: string): number => numberField(fields, name) ?? 0;
  return {
    tests: count("tests"),
    passed: count("passed"),
    failed: count("failed"),
    errored: count("errored"),
    skipped: count("skipped"),
    flaky: count("flaky"),
    seconds: count("duration_seconds"),
  };
}

export function coverageFields(totals: CoverageTotals): Fields {
  const fields: Fields = {};
  for (const kind of COVERAGE_KINDS) {
    fields[`${kind}_covered`] = totals[kind].covered;
    fields[`${kind}_total`] = totals[kind].total;
  }
  return fields;
}

export function coverageOf(fields: Fields): CoverageTotals {
  return coverageTotals((kind) => ({
    covered: numberField(fields, `${kind}_covered`) ?? 0,
    total: numberField(fields, `${kind}_total`) ?? 0,
  }));
}

/** What `ci_run` alone says of the build. */
export function runContextFields(context: BuildContext): Fields {
  return {
    ref: context.ref,
    attempt: context.attempt,
    shard: context.shard,
    job_id: context.jobId,
    trigger: context.trigger,
    pull_request: context.pullRequest,
    url: context.url,
    pull_request_base: context.targetBranch,
    shards_in_job: context.shards,
    job_name: context.jobName,
    shards_sent: context.shardsSent?.join(" "),
    repeats: context.repeats,
  };
}
