import { count, type Section, tableOf } from "../../render/section.ts";
import type { Analysis, QuarantineRecord } from "../analysis.ts";

/** All entries, whatever `--top` is: each has an owner who must see it. Those that need action come first. */
export function quarantineSection({ quarantine }: Analysis): Section {
  const entries = quarantine.toSorted((a, b) => Number(needsAction(b)) - Number(needsAction(a)));
  const colourOf = (entry: QuarantineRecord): "red" | "yellow" | "green" | undefined =>
    entry.expired ? "red" : entry.releasable ? "green" : entry.tests === 0 ? "yellow" : undefined;
  const table = tableOf(entries, [
    ["Entry", quarantineName, "name"],
    ["Owner", ({ owner }) => owner ?? ""],
    ["Until", ({ until }) => until],
    ["State", (entry) => ({ text: quarantineState(entry), colour: colourOf(entry) })],
    ["Tests", ({ tests }) => count(tests), "number"],
    ["Failed", ({ failures, runs }) => (runs > 0 ? { text: `${failures} of ${runs}`, order: failures } : ""), "number"],
    ["Passes since", ({ runs, passes_in_a_row }) => (runs > 0 ? count(passes_in_a_row) : ""), "number"],
    ["Reason", ({ reason }) => reason ?? "", "message"],
  ]);
  return { title: "Quarantine", table, isWarning: true };
}

export function needsAction({ expired, tests, releasable }: QuarantineRecord): boolean {
  return expired || tests === 0 || releasable;
}

export function quarantineName({ job, suite, class: className, test }: QuarantineRecord): string {
  const globs = [suite, className, test ?? "*"].filter(Boolean).join(" › ");
  return job ? `${job}: ${globs}` : globs;
}

export function quarantineState({ expired, tests, releasable }: QuarantineRecord): string {
  const states = [expired && "expired", tests === 0 && "matches nothing", releasable && "can be released"];
  return states.filter(Boolean).join(", ") || "in force";
}
