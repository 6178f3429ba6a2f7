// What a test's record on the base says of one of its errors.
import { numberField } from "../../line-protocol/fields.ts";
import { type Build, isDoubled, verdictOf } from "../../model/history.ts";
import type { Fields } from "../../model/measurements.ts";
import type { TestError } from "../../model/test-error.ts";
import { chanceFailures, type FlakinessSign, flakinessOf, isFailed, spellsOf } from "../history/flakiness.ts";
import { type JobComparison, partOfStream } from "../history/job-comparison.ts";
import { alikeAmong, alikeTo, differenceFrom, saysTooLittle } from "../history/likeness/alike.ts";
import { type Evidence, errorsOf, evidenceOf } from "../history/likeness/evidence.ts";
import type { OrderedStream } from "../history/ordered-stream.ts";
import { type RecordedResult, recordOf, type TestRecord } from "../history/record.ts";
import { isShortLived } from "../history/where.ts";

/** Failures in a row that a test's flakiness would give less often than this are no longer put down to it. */
const UNLIKELY = 0.01;
/** The latest failures of a spell show which of their values vary. */
const SAMPLES = 10;

/** Why a failure is not excused. */
export type WhyNew =
  | "run_not_whole"
  | "no_history"
  | "not_on_base"
  | "passes_on_base"
  | "only_in_outage"
  | "two_results"
  | "no_message"
  | "fails_differently"
  | "mended_on_base"
  | "only_together"
  | "keeps_failing"
  | "too_many_at_once";

/** `failures` are all those in this way among the `runs`, and `byChance` those that show the flakiness. */
export interface Flaky {
  kind: "flaky";
  failures: number;
  runs: number;
  byChance: [RecordedResult, FlakinessSign][];
  /** The branch that shows it, if that is not the base. */
  borrowedFrom?: string;
}

export type HistoryFinding =
  | Flaky
  /** `spell` gives the base's failures in a row, which may have begun before its history. It may be mended after the merge base. */
  | { kind: "already_failing"; spell(): RecordedResult[]; isMended: boolean }
  | { kind: "new"; why: WhyNew; difference?: string };

const known = new WeakMap<Fields[], Evidence>();

/** Of all its failed results in the build together. A `rename` rule may have joined several. */
export function evidenceIn({ trouble }: Build, index: number): Evidence | undefined {
  const stored = trouble.get(index);
  if (!stored || known.has(stored)) return stored && known.get(stored);
  const errors = stored.flatMap((fields) => errorsOf(evidenceOf(fields)));
  return known.set(stored, { message: errors.find(({ message }) => message)?.message, errors }).get(stored);
}

export function byHistory(job: JobComparison, record: TestRecord, error: TestError): HistoryFinding {
  const finding = byBase(job, record, error);
  const { build, lender } = job;
  if (finding.kind !== "new" || !lender || finding.why === "keeps_failing" || isDoubled(build, record.index))
    return finding;
  const flaky = asFlaky(lender, recordOf(lender, record.index), error);
  if (!flaky) return finding;
  return keepsFailing(job, record.index, flaky)
    ? isNew("keeps_failing")
    : { ...flaky, borrowedFrom: lender.stream.tags.branch };
}

export function asFlaky({ stream }: OrderedStream, record: TestRecord, error: TestError): Flaky | undefined {
  const { index, results, isHook } = record;
  // A file that failed to load just once may well be a change that was reverted, and now comes back.
  if (isHook && results.filter(isFailed).length < 2) return undefined;
  // On a branch that is being worked on, a commit may well break a test and the next mend it.
  const candidates = [...chanceFailures(results)].filter(
    ([{ build }, proof]) => !isDoubled(build, index) && !(proof === "flips" && isShortLived(stream)),
  );
  if (candidates.length === 0) return undefined;
  const evidenceAt = ({ build }: RecordedResult): Evidence | undefined => evidenceIn(build, index);
  const isAlike = alikeTo(
    error,
    candidates.map(([result]) => evidenceAt(result)),
  );
  const byChance = candidates.filter(([result]) => isAlike(evidenceAt(result)));
  const runs = results.filter(({ isReplayed }) => !isReplayed);
  const failures = runs.filter((result) => result.verdict !== "passed" && isAlike(evidenceAt(result))).length;
  return byChance.length > 0 ? { kind: "flaky", failures, runs: runs.length, byChance } : undefined;
}

export function isNew(why: WhyNew): HistoryFinding {
  return { kind: "new", why };
}

function byBase(job: JobComparison, record: TestRecord, error: TestError): HistoryFinding {
  const { base, build, reference } = job;
  const { index, results } = record;
  if (results.every(({ verdict }) => verdict === "passed")) {
    if (base.builds.some((other) => base.outages.has(other) && other.trouble.has(index)))
      return isNew("only_in_outage");
    return isNew(results.length > 0 ? "passes_on_base" : base.builds.length > 0 ? "not_on_base" : "no_history");
  }
  if (isDoubled(build, index) || isDoubled((results.at(-1) as RecordedResult).build, index))
    return isNew("two_results");

  const flaky = asFlaky(base, record, error);
  // On the base itself this failure goes on from those before it, and `report` may call that broken.
  const isBroken = (): boolean =>
    base.stream.tags.branch === job.stream.tags.branch &&
    !isShortLived(job.stream) &&
    flakinessOf(recordOf(partOfStream(base, [...base.builds, ...job.own]), index).results).isBroken;
  const persists = flaky !== undefined && (keepsFailing(job, index, flaky) || isBroken());
  const atHead = record.missed === 0 && record.latest === "failed" ? spellLike(error, results, index) : undefined;
  // A failure or two more of a flaky test blame no commit.
  const isUsual = (length = 0): boolean =>
    length <= Math.max(0, ...spellsOf(results.slice(0, results.length - length)));
  if (flaky && !persists && isUsual(atHead?.().length)) return flaky;
  const isMended = !isFailed(results.at(-1) as RecordedResult);
  if (atHead) return { kind: "already_failing", spell: atHead, isMended };

  const mergeBase = job.isMergeBase ? results.findLastIndex(({ commit }) => commit === reference?.commit) : -1;
  const atMergeBase = spellLike(error, results.slice(0, mergeBase + 1), index);
  if (atMergeBase && (!persists || atMergeBase().length > 1))
    return { kind: "already_failing", spell: atMergeBase, isMended };
  if (persists) return isNew("keeps_failing");

  const failed = results.filter(({ verdict }) => verdict !== "passed");
  const earlier = failed.map((result) => evidenceIn(result.build, index));
  if (saysTooLittle(error) || earlier.every((evidence) => errorsOf(evidence).every(saysTooLittle)))
    return isNew("no_message");
  if (!alikeAmong(error, earlier))
    return { kind: "new", why: "fails_differently", difference: differenceFrom(error, earlier) };
  const isAlike = alikeTo(error, earlier);
  return isNew(
    failed.every(({ inBurst }, at) => inBurst || !isAlike(earlier[at])) ? "only_together" : "mended_on_base",
  );
}

/** The failures in this way with which the results end, if they do. Only words need them all, so they come on demand. */
function spellLike(error: TestError, results: RecordedResult[], index: number): (() => RecordedResult[]) | undefined {
  const start = results.findLastIndex((result) => !isFailed(result)) + 1;
  const samples = results.slice(Math.max(start, results.length - SAMPLES)).map(({ build }) => evidenceIn(build, index));
  const isAlike = samples.length > 0 ? alikeTo(error, samples) : undefined;
  if (!isAlike?.(samples.at(-1))) return undefined;
  return () =>
    results.slice(results.findLastIndex(({ build }, at) => at < start || !isAlike(evidenceIn(build, index))) + 1);
}

/** A branch's own failures never excuse it, but too many in a row are more than the base's flakiness explains. */
function keepsFailing({ own }: JobComparison, index: number, { failures, runs, byChance }: Flaky): boolean {
  const retriesIn = ({ trouble }: Build): number => numberField(trouble.get(index)?.[0] ?? {}, "retries") ?? 0;
  const ran = own.filter(({ outcomes }) => verdictOf(outcomes[index]) && verdictOf(outcomes[index]) !== "skipped");
  const spell = ran.slice(ran.findLastIndex(({ outcomes }) => verdictOf(outcomes[index]) !== "failed") + 1);
  // Where its flake has outlasted as many retries on the base too, they fail together and count as one.
  const outlasted = Math.max(0, ...byChance.map(([result]) => (isFailed(result) ? retriesIn(result.build) : 0)));
  const attempts = spell.reduce((all, build) => all + 1 + Math.max(retriesIn(build) - outlasted, 0), 0);
  // Laplace's estimate, since a few dozen builds give only a rough rate.
  return ((failures + 1) / (runs + 2)) ** (attempts - 1) < UNLIKELY;
}
