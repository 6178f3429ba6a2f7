import { median, tidy } from "../../base/statistics.ts";
import { isoTime } from "../../base/time.ts";
import { commitToBlame } from "../history/commit-order.ts";
import { isFailed } from "../history/flakiness.ts";
import type { OrderedStream } from "../history/ordered-stream.ts";
import type { RecordedResult } from "../history/record.ts";
import { isShortLived, type OwnersOf, RECENT } from "../history/where.ts";
import { type AgentSpeed, present } from "./agent-speed.ts";
import type { Analysis, FailingSpell } from "./analysis.ts";
import { FEWEST_VALUES } from "./change-point.ts";
import { byCost, type Flake, withCosts } from "./flaky-cost.ts";
import { byTimeLost, slowdownOf, slowerRun, slowerSuites, speedIn } from "./slowdowns.ts";
import { flakinessIn, type Timeline, timelinesOf, timingsOfPasses, troubledTimelinesOf } from "./timeline.ts";

type Lists = Pick<
  Analysis,
  "flaky" | "broken" | "newly_failing" | "slower" | "slower_runs" | "slower_suites" | "slowest" | "never_run"
>;
interface TestAnswers extends Lists {
  passing: number;
  failing: number;
}

/** The leading streams come first in every list. `top` bounds the rankings; the other lists are whole. */
export function answersAboutTests(streams: OrderedStream[], ownersOf: OwnersOf, top: number): TestAnswers {
  // Each pull request repeats the same tests, so only the leading streams count and rank them.
  const leading = leadingStreams(streams);
  const main = answersIn(leading, (ordered) => timelinesOf(ordered, ownersOf), top);
  const others = streams.filter((ordered) => ordered.builds.length > 0 && !leading.includes(ordered));
  // In a branch with too few runs to be slower, only a test that failed or was retried is worth a look.
  const worthALook = (ordered: OrderedStream): Iterable<Timeline> =>
    ordered.builds.length >= FEWEST_VALUES ? timelinesOf(ordered, ownersOf) : troubledTimelinesOf(ordered, ownersOf);
  const rest = answersIn(others, worthALook, 0);
  return {
    ...main,
    flaky: [...main.flaky, ...rest.flaky],
    broken: [...main.broken, ...rest.broken],
    newly_failing: [...main.newly_failing, ...rest.newly_failing],
    slower: [...main.slower, ...rest.slower],
    slower_runs: [...main.slower_runs, ...rest.slower_runs],
    slower_suites: [...main.slower_suites, ...rest.slower_suites],
  };
}

/** Of those with tests, the long-lived branches; without any, the branch that was built last. */
export function leadingStreams(streams: OrderedStream[]): OrderedStream[] {
  const tested = streams.filter(({ builds }) => builds.length > 0);
  const lasting = tested.filter(({ stream }) => !isShortLived(stream));
  const lastBuilt = ({ stream }: OrderedStream): number =>
    stream.builds.reduce((latest, { time }) => Math.max(latest, time), 0);
  const latest = tested.toSorted((a, b) => lastBuilt(a) - lastBuilt(b)).at(-1)?.stream;
  return lasting.length > 0
    ? lasting
    : tested.filter(({ stream }) => stream.ref === latest?.ref && stream.pullRequest === latest?.pullRequest);
}

function answersIn(
  streams: OrderedStream[],
  timelinesIn: (ordered: OrderedStream) => Iterable<Timeline>,
  top: number,
): TestAnswers {
  const found: TestAnswers = {
    flaky: [],
    broken: [],
    newly_failing: [],
    slower: [],
    slower_runs: [],
    slower_suites: [],
    slowest: [],
    never_run: [],
    passing: 0,
    failing: 0,
  };
  /** A test must take longer than this to be among the slowest. */
  let slowestFloor = 0;
  const trimSlowest = (): void => {
    const [firstLeftOut] = found.slowest.sort((a, b) => b.median_seconds - a.median_seconds).splice(top);
    slowestFloor = firstLeftOut?.median_seconds ?? slowestFloor;
  };
  for (const ordered of streams) {
    const speed = speedIn(ordered);
    const flakes: Flake[] = [];
    for (const timeline of timelinesIn(ordered)) {
      countTest(timeline, found);
      noteFailures(timeline, ordered, flakes, found);
      if (timeline.current && !timeline.isHook) noteDurations(timeline, ordered, speed, slowestFloor, found);
      if (found.slowest.length > top + 100) trimSlowest();
    }
    found.flaky = found.flaky.concat(withCosts(flakes, ordered.builds));
    found.slower_runs.push(...slowerRun(ordered, speed));
    found.slower_suites = found.slower_suites.concat(slowerSuites(ordered, speed));
  }
  trimSlowest();
  found.flaky.sort(byCost);
  found.broken.sort((a, b) => b.failing_runs - a.failing_runs);
  found.newly_failing.sort((a, b) => Date.parse(b.since) - Date.parse(a.since));
  for (const list of [found.slower, found.slower_runs, found.slower_suites]) list.sort(byTimeLost);
  return found;
}

function countTest({ entry, results, current, isHook }: Timeline, found: TestAnswers): void {
  if (current === "failed") found.failing++;
  else if (current === "skipped" && results.length === 0) found.never_run.push(entry);
  else if (current && current !== "skipped" && !isHook) found.passing++;
}

function noteFailures(timeline: Timeline, ordered: OrderedStream, flakes: Flake[], found: TestAnswers): void {
  const { entry, results, current, message } = timeline;
  if (!current || results.every(({ verdict }) => verdict === "passed")) return;

  const failures = results.filter(isFailed).length;
  const flakiness = flakinessIn(ordered, timeline);
  const { evidence, flipRate, passedOnRetry, mixedCommits, failingFor, isBroken } = flakiness;
  if (evidence.length > 0) {
    const proof = { evidence, flip_rate: flipRate, passed_on_retry: passedOnRetry, mixed_commits: mixedCommits };
    const byChance = results
      .slice(0, results.length - failingFor)
      .filter(({ verdict, inBurst, isReplayed }) => verdict !== "passed" && !inBurst && !isReplayed);
    flakes.push({ test: { ...entry, ...proof, failures, message }, results: byChance });
  }
  if (failingFor === 0 || current !== "failed") return;
  const began = (results.at(-failingFor) as RecordedResult).build.time;
  const failing_seconds = Math.floor(((results.at(-1) as RecordedResult).build.time - began) / 1000);
  const test = { ...entry, ...failingSpell(results, failingFor), failing_seconds, message };
  (isBroken ? found.broken : found.newly_failing).push(test);
}

export function failingSpell(results: RecordedResult[], failingFor: number): FailingSpell {
  const [firstBad, lastGood] = [results.at(-failingFor) as RecordedResult, results.at(-failingFor - 1)];
  return {
    since_commit: commitToBlame(firstBad, lastGood),
    last_good_commit: lastGood?.commit ?? null,
    passed_before: lastGood !== undefined,
    since: isoTime(firstBad.build.time),
    failing_runs: failingFor,
  };
}

function noteDurations(
  { index, entry, results }: Timeline,
  ordered: OrderedStream,
  speed: AgentSpeed | undefined,
  slowestFloor: number,
  found: TestAnswers,
): void {
  const timings = timingsOfPasses(ordered, index);
  const slowdown = slowdownOf(timings, ordered.builds, speed);
  if (slowdown) found.slower.push({ ...entry, ...slowdown });
  const passes = present(timings).subarray(-RECENT);
  const recent = passes.length > 0 ? passes : results.slice(-RECENT).map(({ seconds }) => seconds);
  const typical = tidy(median(recent));
  if (typical > slowestFloor)
    found.slowest.push({ ...entry, median_seconds: typical, recent_seconds: Array.from(recent, tidy) });
}
