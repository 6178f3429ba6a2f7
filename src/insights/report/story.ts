// The answer of `report --test`: all that the history holds about a few tests. This is also its JSON.
import { groupBy } from "../../base/collections.ts";
import { median, tidy } from "../../base/statistics.ts";
import { isoTime } from "../../base/time.ts";
import { type KnownTest, messageIn, type Verdict, verdictOf } from "../../model/history.ts";
import { type FlakinessSign, isFailed } from "../history/flakiness.ts";
import { causeKey } from "../history/likeness/message-shape.ts";
import { type OrderedStream, orderedStreams } from "../history/ordered-stream.ts";
import type { OwnersOf } from "../history/where.ts";
import { type AgentSpeed, present } from "./agent-speed.ts";
import type { ReportHistory } from "./analyse.ts";
import type { Analysis, AtBuild, FailingSpell, Slowdown, TestEntry } from "./analysis.ts";
import { slowdownOf, speedIn } from "./slowdowns.ts";
import { failingSpell, leadingStreams } from "./tests.ts";
import { flakinessIn, type Timeline, timelinesOf, timingsOfPasses } from "./timeline.ts";

export interface Stories extends Pick<Analysis, "version" | "source" | "since" | "until"> {
  glob: string;
  /** How many there are, of which `tests` holds the first. */
  matches: number;
  tests: Story[];
}

export interface Story extends TestEntry {
  state: "broken" | "newly_failing" | "flaky" | "passing" | "in_outage" | "skipped" | "removed";
  /** Empty unless it is flaky, which a broken test may be as well. */
  evidence: FlakinessSign[];
  failing: FailingSpell | null;
  slower: Slowdown | null;
  failures: number;
  passed_on_retry: number;
  /** These two leave out outages, and include failures that passed on retry. */
  first_failure: StoryResult | null;
  last_failure: StoryResult | null;
  /** Of its passes. */
  duration_seconds: Record<"min" | "median" | "max", number> | null;
  /** Those that differ in more than numbers, addresses and paths; the commonest first. */
  messages: { message: string; count: number; first: StoryResult; last: StoryResult }[];
  /** In the order of their commits. */
  results: StoryResult[];
}

export interface StoryResult extends AtBuild {
  run_id: string | null;
  url: string | null;
  result: Verdict;
  /** It failed in an outage, which says nothing about it. */
  outage: boolean;
  seconds: number;
  message: string | null;
}

interface StoryQuestion {
  glob: string;
  matches(test: KnownTest): boolean;
  top: number;
}

/** One for each test and place. Pull requests follow, and only those in which the test failed. */
export function storiesOf(
  { source, period, streams }: ReportHistory,
  ownersOf: OwnersOf,
  { glob, matches, top }: StoryQuestion,
): Stories {
  const all = orderedStreams(streams);
  const leading = leadingStreams(all);
  const tests: Story[] = [];
  let count = 0;
  const tell = (ordered: OrderedStream, isWanted: (index: number) => boolean): void => {
    let speed: AgentSpeed | undefined;
    const isMatch = (index: number): boolean => isWanted(index) && matches(ordered.stream.tests[index] as KnownTest);
    for (const timeline of timelinesOf(ordered, ownersOf, isMatch)) {
      if (++count > top) continue;
      speed ??= speedIn(ordered);
      tests.push(storyOf(timeline, ordered, speed));
    }
  };
  for (const ordered of leading) tell(ordered, () => true);
  // A test that a pull request adds is nowhere else.
  const isNew = count === 0;
  for (const ordered of all.filter((other) => !leading.includes(other)))
    tell(ordered, (index) => isNew || ordered.troubled.has(index));
  return { version: 1, source, since: isoTime(period.from), until: isoTime(period.to), glob, matches: count, tests };
}

function storyOf(timeline: Timeline, ordered: OrderedStream, speed: AgentSpeed | undefined): Story {
  const { index, entry, current } = timeline;
  const { evidence, failingFor, isBroken } = flakinessIn(ordered, timeline);
  const isFailing = current === "failed" && failingFor > 0;
  const results = storyResults(timeline, ordered);
  const failed = results.filter(({ result, outage }) => (result === "failed" || result === "flaky") && !outage);
  const timings = timingsOfPasses(ordered, index);
  const state = (): Story["state"] => {
    if (!current) return "removed";
    if (current === "skipped") return current;
    if (isFailing) return isBroken ? "broken" : "newly_failing";
    if (evidence.length > 0) return "flaky";
    return current === "failed" ? "in_outage" : "passing";
  };
  return {
    ...entry,
    state: state(),
    evidence,
    failing: isFailing ? failingSpell(timeline.results, failingFor) : null,
    slower: slowdownOf(timings, ordered.builds, speed) ?? null,
    failures: timeline.results.filter(isFailed).length,
    passed_on_retry: timeline.results.filter(({ verdict }) => verdict === "flaky").length,
    first_failure: failed[0] ?? null,
    last_failure: failed.at(-1) ?? null,
    duration_seconds: rangeOf(present(timings).sort()),
    messages: messagesOf(failed),
    results,
  };
}

function storyResults({ index, results }: Timeline, { builds, outages }: OrderedStream): StoryResult[] {
  // These include the passes of a hook, which its builds do not list.
  const counted = new Map(results.map(({ build, verdict }) => [build, verdict]));
  return builds.flatMap((build) => {
    const result = verdictOf(build.outcomes[index]) ?? counted.get(build);
    if (!result) return [];
    const { time, commit = null, runId = null, url = null } = build;
    const outage = (result === "failed" || result === "flaky") && outages.has(build);
    const [seconds, message] = [tidy(build.seconds[index] || 0), messageIn(build, index) ?? null];
    return { time: isoTime(time), commit, run_id: runId, url, result, outage, seconds, message };
  });
}

function rangeOf(sorted: Float64Array): Story["duration_seconds"] {
  const [min, max] = [sorted[0], sorted.at(-1)];
  return min === undefined || max === undefined
    ? null
    : { min: tidy(min), median: tidy(median(sorted)), max: tidy(max) };
}

function messagesOf(failed: StoryResult[]): Story["messages"] {
  const withMessage = failed.filter(({ message }) => message !== null);
  const causes = groupBy(withMessage, ({ message }) => causeKey(message ?? ""));
  return Array.from(causes.values(), (own) => {
    const last = own.at(-1) as StoryResult;
    return { message: last.message ?? "", count: own.length, first: own[0], last };
  }).sort((a, b) => b.count - a.count);
}
