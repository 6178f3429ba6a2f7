// What is flaky, for all commands: which failures came by chance, and whether they make a test flaky or broken.
import type { Verdict } from "../../model/history.ts";
import { codeOf } from "./commit-order.ts";
import { causeKey } from "./likeness/message-shape.ts";

/** One result of a test that ran; skips are left out. */
export interface BareResult {
  verdict: Exclude<Verdict, "skipped">;
  commit: string | undefined;
  runId?: string;
  message?: string;
  /** Many other tests failed with it, which they do not usually. */
  inBurst?: boolean;
  /** It came from a cache, so it stands but is no new evidence. */
  isReplayed?: boolean;
}

export type FlakinessSign = "retry" | "same_commit" | "flips";

export interface Flakiness {
  /** Empty for a test that is not flaky. */
  evidence: FlakinessSign[];
  flipRate: number;
  passedOnRetry: number;
  /** Commits on which it both passed and failed. */
  mixedCommits: string[];
  /** How many of the latest runs failed, unless its flakiness explains that. */
  failingFor: number;
  /** Whether those are enough to blame a commit. */
  isBroken: boolean;
}

/** Breaking and being mended is two changes, so flips tell nothing in fewer runs than this. */
export const FEWEST_FOR_FLIPS = 4;
/** One failure may be the first of a flaky test. */
export const FEWEST_FOR_BROKEN = 2;
const TELLING_FLIP_RATE = 0.3;
/** How unlikely a spell must be at a test's earlier rate of failure. Flaky tests get far more chances to have one. */
const UNLIKELY_SPELL = { flaky: 0.005, other: 0.05 };

/**
 * The failures that no commit accounts for, and what shows it: a retry or another build of the same code passed, or
 * it was a single one between two passes. Several in a row are a breakage that was mended, unless the test mostly
 * fails and has single passes between them.
 */
export function chanceFailures<T extends BareResult>(all: T[]): Map<T, FlakinessSign> {
  const found = new Map<T, FlakinessSign>();
  if (all.every(isFailed)) return found;
  const isRepeatedPass = (result: T, at: number): boolean =>
    Boolean(result.isReplayed) && !isFailed(result) && all[at - 1]?.verdict !== "failed";
  const results = all.filter((result, at) => !result.inBurst && !isRepeatedPass(result, at));
  const passedOn = new Set(
    evidenceAmong(results).flatMap((result) => (isFailed(result) ? [] : (codeOf(result) ?? []))),
  );
  // Any other result from a cache keeps its place, or the failures around it would seem to be single.
  const failed = results.map((result) => (result.isReplayed ? undefined : isFailed(result)));
  const isAlone = (at: number): boolean => failed[at - 1] === !failed[at] && failed[at + 1] === !failed[at];
  const isLonePass = (at: number): boolean => failed[at] === false && isAlone(at);
  const mostlyFails = results.filter((_, at) => isLonePass(at)).length > 1;
  for (const [at, result] of results.entries()) {
    if (result.verdict === "flaky") found.set(result, "retry");
    else if (!failed[at]) continue;
    else if (passedOn.has(codeOf(result) as string)) found.set(result, "same_commit");
    else if (isAlone(at) || (mostlyFails && (isLonePass(at - 1) || isLonePass(at + 1)))) found.set(result, "flips");
  }
  return found;
}

export function isFailed({ verdict }: BareResult): boolean {
  return verdict === "failed";
}

/** The length of each run of failures. */
export function spellsOf(results: BareResult[]): number[] {
  const spells: number[] = [];
  for (const [index, result] of results.entries())
    if (isFailed(result)) spells.push(results[index - 1]?.verdict === "failed" ? (spells.pop() ?? 0) + 1 : 1);
  return spells;
}

/** On a branch that is being worked on, each commit may well break or mend the test, so flips show nothing. */
export function flakinessOf(results: BareResult[], isInProgress = false): Flakiness {
  const start = results.findLastIndex(({ verdict }) => verdict !== "failed") + 1;
  const [earlier, spell] = [results.slice(0, start), results.slice(start)];
  const flipRate = flipRateOf(results);
  const whole = signsIn(results, isInProgress);
  if (spell.length === 0) return { ...whole, flipRate, failingFor: 0, isBroken: false };

  const isFlaky = whole.evidence.length > 0;
  const isNewKind = failsInNewWay(earlier, spell);
  const past = isNewKind || (isInProgress && !isFlaky) ? [] : spellsOf(evidenceAmong(earlier));
  const rate = (past.reduce((all, length) => all + length, 0) + 0.5) / (earlier.length + 1);
  const chance = rate ** spell.length;
  const isBroken =
    isFlaky && !isNewKind
      ? spell.length > Math.max(FEWEST_FOR_BROKEN, ...past) && chance < UNLIKELY_SPELL.flaky
      : spell.length >= FEWEST_FOR_BROKEN && (past.length === 0 || chance < UNLIKELY_SPELL.other);
  const isExplained = isFlaky && !isNewKind && !isBroken;
  // A breakage is no evidence of flakiness, even where it began between two builds of one commit.
  const withoutCommits = spell.map((result) => ({ ...result, commit: undefined, runId: undefined }));
  const found = isBroken ? signsIn([...earlier, ...withoutCommits], isInProgress) : whole;
  return { ...found, flipRate, failingFor: isExplained ? 0 : spell.length, isBroken };
}

function signsIn(all: BareResult[], isInProgress: boolean): Omit<Flakiness, "flipRate" | "failingFor" | "isBroken"> {
  const byChance = [...chanceFailures(all)];
  const shownBy = (kind: FlakinessSign): BareResult[] =>
    byChance.flatMap(([result, own]) => (own === kind ? result : []));
  const [passedOnRetry, mixed] = [shownBy("retry").length, shownBy("same_commit")];
  const flipsOften = !isInProgress && flips(evidenceAmong(all)) && flips(all.filter(({ inBurst }) => !inBurst));
  const found = { retry: passedOnRetry > 0, same_commit: mixed.length > 0, flips: flipsOften };
  const evidence = (Object.keys(found) as FlakinessSign[]).filter((kind) => found[kind]);
  return { evidence, passedOnRetry, mixedCommits: [...new Set(mixed.flatMap(({ commit }) => commit ?? []))] };
}

/** One failure between two passes may be a commit that was reverted. Flaky ones are frequent, or come so again. */
function flips(results: BareResult[]): boolean {
  const mended = spellsOf(results).slice(0, results.at(-1)?.verdict === "failed" ? -1 : undefined);
  const blips = mended.filter((length) => length === 1).length;
  return (
    flipsIn(results) >= FEWEST_FOR_FLIPS - 1 &&
    (flipRateOf(results) >= TELLING_FLIP_RATE || (blips >= 2 && 2 * blips >= mended.length))
  );
}

/** Where a test's failures have repeated their messages, one that none of them had is not more of the same. */
function failsInNewWay(earlier: BareResult[], spell: BareResult[]): boolean {
  const messagesOf = (results: BareResult[]): string[] => results.flatMap(({ message }) => message ?? []);
  const causesOf = (messages: string[]): Set<string> => new Set([...new Set(messages)].map(causeKey));
  const [before, now] = [messagesOf(earlier), messagesOf(spell)];
  if (before.length === 0 || now.length < spell.length) return false;
  const known = causesOf(before);
  return 2 * known.size <= before.length && ![...causesOf(now)].some((cause) => known.has(cause));
}

function evidenceAmong<T extends BareResult>(results: T[]): T[] {
  return results.filter(({ inBurst, isReplayed }) => !inBurst && !isReplayed);
}

function flipsIn(results: BareResult[]): number {
  const failed = results.map(({ verdict }) => verdict === "failed");
  return failed.filter((value, index) => index > 0 && value !== failed[index - 1]).length;
}

function flipRateOf(results: BareResult[]): number {
  return results.length > 1 ? flipsIn(results) / (results.length - 1) : 0;
}
