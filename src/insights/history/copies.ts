// A spool knows the reports that it has staged, but not those of another. So one run's report may be stored twice.

import { groupBy } from "../../base/collections.ts";
import { roundSeconds } from "../../base/numbers.ts";
import { SECOND } from "../../base/time.ts";
import { numberField } from "../../line-protocol/fields.ts";
import { isOfArtifact, tagsKey } from "../../model/build-context.ts";
import type { Run } from "../../model/history.ts";
import type { DataPoint, Fields } from "../../model/measurements.ts";
import { type Counts, identityKey, noCounts, TEST_STATUSES, type TestIdentity } from "../../model/test-result.ts";

/** One `ci_test` point. */
export interface TestRow extends TestIdentity {
  run: Run;
  fields: Fields;
}

export const COMPARED_FIELDS = ["status", "message", "file"];

type ReadRows = (runs: Run[]) => Promise<TestRow[]>;

/** Takes out of each run's counts the reports that another run of the same execution of its job has too. */
export async function countReportsOnce(runs: Run[], readRows: ReadRows): Promise<void> {
  const tested = runs.filter(({ counts }) => counts?.tests);
  for (const together of groupBy(tested, executionKey).values()) {
    const kept: Run[] = [];
    // The run with the most reports first, since it may hold all that the others have.
    for (const run of together.sort((a, b) => digestsOf(b).length - digestsOf(a).length)) {
      const others = kept.filter((other) => mayBeOneJob(run, other));
      await subtractCopies(run, others, readRows);
      if (!run.copyOf) kept.push(run);
    }
  }
}

/** `collect` files an artifact under names of its own, and cannot know that its job will yet deliver the same reports. */
export function withoutCollectedCopies(runs: Run[]): Run[] {
  const keysOf = (run: Run): string[] =>
    digestsOf(run).map((digest) => JSON.stringify([run.tags.project, run.runId, run.attempt ?? 1, digest]));
  const shipped = new Set(runs.some(isOfArtifact) ? runs.filter((run) => !isOfArtifact(run)).flatMap(keysOf) : []);
  return runs.filter(
    (run) => !(isOfArtifact(run) && run.reportDigests && keysOf(run).every((key) => shipped.has(key))),
  );
}

/** Of one build's points, without those that a copy merely repeats. What it alone has is kept. */
export function withoutCopiedPoints(points: [DataPoint, Run][]): [DataPoint, Run][] {
  const keyOf = ({ tags, fields }: DataPoint, { timestamp }: Run): string =>
    JSON.stringify([timestamp, tagsKey(tags), Object.entries(fields).sort()]);
  if (!points.some(([, run]) => run.copyOf)) return points;
  const known = new Set(points.map(([point, run]) => keyOf(point, run)));
  return points.filter(([point, { copyOf }]) => !copyOf || !known.has(keyOf(point, copyOf)));
}

/** Without a run id, only the same `--time` shows that two runs are one. An unchanged report may well be a new result. */
function executionKey({ tags, ref, commit, runId, attempt = 1, shard, time }: Run): string {
  return JSON.stringify([tagsKey(tags), ref, runId ?? [commit, Math.floor(time / SECOND)], attempt, shard]);
}

function mayBeOneJob(a: Run, b: Run): boolean {
  return a.jobId === b.jobId ? a.jobName === b.jobName || !a.jobName || !b.jobName : !a.jobId || !b.jobId;
}

async function subtractCopies(run: Run, others: Run[], readRows: ReadRows): Promise<void> {
  const own = digestsOf(run);
  const sharing = others.filter((other) => digestsOf(other).some((digest) => own.includes(digest)));
  const held = new Set(sharing.flatMap(digestsOf));
  if (sharing[0] && own.every((digest) => held.has(digest))) return markAsCopy(run, sharing[0]);

  // Older releases stored no digests. Equal counts prove nothing, but say where the results are worth comparing.
  // So does a job that two releases have sent for, which is rare enough to look into always.
  const ofOtherRelease = others.filter((other) => !run.reportDigests !== !other.reportDigests);
  const lookalikes = others.filter(
    (other) =>
      ofOtherRelease.includes(other) ||
      (!run.reportDigests && JSON.stringify(other.counts) === JSON.stringify(run.counts)),
  );
  const [suspect] = [...sharing, ...lookalikes];
  if (!suspect) return;
  const rows = groupBy(await readRows([run, ...sharing, ...lookalikes]), (row) => row.run);
  const resultsOf = (some: Run): Map<string, TestRow> => new Map(rows.get(some)?.map((row) => [resultKey(row), row]));
  const results = resultsOf(run);
  if (results.size === 0) return;
  const twin = lookalikes.find((other) => {
    const theirs = resultsOf(other);
    return [...results.keys()].every((key) => theirs.has(key));
  });
  if (twin) return markAsCopy(run, twin);
  const shared = new Set([...sharing, ...ofOtherRelease].flatMap((other) => [...resultsOf(other).keys()]));
  const unshared = [...results].flatMap(([key, row]) => (shared.has(key) ? [] : [row]));
  if (unshared.length === results.size) return;
  run.counts = countsOfRows(unshared);
  run.copiedTests = [...results].flatMap(([key, row]) => (shared.has(key) ? [row] : []));
}

function markAsCopy(run: Run, original: Run): void {
  run.counts = undefined;
  run.copyOf = original;
}

function digestsOf({ reportDigests = [] }: Run): string[] {
  return reportDigests;
}

function resultKey(row: TestRow): string {
  const { status, duration_seconds, retries, message, file } = row.fields;
  return JSON.stringify([identityKey(row), status, duration_seconds, retries, message, file]);
}

function countsOfRows(rows: TestRow[]): Counts {
  const counts = noCounts();
  for (const { fields } of rows) {
    const status = TEST_STATUSES.find((known) => known === fields.status) ?? "skipped";
    counts.tests++;
    counts[status]++;
    if (status === "passed" && fields.retries) counts.flaky++;
    counts.seconds += numberField(fields, "duration_seconds") ?? 0;
  }
  return { ...counts, seconds: roundSeconds(counts.seconds) };
}
