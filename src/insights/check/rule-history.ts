import { LAST_MOMENT, SECOND } from "../../base/time.ts";
import { type Build, isTestRun, type Run, type Stream } from "../../model/history.ts";
import { OWN_TRIGGER } from "../history/builds.ts";
import { codeOf } from "../history/commit-order.ts";
import { type History, USUAL_PERIOD } from "../history/history.ts";
import { EVIDENCE_FIELDS } from "../history/likeness/evidence.ts";
import { addTests } from "../history/stream-tests.ts";
import { isShortLived } from "../history/where.ts";
import { needsOf } from "./metrics.ts";
import type { JobBuild } from "./observations.ts";
import type { Rule } from "./rule.ts";
import { readStates, type StoredStates } from "./state.ts";

interface RuleHistory {
  /** Where the period of interest begins. Baselines reach further back. */
  from: number;
  streams: Stream[];
  /** As they were sent: each attempt is a sign of life. */
  sent: JobBuild[];
  /** How each job stood after each attempt. */
  standing: JobBuild[];
  states: StoredStates;
}

/** Reads only what the rules need. Short-lived branches are left out. */
export async function readRuleHistory(
  history: History,
  rules: Rule[],
  since: number | undefined,
  now: number,
  checkerOf: (runs: Run[]) => string | undefined,
): Promise<RuleHistory> {
  const reach = Math.max(0, ...rules.map(reachOf));
  const isChecked = (run: Run): boolean => run.trigger !== OWN_TRIGGER && !isShortLived(run);
  // States are written again each day, so the latest is always within the usual period.
  const runsFrom = (from: number): Promise<Run[]> =>
    history.runs({ from: Math.max(Math.min(from - reach, now - USUAL_PERIOD), 0), to: LAST_MOMENT });

  let from = since ?? now - USUAL_PERIOD;
  let runs = await runsFrom(from);
  if (since === undefined && !runs.some(isChecked)) {
    // A pipeline that went silent long ago must not pass for one with nothing to say.
    const latest = (await runsFrom(0)).findLast(isChecked);
    from = latest ? latest.time - USUAL_PERIOD : from;
    runs = await runsFrom(from);
  }

  const streams = history.streamsOf(runs.filter((run) => isChecked(run) && run.time >= from - reach));
  const needs = needsOf(rules.map(({ metric }) => metric));
  const readers = needs.tests
    ? await addTests(history, streams, { details: EVIDENCE_FIELDS, needsPasses: () => true })
    : undefined;
  for (const stream of needs.counts ? streams : []) {
    // Only its results show what a rerun has repeated.
    const rerun = stream.builds.filter(({ attempts }) => attempts.length > 1);
    await (readers?.get(stream) ?? history.testReader([stream])).readAll(rerun, false);
  }
  const byStream = streams.map(standingIn);
  const builds = byStream.map((own) => ({ builds: own.map(({ build }) => build) }));
  await history.addFacts(builds, needs.facts);
  if (needs.coverage) await history.addCoverage(builds);
  const sent = streams.flatMap((stream) => stream.builds.map((build) => ({ stream, attempt: build, build })));
  const ownRuns = runs.filter(({ trigger }) => trigger === OWN_TRIGGER);
  return {
    from,
    streams,
    sent,
    standing: byStream.flat(),
    states: await readStates(history, ownRuns, checkerOf(runs)),
  };
}

/**
 * An alert follows its branch through time. So a build that a later commit's overtook is dated before that one, and a
 * rerun of a commit that the branch had left behind is left out.
 */
function standingIn(stream: Stream): JobBuild[] {
  const found: JobBuild[] = [];
  let next: Build | undefined;
  let leftAt = Number.POSITIVE_INFINITY;
  for (const attempt of stream.builds.toReversed()) {
    if (next && codeOf(next) !== codeOf(attempt)) leftAt = next.time;
    if (attempt.isRerun && attempt.time > leftAt) continue;
    const time = Math.min(attempt.time, (next?.time ?? Number.POSITIVE_INFINITY) - 1);
    // Without a run id, each ingest has steps and metrics of its own.
    const isAlone = attempt.runId === undefined;
    const { standing } = attempt;
    next = { ...(isAlone && !attempt.runs.some(isTestRun) ? attempt : standing), time };
    if (isAlone) next.runs = attempt.runs;
    found.push({ stream, attempt, build: next });
  }
  return found.reverse();
}

function reachOf({ metric, conditions, baseline, delay }: Rule): number {
  const silences =
    metric === "time_since_last_run"
      ? Object.values(conditions)
          .flat()
          .map(({ limit }) => limit * SECOND)
      : [];
  return Math.max(baseline?.window ?? 0, delay.ms, ...silences);
}
