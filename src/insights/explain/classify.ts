// Decides which of a build's failures are its own. `explain` and the gate metric `unexplained_failures` both use it.
import { groupBy } from "../../base/collections.ts";
import { hasExpired, type QuarantineEntry } from "../../config/quarantine.ts";
import { type JobComparison, type KnownTest, testBuilds } from "../../model/history.ts";
import { shapeOf } from "../history/likeness/message-shape.ts";
import { sameWayAs } from "../history/likeness/same-way.ts";
import { failedOrRetriedIn } from "../history/outages.ts";
import {
  type Base,
  baseOf,
  chanceFailures,
  hasPassedToo,
  isFailed,
  isStillRun,
  lastSpell,
  longestSpell,
  type Result,
  resultsOf,
  verdictIn,
  withImpliedPasses,
} from "./base-results.ts";

/** Failures in a row that a test's flakiness would give less often than this are no longer put down to it. */
const UNLIKELY = 0.01;
/** This many tests that failed together once, and do so again, have more likely met the same change than the same luck. */
const FEWEST_TOGETHER = 3;

/** Why a failure is not excused. */
export type WhyNew =
  | "run_not_whole"
  | "no_history"
  | "not_on_base"
  | "passes_on_base"
  | "only_in_outage"
  | "no_message"
  | "fails_differently"
  | "mended_on_base"
  | "only_together"
  | "keeps_failing"
  | "too_many_at_once";

export type Classification =
  | { kind: "quarantined"; entry: QuarantineEntry }
  /** `spell` is the base's failures in a row, which may have begun before its history. It may be mended after the merge base. */
  | { kind: "already_failing"; spell: Result[]; mayBeOlder: boolean; isMended: boolean }
  /** `failures` are all those in this way among the base's `runs`, and `byChance` those that show the flakiness. It is proven if the same code has passed too. */
  | { kind: "flaky"; failures: number; runs: number; byChance: Result[]; isProven: boolean }
  | { kind: "new"; why: WhyNew };

export type Kind = Classification["kind"];

export interface Failure {
  /** The test's index in its stream. */
  index: number;
  message: string | undefined;
  classification: Classification;
  /** The entry that would have excused it. */
  expired: QuarantineEntry | undefined;
}

/** The new failures, or 1 for a run that is not whole and has no failure to show for it. */
export function unexplainedFailures(job: JobComparison, quarantine: QuarantineEntry[], now: number): number {
  const failures = classify(job, quarantine, now).filter(({ classification }) => classification.kind === "new");
  return Math.max(failures.length, job.gaps.length > 0 ? 1 : 0);
}

export function classify(job: JobComparison, quarantine: QuarantineEntry[], now: number): Failure[] {
  const { build, stream } = job;
  const base = baseOf(job);
  const failing = [...build.outcomes.keys()].filter((index) => verdictIn(build, index) === "failed");
  const failures = failing.map((index): Failure => {
    const test = { ...(stream.tests[index] as KnownTest), job: stream.tags.job };
    const [entry] = quarantine.filter(({ matches }) => matches(test)).sort((a, b) => b.endsAt - a.endsAt);
    const expired = entry && hasExpired(entry, now) ? entry : undefined;
    if (entry && !expired)
      return { index, message: build.messages.get(index), classification: { kind: "quarantined", entry }, expired };
    const messages = [...(build.differentMessages?.get(index) ?? [build.messages.get(index)])].sort();
    const all = messages.map((message) => ({
      index,
      message,
      classification: byHistory(job, base, index, message),
      expired,
    }));
    return all.find(({ classification }) => classification.kind === "new") ?? (all[0] as Failure);
  });

  const hasTooManyFlakes = areTooMany(
    failures.filter(({ classification }) => classification.kind === "flaky").length,
    base,
  );
  const together = seenOnlyTogether(failures.map(({ classification }) => classification));
  const whyNewAfterAll = (classification: Classification): WhyNew | undefined => {
    const { kind } = classification;
    if (kind === "new") return undefined;
    // Without history, nothing shows that the run is whole.
    if (testBuilds(job.base).length === 0) return "no_history";
    if (job.gaps.length > 0) return "run_not_whole";
    if (together.has(classification)) return "only_together";
    return hasTooManyFlakes && kind === "flaky" ? "too_many_at_once" : undefined;
  };
  return failures.map((failure) => {
    const why = whyNewAfterAll(failure.classification);
    return why ? { ...failure, classification: isNew(why) } : failure;
  });
}

function byHistory(job: JobComparison, base: Base, index: number, message: string | undefined): Classification {
  const listed = resultsOf(base.builds, index);
  if (listed.every(({ verdict }) => verdict === "passed")) {
    if (resultsOf(base.outages, index).some(isFailed)) return isNew("only_in_outage");
    return isNew(listed.length > 0 ? "passes_on_base" : base.builds.length > 0 ? "not_on_base" : "no_history");
  }
  const results = withImpliedPasses(listed, base.builds, index);
  // Something that never passed and was there once may be a test that was reverted, and now comes back.
  const flaky = listed.length > 1 || !listed.every(isFailed) ? asFlaky(message, results, base) : undefined;
  const atHead = isStillRun(base.builds, index) ? sameSpell(message, results) : [];
  // A failure or two more of a flaky test blame no commit.
  const isUsual = atHead.length <= longestSpell(results.slice(0, results.length - atHead.length), isFailed);
  const persists = flaky !== undefined && keepsFailing(job, index, flaky);
  if (flaky && isUsual && !persists) return flaky;
  if (atHead.length > 0) return alreadyFailing(atHead, results);

  const mergeBase = job.isMergeBase ? results.findLastIndex(({ build }) => build.commit === job.reference?.commit) : -1;
  const atMergeBase = sameSpell(message, results.slice(0, mergeBase + 1));
  if (atMergeBase.length > (persists ? 1 : 0)) return alreadyFailing(atMergeBase, results);
  if (persists) return isNew("keeps_failing");
  const messages = listed.map((result) => result.message);
  if (!shapeOf(message) || !messages.some(shapeOf)) return isNew("no_message");
  const isSame = sameWayAs(message, messages);
  const same = listed.filter((result) => isSame(result.message));
  if (same.length === 0) return isNew("fails_differently");
  return isNew(same.every(({ build }) => base.bursts.has(build)) ? "only_together" : "mended_on_base");
}

function alreadyFailing(spell: Result[], results: Result[]): Classification {
  const isMended = !isFailed(results.at(-1) as Result);
  return { kind: "already_failing", spell, mayBeOlder: spell[0] === results[0], isMended };
}

function asFlaky(
  message: string | undefined,
  results: Result[],
  base: Base,
): (Classification & { kind: "flaky" }) | undefined {
  const candidates = chanceFailures(results, base);
  const isSame = sameWayAs(message, messagesOf(candidates));
  const byChance = candidates.filter((result) => isSame(result.message));
  const failures = messagesOf(results).filter(isSame).length;
  const isProven = byChance.some((result) => hasPassedToo(result, results));
  return byChance.length > 0 ? { kind: "flaky", failures, runs: results.length, byChance, isProven } : undefined;
}

/** The failures in this way with which the results end. */
function sameSpell(message: string | undefined, results: Result[]): Result[] {
  const spell = lastSpell(results, isFailed);
  const isSame = sameWayAs(message, messagesOf(spell));
  return lastSpell(spell, (result) => isSame(result.message));
}

/** A branch's own failures never excuse it, but too many in a row are more than the base's flakiness explains. */
function keepsFailing({ earlier }: JobComparison, index: number, base: { failures: number; runs: number }): boolean {
  const repeats = lastSpell(resultsOf(earlier, index), isFailed).length;
  // Laplace's estimate, since a few dozen builds give only a rough rate.
  return ((base.failures + 1) / (base.runs + 2)) ** repeats < UNLIKELY;
}

/** A change that breaks a shared service makes every test time out, and each of them may have timed out once before. */
function areTooMany(flaky: number, { builds, bursts }: Base): boolean {
  const most = builds.reduce((most, build) => (bursts.has(build) ? most : Math.max(most, failedOrRetriedIn(build))), 0);
  return flaky > 2 * (most + 1);
}

/** A commit that broke several tests and was reverted leaves each of them one failure between two passes. */
function seenOnlyTogether(classifications: Classification[]): Set<Classification> {
  const seenOnce = classifications.flatMap((classification) =>
    classification.kind === "flaky" && classification.failures === 1 && !classification.isProven ? classification : [],
  );
  const groups = [...groupBy(seenOnce, ({ byChance }) => byChance[0]?.build).values()];
  return new Set(groups.filter(({ length }) => length >= FEWEST_TOGETHER).flat());
}

function isNew(why: WhyNew): Classification {
  return { kind: "new", why };
}

function messagesOf(results: Result[]): (string | undefined)[] {
  return results.map(({ message }) => message);
}
