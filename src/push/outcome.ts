import { groupBy } from "../base/collections.ts";
import { sum } from "../base/numbers.ts";
import { plural } from "../base/text.ts";
import type { Owed } from "../spool/owed.ts";
import { DESTINATIONS } from "./destinations/registry.ts";
import type { Ledger, Rejection } from "./ledger.ts";
import { projectOf, type Routed } from "./routing.ts";

export interface DestinationFailure {
  destination: string;
  address: string;
  reason: string;
  remedy: string;
}

export interface Pushed {
  /** Of the transactions that were ready when the push began, those now delivered. */
  sent: string[];
  /** Those still ready, for the reasons in `failures`. */
  pending: string[];
  rejected: Rejection[];
  /** Those still ready because they are owed to destinations that are not this job's. */
  left: { id: string; project: string | undefined }[];
  /** Transactions that seem to have been begun and forgotten. */
  open: string[];
  points: number;
  /** Destinations that could not be reached, would not let us in, or are owed but not configured. */
  failures: DestinationFailure[];
}

/** Read from the spool, since a parallel push may have done some of the work. */
export function outcomeOf(queue: Routed[], ledger: Ledger, failures: DestinationFailure[]): Omit<Pushed, "open"> {
  const { receipts } = ledger;
  const pushed: Omit<Pushed, "open"> = {
    sent: [],
    pending: [],
    rejected: [...ledger.rejections],
    left: [],
    points: 0,
    failures,
  };
  const unconfigured: Owed[] = [];
  for (const { stored, kinds, isForeign } of queue) {
    const { id, manifest } = stored;
    const state = ledger.stateOf(id);
    if (state === "ready") {
      const awaited = receipts.awaited(id);
      const elsewhere = awaited.filter(({ destination }) => !kinds.includes(destination));
      if (isForeign && elsewhere.length === awaited.length) pushed.left.push({ id, project: projectOf(stored) });
      else pushed.pending.push(id);
      if (!isForeign) unconfigured.push(...elsewhere);
    } else if (state === "sent" && kinds.length > 0) {
      pushed.sent.push(id);
      pushed.points += sum(manifest?.sections.map(({ lines }) => lines) ?? []);
    } else if (state === "rejected" && kinds.length > 0 && !ledger.rejections.some((known) => known.id === id)) {
      pushed.rejected.push({
        id,
        reason: receipts.reason(ledger.held.has(id) ? "ready" : state, id) ?? "",
        remedy: "See ci-metrics status.",
      });
    }
  }
  const byKind = groupBy(unconfigured, ({ destination }) => destination);
  return { ...pushed, failures: [...failures, ...Array.from(byKind.values(), notConfigured)] };
}

function notConfigured(owed: [Owed, ...Owed[]]): DestinationFailure {
  const { destination, address = "an unknown address" } = owed.at(-1) as Owed;
  const variable = DESTINATIONS.find(({ name }) => name === destination)?.variable;
  return {
    destination,
    address,
    reason: `it is not configured here, so the spool keeps ${plural(owed.length, "transaction")} for it`,
    remedy:
      `${variable ? `Set ${variable}` : "Upgrade ci-metrics"} and push again. ` +
      "If you no longer use that destination, ci-metrics spool requeue ID stops a transaction from waiting for it.",
  };
}
