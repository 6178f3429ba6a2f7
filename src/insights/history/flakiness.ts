import type { Verdict } from "../../model/history.ts";
import { causeKey } from "./likeness/message-shape.ts";

/** One result of a test that ran; skips are left out. */
export interface BareResult {
  verdict: Exclude<Verdict, "skipped">;
  commit: string | undefined;
  message?: string;
  /** Many other tests failed with it, which they do not usually. */
  inBurst?: boolean;
}

export type Evidence = "retry" | "same_commit" | "flips";

export interface Flakiness {
  /** Empty for a test that is not flaky. */
  evidence: Evidence[];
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
const BY_CHANCE = { flaky: 0.005, other: 0.05 };

/** On a branch that is being worked on, each commit may well break or mend the test, so flips show nothing. */
export function flakinessOf(results: BareResult[], isInProgress = false): Flakiness {
  const start = results.findLastIndex(({ verdict }) => verdict !== "failed") + 1;
  const [earlier, spell] = [results.slice(0, start), results.slice(start)];
  const flipRate = flipRateOf(results);
  const whole = evidenceIn(results, isInProgress);
  if (spell.length === 0) return { ...whole, flipRate, failingFor: 0, isBroken: false };

  const isFlaky = whole.evidence.length > 0;
  const isNewKind = failsInNewWay(earlier, spell);
  const past = isNewKind || (isInProgress && !isFlaky) ? [] : spellsOf(withoutBursts(earlier));
  const rate = (past.reduce((all, length) => all + length, 0) + 0.5) / (earlier.length + 1);
  const chance = rate ** spell.length;
  const isBroken =
    isFlaky && !isNewKind
      ? spell.length > Math.max(FEWEST_FOR_BROKEN, ...past) && chance < BY_CHANCE.flaky
      : spell.length >= FEWEST_FOR_BROKEN && (past.length === 0 || chance < BY_CHANCE.other);
  const isExplained = isFlaky && !isNewKind && !isBroken;
  // A breakage is no evidence of flakiness, even where it began between two builds of one commit.
  const withoutCommits = spell.map((result) => ({ ...result, commit: undefined }));
  const found = isBroken ? evidenceIn([...earlier, ...withoutCommits], isInProgress) : whole;
  return { ...found, flipRate, failingFor: isExplained ? 0 : spell.length, isBroken };
}

function evidenceIn(all: BareResult[], isInProgress: boolean): Omit<Flakiness, "flipRate" | "failingFor" | "isBroken"> {
  const results = withoutBursts(all);
  const passedOnRetry = results.filter(({ verdict }) => verdict === "flaky").length;
  const failedOn = new Set(results.filter(({ verdict }) => verdict === "failed").map(({ commit }) => commit));
  const mixed = results.flatMap(({ verdict, commit }) =>
    commit && verdict !== "failed" && failedOn.has(commit) ? commit : [],
  );
  const found = { retry: passedOnRetry > 0, same_commit: mixed.length > 0, flips: !isInProgress && flips(results) };
  const evidence = (Object.keys(found) as Evidence[]).filter((kind) => found[kind]);
  return { evidence, passedOnRetry, mixedCommits: [...new Set(mixed)] };
}

/** Long spells of failing, each mended in its turn, are breakages. Flaky failures are frequent, or come one at a time. */
function flips(results: BareResult[]): boolean {
  const mended = spellsOf(results).slice(0, results.at(-1)?.verdict === "failed" ? -1 : undefined);
  const blips = mended.filter((length) => length === 1).length;
  return (
    changesIn(results) >= FEWEST_FOR_FLIPS - 1 &&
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

function withoutBursts(results: BareResult[]): BareResult[] {
  return results.filter(({ inBurst }) => !inBurst);
}

/** The length of each run of failures. */
function spellsOf(results: BareResult[]): number[] {
  const spells: number[] = [];
  for (const [index, { verdict }] of results.entries())
    if (verdict === "failed") spells.push(results[index - 1]?.verdict === "failed" ? (spells.pop() ?? 0) + 1 : 1);
  return spells;
}

function changesIn(results: BareResult[]): number {
  const failed = results.map(({ verdict }) => verdict === "failed");
  return failed.filter((value, index) => index > 0 && value !== failed[index - 1]).length;
}

function flipRateOf(results: BareResult[]): number {
  return results.length > 1 ? changesIn(results) / (results.length - 1) : 0;
}
