// Keeps a run from passing for whole when one of its artifacts was passed over.
import { entryOf } from "../../../base/collections.ts";
import type { Runtime } from "../../../config/runtime.ts";
import { jobKey } from "../../../model/build-context.ts";
import { factsPart, type PartHead } from "../../transaction/part.ts";
import { owingId } from "./owed-runs.ts";
import type { ShippedRuns } from "./shipped-runs.ts";
import { CANCELED, EXPIRED, NO_REPORT, ONLY_JUNIT, PRIVATE, TOO_LARGE } from "./source.ts";
import { type Filing, publish } from "./stage-reports.ts";

/** These come with age or with the set-up, and so may be true of a whole month's builds. */
const ROUTINE = [EXPIRED, PRIVATE, ONLY_JUNIT, CANCELED];

export interface Loss {
  runId: string;
  /** The one that it would have been staged as. */
  transaction: string;
  /** Undefined if the collection ended before its turn. */
  fault?: string;
  /** This may cost requests. */
  filing(): Promise<Filing>;
}

/** Stores a run that owes a report for each loss that a verdict could hide. `losses` are those of the newest run first. */
export async function recordLosses(runtime: Runtime, losses: Loss[], shipped: ShippedRuns): Promise<void> {
  const newestRuns = new Map<string, string>();
  for (const { runId, transaction, fault, filing: file } of losses) {
    const isRoutine = ROUTINE.includes(fault ?? "");
    // A run that has no results at all is called neither passed nor failed.
    if ((isRoutine || !fault) && !shipped.hasResults(runId)) continue;
    const filing = await file();
    const { context, build } = filing;
    if (shipped.hasShipped(context)) continue;
    // A wide pattern also meets artifacts that are no test job's.
    if (fault === NO_REPORT && !build.exitCode && !shipped.hasTested(context)) continue;
    if (isRoutine && build.exitCode !== 1) {
      // It is a branch's newest run that gets judged.
      const place = JSON.stringify([context.ref, context.pullRequest, jobKey(context.tags), context.shard]);
      if (entryOf(newestRuns, place, () => runId) !== runId) continue;
    }
    const id = owingId(transaction);
    if (runtime.spool.stateOf(id) || shipped.has(runId, id)) continue;
    // Where another artifact has results for the same job, only an unreadable report is sure to count as a gap.
    const isMissing = fault !== TOO_LARGE && !shipped.hasResults(runId, context);
    const ending = { exitCode: build.exitCode, reportsSkipped: 1, reportsMissing: isMissing ? 1 : 0 };
    publishEmpty(runtime, { ...filing, transaction: id }, ending);
  }
}

/** For an artifact that has come after all, but not as a transaction of its own: as an export, or as reports that are here. */
export function settleDebt(runtime: Runtime, filing: Filing, shipped: ShippedRuns): void {
  const id = owingId(filing.transaction);
  const isOwed = runtime.spool.stateOf(id) || shipped.has(filing.context.runId, id);
  if (isOwed && !runtime.spool.stateOf(filing.transaction)) publishEmpty(runtime, filing, {});
}

function publishEmpty(runtime: Runtime, filing: Filing, ending: Partial<PartHead>): void {
  const part = factsPart(filing.context, []);
  publish(runtime, filing, { ...part, head: { ...part.head, ...ending } });
}
