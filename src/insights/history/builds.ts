import { withoutUndefined } from "../../base/collections.ts";
import { compareText } from "../../base/text.ts";
import { timestampMs } from "../../base/time.ts";
import { countsOf, numberField, textField } from "../../line-protocol/fields.ts";
import { type BuildTags, tagsKey } from "../../model/build-context.ts";
import type { Build, Run } from "../../model/history.ts";
import type { DataPoint } from "../../model/measurements.ts";
import { type Counts, sumCounts } from "../../model/test-result.ts";

/** The `trigger` of the `ci_run` points that `check` writes, which are no sign of a living pipeline. */
export const OWN_TRIGGER = "ci-metrics check";

export function runOf({ tags, fields, timestamp }: DataPoint): Run {
  const text = (name: string): string | undefined => textField(fields, name);
  return withoutUndefined({
    timestamp,
    time: timestampMs(timestamp),
    tags: tags as BuildTags,
    transaction: text("transaction") ?? "",
    counts: countsOf(fields),
    ref: text("ref"),
    commit: text("commit_sha"),
    runId: text("run_id"),
    jobName: text("job_name"),
    jobId: text("job_id"),
    attempt: numberField(fields, "attempt"),
    shard: numberField(fields, "shard"),
    shards: numberField(fields, "shards_in_job"),
    shardsSent: text("shards_sent")?.split(" ").map(Number),
    repeats: text("repeats") === "retries" ? ("retries" as const) : undefined,
    targetBranch: text("pull_request_base"),
    trigger: text("trigger"),
    pullRequest: text("pull_request"),
    url: text("url"),
    exitCode: numberField(fields, "exit_code"),
    reportsSkipped: numberField(fields, "reports_skipped"),
    reportDigests: text("report_digests")?.split(" "),
    reportsMissing: numberField(fields, "reports_missing"),
  });
}

/** What joins a point to its `ci_run`. */
export function runKey({ timestamp, tags }: Pick<DataPoint, "timestamp" | "tags">): string {
  return timestamp + tagsKey(tags);
}

export function byTimestamp(a: { timestamp: string }, b: { timestamp: string }): number {
  return a.timestamp.length - b.timestamp.length || compareText(a.timestamp, b.timestamp);
}

/** Equal for the shards and attempts of one of the provider's jobs. Several of those may share a stream. */
export function providerJob({ jobName, tags }: Run): string {
  return (jobName ?? tags.job).replace(/ ?\b\d+\/\d+$/, "");
}

/** Equal for the attempts at one part of a job. */
export function partOf(run: Run): string {
  return `${run.shard} ${run.jobName}`;
}

/** For runs in order of time. It has no results yet, and is its pipeline's only attempt. */
export function buildOf(runs: Run[], isRerun: boolean): Build {
  const { time, commit, runId, url } = runs[0] as Run;
  const none = new Float64Array(0);
  const build: Omit<Build, "attempts" | "standing"> = {
    ...{ time, commit, runId, url, isRerun, runs },
    missingShards: [],
    counts: countsOfRuns(runs),
    facts: [],
    isRead: false,
    outcomes: new Uint8Array(0),
    seconds: new Float32Array(0),
    trouble: new Map(),
    suites: { seconds: none, testsRun: none, digests: none, replayed: new Set() },
  };
  return Object.assign(build, { attempts: [build as Build], standing: build as Build });
}

export function countsOfRuns(runs: Run[]): Counts | undefined {
  const counts = runs.flatMap((run) => run.counts ?? []);
  return counts.length > 0 ? sumCounts(counts) : undefined;
}
