import { type RichCell, tabulate } from "../../render/table.ts";
import type { Analysis, QuarantineRecord } from "../analysis.ts";
import { DIGEST_LINES, endOf, type ReportSection } from "./view.ts";

/** All entries, whatever `--top` is: each has an owner who must see it. Those that need action come first. */
export function quarantineSection({ quarantine }: Analysis): ReportSection {
  const entries = quarantine.toSorted((a, b) => Number(needsAction(b)) - Number(needsAction(a)));
  const table = tabulate(entries, [
    ["Entry", entryName, "name"],
    ["Owner", ({ owner }) => owner ?? ""],
    ["Until", ({ until }) => until],
    ["State", entryState],
    ["Tests", ({ tests }) => tests, "number"],
    ["Failed", ({ failures, runs }) => (runs > 0 ? `${failures} of ${runs}` : ""), "number"],
    ["Passes since", ({ runs, passes_in_a_row }) => (runs > 0 ? passes_in_a_row : ""), "number"],
    ["Reason", ({ reason }) => reason ?? "", "message"],
  ]);
  const due = entries.filter(needsAction);
  const lines = due.slice(0, DIGEST_LINES).map((entry) => {
    return `${[endOf(entryName(entry)), entry.owner].filter(Boolean).join(" ")}: ${entryState(entry).text}`;
  });
  return { title: "Quarantine", table, digest: { heading: `Quarantine entries to review (${due.length})`, lines } };
}

function needsAction({ expired, tests, releasable }: QuarantineRecord): boolean {
  return expired || tests === 0 || releasable;
}

function entryName({ job, suite, class: className, test }: QuarantineRecord): string {
  const globs = [suite, className, test ?? "*"].filter(Boolean).join(" › ");
  return job ? `${job}: ${globs}` : globs;
}

function entryState({ expired, tests, releasable }: QuarantineRecord): RichCell {
  const states = [expired && "expired", tests === 0 && "matches nothing", releasable && "can be released"];
  const colour = expired ? "red" : releasable ? "green" : tests === 0 ? "yellow" : undefined;
  return { text: states.filter(Boolean).join(", ") || "in force", colour };
}
