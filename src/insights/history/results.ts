// A build's result, test by test. A failure stands until that same test has run again, in a later attempt of the same
// job, and passed.
import { groupBy } from "../../base/collections.ts";
import { numberField } from "../../line-protocol/fields.ts";
import { type Build, OUTCOME, type Run } from "../../model/history.ts";
import type { Fields } from "../../model/measurements.ts";
import { countsOfRuns, partOf, providerJob } from "./builds.ts";
import type { TestCatalogue } from "./catalogue.ts";
import { troubledIn } from "./ordered-stream.ts";
import type { RunResults } from "./run-results.ts";
import { joinAttempts } from "./standing.ts";

const MOST_RESULTS = 255;
/** The worst last. */
const RANKS = [OUTCOME.skipped, OUTCOME.passed, OUTCOME.retried, OUTCOME.failed];

/** One test in one run. */
interface RunOutcome {
  run: Run;
  outcome: number;
  details: Fields[];
}

export interface Readings {
  catalogue: TestCatalogue;
  /** Each build's runs, in order of time. */
  results: Map<Build, RunResults[]>;
  /** For some builds: how many passes each test has there, unless it was read. */
  assumed: Map<Build, Uint8Array>;
}

/** Fills in the attempts of one pipeline from what has been read of their runs. */
export function settleResults(attempts: Build[], readings: Readings): void {
  for (const build of attempts) fillIn(build, readings);
  if (attempts.length === 1) return;
  // Where several of the provider's jobs share the stream, their results of a test may lie in different attempts.
  const isShared = new Set(attempts.flatMap(({ runs }) => runs.map(providerJob))).size > 1;
  for (const index of isShared ? readings.catalogue.tests.keys() : troubledIn(attempts)) {
    let standing: RunOutcome[] = [];
    for (const build of attempts) {
      const own = outcomesOf(index, build, readings).filter(({ outcome }) => outcome !== OUTCOME.skipped);
      standing = afterAttempt(standing, own);
      if (own.length > 0 && standing.length > own.length) setResultCount(build, index, standing.length);
      if (standing.some(hasFailed) && !own.some(hasFailed)) {
        // This pass may be another job's. It would hide the failure, and make it look like a flake.
        build.outcomes[index] = 0;
        build.trouble.delete(index);
      }
    }
  }
  joinAttempts(attempts);
}

function fillIn(build: Build, readings: Readings): void {
  const { testOf } = readings.catalogue;
  const [runs = [], assumed] = [readings.results.get(build), readings.assumed.get(build)];
  const length = Math.max(build.seconds.length, assumed?.length ?? 0);
  const outcomes = new Uint8Array(length);
  Object.assign(build, { outcomes, resultCounts: undefined, trouble: new Map(), counts: countsOfRuns(build.runs) });

  const lastIn: Run[] = new Array(runs.length > 1 ? length : 0);
  for (const { run, listed } of runs) {
    for (let name = 0; name < 8 * listed.bytes.length; name++) {
      if (!listed.has(name)) continue;
      const index = testOf[name] as number;
      outcomes[index] = OUTCOME.passed;
      if (runs.length === 1) continue;
      const last = lastIn[index];
      if (last && last !== run && !isRetry(run, last))
        setResultCount(build, index, (build.resultCounts?.[index] || 1) + 1);
      lastIn[index] = run;
    }
  }
  for (let index = 0; assumed && index < assumed.length; index++) {
    if (outcomes[index] || !assumed[index]) continue;
    outcomes[index] = OUTCOME.passed;
    if ((assumed[index] as number) > 1) setResultCount(build, index, assumed[index] as number);
  }

  for (const index of new Set(
    runs.flatMap(({ others }) => Array.from(others.keys(), (name) => testOf[name] as number)),
  )) {
    const { outcome, details } = worstOf(outcomesOf(index, build, readings, true));
    outcomes[index] = outcome;
    if (outcome & (OUTCOME.failed | OUTCOME.retried)) build.trouble.set(index, details);
  }
}

/** One for each run that has the test, but a run that the user calls a retry takes the place of the one before. */
function outcomesOf(index: number, build: Build, { catalogue, results }: Readings, recounts = false): RunOutcome[] {
  const found: RunOutcome[] = [];
  for (const { run, listed, others, details } of results.get(build) ?? []) {
    // Tests that a `rename` rule has joined are no attempts at one test, so a pass does not make up for a failure.
    const names = catalogue.namesOf[index]?.filter((name) => listed.has(name)) ?? [];
    if (names.length === 0) continue;
    const own = worstOf(
      names.map((name) => ({ run, outcome: others.get(name) ?? OUTCOME.passed, details: [details.get(name) ?? {}] })),
    );
    const before = found.findLast((earlier) => isRetry(run, earlier.run));
    if (!before) found.push(own);
    else if (own.outcome !== OUTCOME.skipped) {
      if (recounts && hasFailed(before)) countAsRetried(build, own);
      found[found.indexOf(before)] = hasFailed(before) ? asRetryOf(before, own) : own;
    }
  }
  return found;
}

function isRetry(run: Run, earlier: Run): boolean {
  return run.repeats === "retries" && partOf(run) === partOf(earlier);
}

function asRetryOf(before: RunOutcome, own: RunOutcome): RunOutcome {
  const retriesOf = ({ details }: RunOutcome): number => numberField(details[0] ?? {}, "retries") ?? 0;
  const retries = retriesOf(before) + retriesOf(own) + 1;
  const details = hasFailed(own) ? [...own.details, ...before.details] : before.details;
  return { ...own, outcome: own.outcome | OUTCOME.retried, details: details.map((some) => ({ ...some, retries })) };
}

function countAsRetried({ counts }: Build, retry: RunOutcome): void {
  if (!counts) return;
  counts.tests--;
  counts[counts.failed > 0 ? "failed" : "errored"]--;
  if (retry.outcome === OUTCOME.passed) counts.flaky++;
}

/**
 * Later results replace a job's earlier ones if there are as many: in all, since tests move between shards, or in one
 * shard. With fewer, nothing shows which of them ran again, and the worst stand.
 */
function afterAttempt(standing: RunOutcome[], later: RunOutcome[]): RunOutcome[] {
  const jobs = groupBy(standing, ({ run }) => providerJob(run));
  const inShard = (some: RunOutcome[], { shard }: Run): number => some.filter(({ run }) => run.shard === shard).length;
  for (const [job, own] of groupBy(later, ({ run }) => providerJob(run))) {
    const earlier: RunOutcome[] = jobs.get(job) ?? [];
    const kept =
      own.length < earlier.length ? earlier.filter(({ run }) => inShard(own, run) < inShard(earlier, run)) : [];
    const worstFirst = [...kept, ...own].sort((a, b) => rankOf(b) - rankOf(a));
    jobs.set(job, worstFirst.slice(0, Math.max(earlier.length, own.length)) as typeof own);
  }
  return [...jobs.values()].flat();
}

/** With the details of all that are as bad, since each failure needs an excuse of its own. */
function worstOf(all: RunOutcome[]): RunOutcome {
  if (all.length === 1) return all[0] as RunOutcome;
  const worst = all.reduce((a, b) => (rankOf(b) > rankOf(a) ? b : a));
  return { ...worst, details: all.filter((one) => rankOf(one) === rankOf(worst)).flatMap(({ details }) => details) };
}

function rankOf({ outcome }: RunOutcome): number {
  return RANKS.findLastIndex((bit) => outcome & bit);
}

function hasFailed({ outcome }: RunOutcome): boolean {
  return (outcome & OUTCOME.failed) !== 0;
}

function setResultCount(build: Build, index: number, count: number): void {
  build.resultCounts ??= new Uint8Array(build.outcomes.length);
  build.resultCounts[index] = Math.min(count, MOST_RESULTS);
}
