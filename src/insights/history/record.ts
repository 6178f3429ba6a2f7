import { compareText } from "../../base/text.ts";
import { type Build, type KnownTest, OUTCOME, type Verdict, verdictOf } from "../../model/history.ts";
import type { BareResult } from "./flakiness.ts";
import { type UnlistedPasses, unlistedPassesIn } from "./hooks.ts";
import type { OrderedStream } from "./ordered-stream.ts";
import { type TestEntry, type Where, whereOf } from "./where.ts";

export const RECENT = 30;
export const LETTERS: Record<Verdict, string> = { passed: "P", flaky: "R", failed: "F", skipped: "S" };

export type OwnersOf = (file: string) => string[];

export interface Result extends BareResult {
  build: Build;
  seconds: number;
}

/** One test's results in one stream. */
export interface Timeline {
  index: number;
  entry: TestEntry;
  /** Those that say something about the test, in the order of their commits: no skips, and no failures in outages. */
  results: Result[];
  /** Its latest result of any kind. Undefined for a test that has been removed. */
  current: Verdict | undefined;
  /** That of its latest failure among `results`. */
  message: string | null;
  /** It is listed only when it fails. */
  isHook: boolean;
}

/** One at a time, since all together would take far more memory than the history does. In order of name. */
export function* timelinesOf(
  ordered: OrderedStream,
  ownersOf: OwnersOf,
  isWanted = (_index: number): boolean => true,
): Generator<Timeline> {
  const { stream, builds, presence } = ordered;
  const where = whereOf(stream);
  const unlistedPasses = unlistedPassesIn(builds, stream.tests);
  for (const index of orderByName(stream.tests).filter(isWanted)) {
    const { results, verdicts, latest, isHook } = read(ordered, index, unlistedPasses);
    if (!latest) continue;
    const entry = entryOfTest(stream.tests[index] as KnownTest, where, ownersOf, results.length, verdicts);
    // A hook lasts as long as its suite, which ran in the build of its latest result.
    const isGone =
      presence.gone.has(index) && !(isHook && builds.slice(-2).some((build) => build === results.at(-1)?.build));
    const message = results.findLast((result) => result.message !== undefined)?.message ?? null;
    yield { index, entry, results, current: isGone ? undefined : latest, message, isHook };
  }
}

export function entryOfTest(
  known: KnownTest,
  where: Where,
  ownersOf: OwnersOf,
  runs: number,
  verdicts: Verdict[],
): TestEntry {
  const { suite, test, file = null } = known;
  const recent = verdicts
    .slice(-RECENT)
    .map((verdict) => LETTERS[verdict])
    .join("");
  return { suite, class: known.class, test, ...where, file, owners: file ? ownersOf(file) : [], runs, recent };
}

interface Reading {
  results: Result[];
  /** Those of `results`, and the skips. */
  verdicts: Verdict[];
  latest: Verdict | undefined;
  isHook: boolean;
}

function read({ builds, outages, bursts }: OrderedStream, index: number, unlistedPasses: UnlistedPasses): Reading {
  const onlyFails =
    builds.every(({ outcomes }) => !outcomes[index] || verdictOf(outcomes[index]) === "failed") &&
    builds.some(({ outcomes }) => outcomes[index]);
  const passedUnlisted = onlyFails ? unlistedPasses(index) : undefined;
  const reading: Reading = { results: [], verdicts: [], latest: undefined, isHook: passedUnlisted !== undefined };
  for (let position = 0; position < builds.length; position++) {
    const build = builds[position] as Build;
    const verdict = verdictOf(build.outcomes[index]) ?? (passedUnlisted?.(position) ? "passed" : undefined);
    if (!verdict) continue;
    reading.latest = verdict;
    const isTrouble = verdict === "failed" || verdict === "flaky";
    if (isTrouble && (outages.has(build) || failsOnNewerCodeToo(builds, position, index))) continue;
    reading.verdicts.push(verdict);
    if (verdict === "skipped") continue;
    reading.results.push({
      build,
      commit: build.commit,
      verdict,
      seconds: build.seconds[index] ?? 0,
      message: isTrouble ? build.messages.get(index) : undefined,
      inBurst: isTrouble && bursts.has(build),
    });
  }
  return reading;
}

/** An old commit that is run again while the test is failing anyway meets the same changed world, and adds nothing. */
function failsOnNewerCodeToo(builds: Build[], position: number, index: number): boolean {
  const { time, commit, outcomes } = builds[position] as Build;
  const before = builds[position - 1];
  if (verdictOf(outcomes[index]) !== "failed" || !before || before.commit !== commit) return false;
  const newest = builds.findLast((build, at) => at > position && build.time < time && build.outcomes[index]);
  return verdictOf(newest?.outcomes[index]) === "failed";
}

/** A failure ends early or runs into a timeout, and a retried test may be timed over all its attempts. */
export function timingsOfPasses(builds: Build[], index: number): Float64Array {
  const timings = new Float64Array(builds.length);
  for (let position = 0; position < builds.length; position++) {
    const { outcomes, seconds } = builds[position] as Build;
    const passed = ((outcomes[index] ?? 0) & ~OUTCOME.skipped) === OUTCOME.passed;
    timings[position] = passed ? (seconds[index] as number) : Number.NaN;
  }
  return timings;
}

const orders = new WeakMap<KnownTest[], number[]>();

/** Sources number tests as they meet them; this gives all sources one order. */
export function orderByName(tests: KnownTest[]): number[] {
  const name = (index: number): KnownTest => tests[index] as KnownTest;
  const order =
    orders.get(tests) ??
    Array.from(tests.keys()).sort(
      (a, b) =>
        compareText(name(a).suite, name(b).suite) ||
        compareText(name(a).class, name(b).class) ||
        compareText(name(a).test, name(b).test),
    );
  orders.set(tests, order);
  return order;
}
