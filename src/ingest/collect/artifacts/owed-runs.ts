// An artifact that could not be had leaves a run that owes a report. Nothing stored is ever taken back, so the ids of
// the two transactions show a reader that the artifact has come after all.
import { sha256 } from "../../../base/text.ts";
import { isTestRun, type Run } from "../../../model/history.ts";

/** The transaction that stands in for an artifact's own. It begins as all of its build's do. */
export function owingId(transaction: string): string {
  return transaction.slice(0, 8) + sha256(`owed ${transaction}`).slice(0, 16);
}

/** Without the runs that owed what has come since, and those that do no more than say so. */
export function withoutSettledDebts(runs: Run[]): Run[] {
  const owing = runs.filter(({ counts, reportsSkipped }) => !counts && reportsSkipped);
  if (owing.length === 0) return runs;
  const runIds = new Set(owing.map(({ runId }) => runId));
  const byId = new Map(owing.map((run) => [run.transaction, run]));
  const settled = new Set<Run>();
  for (const run of runs) {
    const debt = runIds.has(run.runId) && byId.get(owingId(run.transaction));
    if (debt) settled.add(debt);
    if (debt && !isTestRun(run)) settled.add(run);
  }
  return runs.filter((run) => !settled.has(run));
}
