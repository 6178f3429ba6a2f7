import type { Option } from "commander";
import { usageError } from "../model/errors.ts";
import { flag } from "./flags.ts";

export function txFlag(help = "stage into this open transaction"): Option {
  return flag("--tx <id>", `${help} [CI_METRICS_TX]`);
}

/** An empty `--tx "$TX"` counts as given, and is refused: staging alone would break the promise of all or nothing. */
export function transactionGiven(given: string | undefined): string | undefined {
  return given ?? (process.env.CI_METRICS_TX?.trim() || undefined);
}

export function requiredTransaction(given: string | undefined): string {
  const id = transactionGiven(given);
  if (id === undefined) throw usageError("no transaction is named", "Give its id, or set CI_METRICS_TX.");
  return id;
}
