// Why a build's results may not be the whole story. No failure is excused in a build that has a gap.
import { groupBy } from "../../base/collections.ts";
import { sum } from "../../base/numbers.ts";
import { plural } from "../../base/text.ts";
import { type Build, failuresIn, type Gap, type Run } from "../../model/history.ts";
import { partOf } from "./builds.ts";
import { declaredShards } from "./shards.ts";

/** `timeout` exits with 124, and a shell with 128 and the signal's number. Windows has codes beyond a byte. */
const isKillCode = (code: number): boolean => code < 0 || code > 255 || (code >= 124 && code <= 192);

/** Those that the build shows by itself. `reference` is the build of the base that it is measured from. */
export function gapsOf(build: Build, reference: Build | undefined): Gap[] {
  const hasFewerTests = (build.counts?.tests ?? 0) < (reference?.counts?.tests ?? 0);
  const usualIn = (shard: number | undefined): Run[] => reference?.runs.filter((run) => run.shard === shard) ?? [];
  const ofShards = [...groupBy(build.runs, ({ shard }) => shard)].flatMap(([shard, runs]) =>
    [...exitGaps(runs), ...reportGaps(runs, usualIn(shard), hasFewerTests)].map(({ kind, text }) => ({
      kind,
      text: shard === undefined ? text : `in shard ${shard}, ${text}`,
    })),
  );
  const lacking = missingShardsText(build);
  return [...(lacking ? [{ kind: "shard" as const, text: lacking }] : []), ...ofShards];
}

/** Such as "shards 2 and 3 of 4 sent nothing". */
export function missingShardsText(build: Build): string | undefined {
  const { missingShards, runs } = build;
  const sent = runs.some(({ shard = 0 }) => missingShards.includes(shard)) ? "no tests" : "nothing";
  return missingShards.length > 0 ? `${shardNames(build, missingShards)} sent ${sent}` : undefined;
}

/** Such as "shards 2 and 3 of 4". */
export function shardNames(build: Build, shards: number[]): string {
  const listed = shards.length > 6 ? [...shards.slice(0, 5), `${shards.length - 5} more`] : shards;
  const names = listed.length > 1 ? `shards ${listed.slice(0, -1).join(", ")} and ${listed.at(-1)}` : `shard ${listed}`;
  const total = declaredShards(build.runs);
  return total ? `${names} of ${total}` : names;
}

/**
 * A runner has one code for "tests failed", and others for "interrupted" or "crashed". The base's red builds show which
 * is which. 1 is nearly every runner's, and Mocha's is the number of failures.
 */
export function unusualExitOf(build: Build, base: Build[]): Gap[] {
  const codesOf = ({ runs }: Build): number[] =>
    runs.flatMap((run) => (failuresIn(run) > 0 && run.exitCode && !isKillCode(run.exitCode) ? run.exitCode : []));
  const doubtful = codesOf(build).filter((code) => code !== 1 && !build.runs.some((run) => failuresIn(run) === code));
  const usual = new Set(doubtful.length > 0 ? base.flatMap(codesOf) : []);
  const code = usual.size > 0 ? doubtful.find((own) => !usual.has(own)) : undefined;
  const text = `the runner exited with ${code}, which it never did for failed tests on the base`;
  return code === undefined ? [] : [{ kind: "exit_code", text }];
}

/** A transaction's exit code is accounted for by its own failures, or without a test report by those sent with it. */
function exitGaps(runs: Run[]): Gap[] {
  const sentWith = (run: Run): Run[] =>
    runs.filter((other) => partOf(other) === partOf(run) && other.execution === run.execution);
  const gaps = runs.flatMap((run): Gap[] => {
    const { exitCode } = run;
    const failures = run.counts || !exitCode ? failuresIn(run) : sum(sentWith(run).map(failuresIn));
    // Mocha exits with the number of its failures.
    if (!exitCode || exitCode === failures) return [];
    if (isKillCode(exitCode)) return [{ kind: "killed", text: `the runner was killed (exit code ${exitCode})` }];
    return failures > 0 ? [] : [{ kind: "exit_code", text: `the runner exited with ${exitCode}, but no test failed` }];
  });
  return gaps.slice(0, 1);
}

/**
 * Many runners write no coverage when a test fails, so a report that is not there counts only if tests are missing.
 * What the base skips too is a fault of the set-up, such as a stray file, and not of this build.
 */
function reportGaps(runs: Run[], onBase: Run[], hasFewerTests: boolean): Gap[] {
  const [own, usual] = [skippedIn(runs), skippedIn(onBase)];
  if (own.unreadable > usual.unreadable)
    return [{ kind: "reports", text: `${plural(own.unreadable, "report")} could not be read` }];
  const lacksTests = (hasFewerTests && own.missing > usual.missing) || !runs.some(({ counts }) => counts);
  return own.missing > 0 && lacksTests
    ? [{ kind: "reports", text: `${plural(own.missing, "report")} could not be found` }]
    : [];
}

function skippedIn(runs: Run[]): { missing: number; unreadable: number } {
  const missing = sum(runs.map(({ reportsMissing = 0 }) => reportsMissing));
  return { missing, unreadable: sum(runs.map(({ reportsSkipped = 0 }) => reportsSkipped)) - missing };
}
