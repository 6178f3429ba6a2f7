// One test's record in one stream, which is what `report`, `explain` and `check` all judge it by.
import { type Build, messageIn, OUTCOME, type Verdict, verdictOf } from "../../model/history.ts";
import type { BareResult } from "./flakiness.ts";
import { unlistedPasses } from "./hooks.ts";
import type { OrderedStream } from "./ordered-stream.ts";
import { suiteOf } from "./suites.ts";

/** A test that one build lacks may have met a fault of that build. */
const REMOVED_AFTER = 2;

export interface RecordedResult extends BareResult {
  build: Build;
  seconds: number;
}

export interface TestRecord {
  index: number;
  /** Those that say something about the test, in the order of their commits: no skips, and no failures in outages. */
  results: RecordedResult[];
  /** Those of `results`, and the skips. */
  verdicts: Verdict[];
  /** Its latest result of any kind. Undefined if it has none. */
  latest: Verdict | undefined;
  /** How many full builds have lacked it since. 0 while it has not been away for longer than ever before. */
  missed: number;
  /** It is listed only when it fails. */
  isHook: boolean;
}

export function recordOf({ stream, builds, outages, bursts, presence }: OrderedStream, index: number): TestRecord {
  const hasOnlyFailed =
    builds.every(({ outcomes }) => !outcomes[index] || (outcomes[index] as number) & OUTCOME.failed) &&
    builds.some(({ outcomes }) => outcomes[index]);
  const passedUnlisted = hasOnlyFailed ? unlistedPasses(stream, builds, index) : undefined;
  const suite = suiteOf(stream, index);
  const [results, verdicts]: [RecordedResult[], Verdict[]] = [[], []];
  let latest: Verdict | undefined;
  let [away, longestAway, missed, isOverdue] = [0, 0, 0, false];
  for (let position = 0; position < builds.length; position++) {
    const build = builds[position] as Build;
    const listed = verdictOf(build.outcomes[index]) ?? (passedUnlisted?.[position] ? "passed" : undefined);
    if (!listed) {
      if (!latest || build.isRerun) continue;
      away++;
      if (presence.full.has(build)) [missed, isOverdue] = [missed + 1, away > longestAway];
      continue;
    }
    longestAway = Math.max(longestAway, away);
    away = missed = 0;
    const isReplayed = build.suites.replayed.size > 0 && build.suites.replayed.has(suite);
    // A cache gives the same retry again and again.
    const verdict = listed === "flaky" && isReplayed ? "passed" : listed;
    latest = verdict;
    const isTrouble = verdict === "failed" || verdict === "flaky";
    if (isTrouble && (outages.has(build) || failsOnNewerCodeToo(builds, position, index))) continue;
    verdicts.push(verdict);
    if (verdict === "skipped") continue;
    results.push({
      build,
      commit: build.commit,
      runId: build.runId,
      verdict,
      seconds: build.seconds[index] || 0,
      message: isTrouble ? messageIn(build, index) : undefined,
      inBurst: isTrouble && bursts.has(build),
      isReplayed,
    });
  }
  return { index, results, verdicts, latest, missed: isOverdue ? missed : 0, isHook: passedUnlisted !== undefined };
}

/** Its latest result, unless the test has been removed since. */
export function currentVerdict({ latest, missed }: TestRecord): Verdict | undefined {
  return missed < REMOVED_AFTER ? latest : undefined;
}

/** A rerun of an old commit that fails while newer commits fail too is the same breakage, and no sign of flakiness. */
function failsOnNewerCodeToo(builds: Build[], position: number, index: number): boolean {
  const { time, commit, outcomes } = builds[position] as Build;
  const before = builds[position - 1];
  if (verdictOf(outcomes[index]) !== "failed" || !before || before.commit !== commit) return false;
  const newest = builds.findLast((build, at) => at > position && build.time < time && build.outcomes[index]);
  return verdictOf(newest?.outcomes[index]) === "failed";
}
