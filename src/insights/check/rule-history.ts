import { LAST_MOMENT, SECOND } from "../../base/time.ts";
import type { Run, Stream } from "../../model/history.ts";
import { withLatestAttempts } from "../history/attempts.ts";
import { OWN_TRIGGER, streamsOf } from "../history/builds.ts";
import { type History, USUAL_PERIOD } from "../history/history.ts";
import { isShortLived } from "../history/where.ts";
import { needsOf } from "./metrics.ts";
import type { Rule } from "./rule.ts";
import { readStates, type StoredStates } from "./state.ts";

export interface RuleHistory {
  /** Where the period of interest begins. Baselines reach further back. */
  from: number;
  /** As they were sent: each attempt is a sign of life. */
  sent: Stream[];
  /** Each rerun joined with the shards that it did not repeat. */
  streams: Stream[];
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

  const sent = streamsOf(runs.filter((run) => isChecked(run) && run.time >= from - reach));
  const needs = needsOf(rules.map(({ metric }) => metric));
  if (needs.tests) await history.addTests(sent);
  const streams = sent.map(withLatestAttempts);
  await history.addFacts(streams, needs.facts);
  if (needs.coverage) await history.addCoverage(streams);
  const ownRuns = runs.filter(({ trigger }) => trigger === OWN_TRIGGER);
  return { from, sent, streams, states: await readStates(history, ownRuns, checkerOf(runs)) };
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
