// The reason for each failure's kind, in words.
import { plural } from "../../base/text.ts";
import type { QuarantineEntry } from "../../config/quarantine.ts";
import { isBareTimeout, saysTooLittle } from "../history/likeness/alike.ts";
import { shortCommit } from "../render/values.ts";
import type { Flaky, WhyNew } from "./by-history.ts";
import type { Failure } from "./classify.ts";

const NAMED_COMMITS = 3;

const WHY_NEW: Record<WhyNew, (base: string, runs: number, difference?: string) => string> = {
  run_not_whole: () => "It would be excused in a whole run",
  no_history: (base) => `Its job has no history on ${base} to compare it with`,
  not_on_base: (base) => `It has not run on ${base}`,
  passes_on_base: (base, runs) => `It passed in ${allRuns(runs)} on ${base}`,
  only_in_outage: (base, runs) =>
    runs > 0
      ? `It passed in ${allRuns(runs)} on ${base}, not counting an outage`
      : `On ${base} it ran only in an outage, when much of the suite failed`,
  two_results: (base) =>
    `It has two results in one attempt, and nothing shows which of them has failed on ${base}. Give each a --tag`,
  no_message: (base) => `It has failed on ${base} too, but no messages show whether in the same way`,
  fails_differently: (base, _runs, difference) => `It has failed on ${base} too, but ${difference}`,
  mended_on_base: (base) => `It once failed in this way on ${base}, but not by chance, and no longer does`,
  only_together: (base) =>
    `On ${base} it failed in this way only when other tests did too, as after a change that was then reverted`,
  keeps_failing: (base) => `It is flaky on ${base}, but has failed here too often in a row for that to be the cause`,
  too_many_at_once: (base) =>
    `It is flaky on ${base}, but far more flaky tests failed here than ever did there at once`,
};

export function reasonOf(failure: Failure, base: string): string {
  const { classification, error, isExcused, expired } = failure;
  const { kind } = classification;
  const isByHistory = kind === "flaky" || kind === "already_failing";
  const showsNoValues = kind === "new" && classification.why === "no_message" && error.message && saysTooLittle(error);
  const sentences = [
    reasonFor(failure, base),
    showsNoValues && "The report does not say how it failed, so only a quarantine can excuse it",
    isByHistory && isExcused && isBareTimeout(error) && "That rests on a bare timeout, which a deadlock would give too",
    kind !== "new" && !isExcused && `But the setting excuse leaves out ${kind}`,
    expired && `Its quarantine ended on ${expired.until}${ownerOf(expired)}`,
  ];
  return `${sentences.filter(Boolean).join(". ")}.`;
}

function reasonFor({ classification, record: { results } }: Failure, base: string): string {
  switch (classification.kind) {
    case "new":
      return WHY_NEW[classification.why](base, results.length, classification.difference);
    case "quarantined": {
      const { until, reason } = classification.entry;
      return `It is quarantined until ${until}${ownerOf(classification.entry)}${reason ? `: ${reason.replace(/\.$/, "")}` : ""}`;
    }
    case "already_failing": {
      const spell = classification.spell();
      const commit = shortCommit(spell[0]?.build.commit);
      const since = `${commit && ` since ${commit}${spell[0] === results[0] ? " or earlier" : ""}`} (${plural(spell.length, "run")})`;
      return classification.isMended
        ? `It failed in the same way on ${base}${since} when this branch left it, and is mended there now`
        : `It fails in the same way on ${base}${since}`;
    }
    case "flaky": {
      const { failures, runs, borrowedFrom = base } = classification;
      return `It failed in this way in ${failures} of ${plural(runs, "run")} on ${borrowedFrom}, and ${chanceOf(classification)}`;
    }
  }
}

function allRuns(runs: number): string {
  return runs === 1 ? "its one run" : `all ${runs} runs`;
}

function chanceOf({ byChance }: Flaky): string {
  const retried = byChance.filter(([, proof]) => proof === "retry");
  const shown = (retried.length > 0 ? retried : byChance).slice(-NAMED_COMMITS);
  const commits = [...new Set(shown.map(([{ commit }]) => shortCommit(commit)))].filter(Boolean).join(", ");
  return retried.length > 0
    ? `passed on retry${commits && ` at ${commits}`}`
    : `passed again right after${commits && ` ${commits}`}`;
}

function ownerOf({ owner }: QuarantineEntry): string {
  return owner ? ` (${owner})` : "";
}
