// What stands of a job after each of its attempts. A rerun may repeat only a part, and replaces only what it repeats.
import { groupBy } from "../../base/collections.ts";
import { roundSeconds } from "../../base/numbers.ts";
import { type Build, isTestRun, OUTCOME, type Run, testsRunIn, verdictOf } from "../../model/history.ts";
import type { DataPoint } from "../../model/measurements.ts";
import { type Counts, noCounts } from "../../model/test-result.ts";
import { buildOf, countsOfRuns, partOf, providerJob } from "./builds.ts";
import { declaredShards } from "./shards.ts";

/** Works out each attempt's `standing`, from what has been read of them so far. */
export function joinAttempts(attempts: Build[]): void {
  for (const [at, attempt] of attempts.entries()) {
    const before = attempts[at - 1]?.standing;
    if (!before) continue;
    if (attempt.standing === attempt) {
      attempt.standing = Object.assign(buildOf(attempt.runs, attempt.isRerun), { attempts });
    }
    const { standing } = attempt;
    const kept = before.runs.filter((run) => !isRepeated(run.copyOf ?? run, before.runs, attempt.runs));
    standing.runs = [...kept, ...attempt.runs];
    standing.isRead = before.isRead && attempt.isRead;
    joinResults(standing, before, attempt);
    // A hook is listed only when it fails. It has passed once all that ran beside it has run again without it.
    const isOver = (run: Run): boolean => !standing.runs.includes(run) && isCovered(run, attempt.runs);
    const hooksOf = (runs: Run[]): number[] => runs.flatMap(({ tested }) => tested?.hooks ?? []);
    const failing = new Set(hooksOf([...before.runs.filter((run) => !isOver(run)), ...attempt.runs]));
    for (const index of hooksOf(before.runs).filter((hook) => !failing.has(hook) && !attempt.outcomes[hook])) {
      standing.outcomes[index] = 0;
      standing.trouble.delete(index);
    }
    const sent = countsOfRuns(standing.runs);
    standing.counts = sent && standing.isRead ? countsOfResults(standing, sent) : sent;
  }
}

/** How many runs with tests one attempt at the whole job sends. */
export function widthOf(runs: Run[]): number {
  const parts = groupBy(runs.filter(isOwnTestRun), partOf).values();
  const widest = (own: Run[]): number =>
    Math.max(...Array.from(groupBy(own, ({ execution }) => execution).values(), ({ length }) => length));
  return [...parts].reduce((width, own) => width + widest(own), 0);
}

/** Of one build's points, those that no later attempt of the same part has sent again under the same name. */
export function latestPoints(
  points: [DataPoint, Run][],
  nameOf = (_point: DataPoint): string => "",
): [DataPoint, Run][] {
  const keyOf = ([point, run]: [DataPoint, Run]): string => `${partOf(run)} ${nameOf(point)}`;
  const latest = new Map<string, number>();
  for (const found of points)
    latest.set(keyOf(found), Math.max(latest.get(keyOf(found)) ?? 0, found[1].execution ?? 0));
  return points.filter((found) => (found[1].execution ?? 0) === latest.get(keyOf(found)));
}

/**
 * Whether a run's part of the job has surely run again, so that its exit code and its missing reports no longer count.
 * Jobs may share a name, and then only their tests, or their number, show which of them a later run repeats.
 */
function isRepeated(run: Run, earlier: Run[], later: Run[]): boolean {
  const shards = declaredShards(later.filter((other) => providerJob(other) === providerJob(run)));
  if (shards !== undefined && (run.shard ?? 0) > shards) return true;
  if (!isTestRun(run)) return false;
  const ofPart = (runs: Run[]): Run[] => runs.filter((other) => isOwnTestRun(other) && partOf(other) === partOf(run));
  const rivals = ofPart(earlier);
  const mayRepeat = (next: Run, first: Run): boolean => {
    const [tests, before] = [sizeOf(next), sizeOf(first)];
    if (before === 0 || tests === 0) return before === 0;
    if (next.shard === undefined) return tests >= before && shareTests(next, first);
    // Tests move between shards, but a run with nothing but some of the first one's has left out the rest.
    if (first.tested && isCovered(next, [first]) && !isCovered(first, later)) return false;
    return shareTests(next, first) || !rivals.some((rival) => sizeOf(rival) > 0 && shareTests(next, rival));
  };
  const repeats = ofPart(later).filter((next) => mayRepeat(next, run));
  const candidates = rivals.filter((rival) => repeats.some((next) => mayRepeat(next, rival)));
  return repeats.length > 0 && repeats.length >= widthOf(candidates);
}

function sizeOf(run: Run): number {
  return run.tested?.ran.size ?? testsRunIn(run);
}

/** They may, as long as they have not been read. */
function shareTests({ tested: a }: Run, { tested: b }: Run): boolean {
  return !a || !b || a.ran.bytes.some((bits, at) => bits & (b.ran.bytes[at] ?? 0));
}

/** Whether these others are known to have run all its tests. */
function isCovered({ tested }: Run, others: Run[]): boolean {
  const ranAt = (at: number): number => others.reduce((bits, other) => bits | (other.tested?.ran.bytes[at] ?? 0), 0);
  return tested?.ran.bytes.every((bits, at) => !(bits & ~ranAt(at))) ?? false;
}

function isOwnTestRun(run: Run): boolean {
  return isTestRun(run) && !run.copyOf;
}

/** The later attempt has no result for a test whose earlier failure stands. A skip repeats nothing. */
function joinResults(joint: Build, before: Build, later: Build): void {
  const length = Math.max(before.outcomes.length, later.outcomes.length);
  Object.assign(joint, { outcomes: new Uint8Array(length), seconds: new Float32Array(length), trouble: new Map() });
  joint.resultCounts = (before.resultCounts ?? later.resultCounts) && new Uint8Array(length);
  for (let index = 0; index < length; index++) {
    const own = later.outcomes[index] ?? 0;
    const from = own & ~OUTCOME.skipped || !before.outcomes[index] ? later : before;
    joint.outcomes[index] = from.outcomes[index] ?? 0;
    joint.seconds[index] = from.seconds[index] ?? Number.NaN;
    const trouble = from.trouble.get(index);
    // Failing again in another way does not undo the first failure.
    const older = own & (before.outcomes[index] ?? 0) & OUTCOME.failed ? before.trouble.get(index) : undefined;
    if (trouble) joint.trouble.set(index, [...trouble, ...(older ?? [])]);
    if (joint.resultCounts)
      joint.resultCounts[index] = Math.max(before.resultCounts?.[index] ?? 0, later.resultCounts?.[index] ?? 0);
  }
}

/** The runs' own counts have a test twice where a rerun repeated only some of theirs. */
function countsOfResults({ outcomes, resultCounts, seconds, trouble }: Build, sent: Counts): Counts {
  const counts = noCounts();
  for (const [index, outcome] of outcomes.entries()) {
    const verdict = verdictOf(outcome);
    const results = verdict ? resultCounts?.[index] || 1 : 0;
    counts.tests += results;
    counts.seconds += results * (seconds[index] || 0);
    if (verdict === "skipped") counts.skipped += results;
    else if (verdict && verdict !== "passed") counts[verdict] += Math.min(trouble.get(index)?.length ?? 1, results);
  }
  const errored = Math.min(sent.errored, counts.failed);
  return {
    ...counts,
    passed: counts.tests - counts.skipped - counts.failed,
    failed: counts.failed - errored,
    errored,
    seconds: counts.tests === sent.tests ? sent.seconds : roundSeconds(counts.seconds),
  };
}
