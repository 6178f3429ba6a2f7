import { oneLine, plural } from "../../../base/text.ts";
import { testName } from "../../../model/test-name.ts";
import { fitted } from "../../render/table.ts";
import { minuteOf, percent, seconds, shortCommit } from "../../render/values.ts";
import type { Analysis, FlakyTest, TestEntry, Where } from "../analysis.ts";
import { placesOf } from "./places.ts";
import { needsAction, quarantineName, quarantineState } from "./quarantine-section.ts";
import { changeName, changeSize, measure, reportScope, reportTitle } from "./report-sections.ts";
import { emptyAnswer, evidenceOf, failingFor, firstBad, sinceOf, slowerEntries } from "./test-sections.ts";

const MOST_LINES = 5;
const NAME_CHARACTERS = 100;

/** The report in a few lines, for a chat or a mail. */
export interface Digest {
  title: string;
  parts: { heading: string; lines: string[] }[];
}

export function digestOf(analysis: Analysis): Digest {
  const places = placesOf(analysis);
  const name = (text: string, where: Where, owners: string[] = []): string =>
    [endOf(text), places.of(where) && `[${places.of(where)}]`, ...owners].filter(Boolean).join(" ");
  const test = (entry: TestEntry): string => name(testName(entry), entry, entry.owners);
  const build = (entry: Where & { time: string; commit: string | null }): string =>
    name(`${minuteOf(entry.time)} ${shortCommit(entry.commit)}`.trim(), entry);
  const parts = [
    part("Outages", analysis.outages, (entry) => {
      return `${build(entry)}: ${entry.failed} of ${entry.tests} failed, ${entry.recovered ? "recovered" : "not recovered"}`;
    }),
    part("Incomplete builds", analysis.incomplete_builds, (entry) => `${build(entry)}: ${entry.reasons.join("; ")}`),
    part(
      "Broken",
      analysis.broken,
      (entry) => `${test(entry)}: since ${firstBad(entry)}, ${failingFor(entry)}`,
      emptyAnswer(analysis, "broken"),
    ),
    part("Newly failing", analysis.newly_failing, (entry) => `${test(entry)}: ${failingFor(entry)}`),
    part(
      "Flaky",
      analysis.flaky,
      (entry) => `${test(entry)}: ${[`${evidenceOf(entry)}, in ${entry.runs} runs`, ...costOf(entry)].join("; ")}`,
      emptyAnswer(analysis, "flaky"),
    ),
    part(
      "Slower",
      slowerEntries(analysis),
      (entry) =>
        `${name(entry.what, entry, entry.owners)}: ${seconds(entry.before_seconds)} → ${seconds(entry.after_seconds)}, ${sinceOf(entry)}`,
      emptyAnswer(analysis, "slower"),
    ),
    part("Changes", analysis.changes, (entry) => {
      const values = `${measure(entry.kind, entry.before)} → ${measure(entry.kind, entry.after)}`;
      return `${name(changeName(entry), entry)}: ${values} (${changeSize(entry)}), ${sinceOf(entry)}`;
    }),
    part("Quarantine entries to review", analysis.quarantine.filter(needsAction), (entry) => {
      return `${[endOf(quarantineName(entry)), entry.owner].filter(Boolean).join(" ")}: ${quarantineState(entry)}`;
    }),
  ];
  return {
    title: oneLine(reportTitle(places)),
    parts: [{ heading: "Summary", lines: overview(analysis) }, ...parts.flat()],
  };
}

function overview(analysis: Analysis): string[] {
  const { summary } = analysis;
  const before = (text: string): string => (summary.previous.runs > 0 ? ` (before: ${text})` : "");
  return [
    `${reportScope(analysis)}.`,
    `Pass rate ${percent(summary.pass_rate)}${before(percent(summary.previous.pass_rate))}; ` +
      `median duration ${seconds(summary.duration_seconds.p50)}${before(seconds(summary.previous.duration_seconds.p50))}.`,
  ];
}

/** Without entries it says `whenEmpty`, or is left out. */
function part<T>(heading: string, entries: T[], lineOf: (entry: T) => string, whenEmpty?: string): Digest["parts"] {
  if (entries.length === 0) return whenEmpty ? [{ heading, lines: [whenEmpty] }] : [];
  const lines = entries.slice(0, MOST_LINES).map((entry) => `• ${oneLine(lineOf(entry))}`);
  return [{ heading: `${heading} (${entries.length})`, lines }];
}

function costOf({ red_builds, rerun_seconds }: FlakyTest): string[] {
  return [
    red_builds > 0 && plural(red_builds, "red build"),
    rerun_seconds >= 1 && `${seconds(rerun_seconds)} rerun`,
  ].filter((text) => text !== false);
}

/** The end of a name tells tests apart. */
function endOf(name: string): string {
  return fitted(name, NAME_CHARACTERS, true);
}

export function digestAsText({ parts }: Digest): string {
  return parts.map(({ heading, lines }) => [heading, ...lines].join("\n")).join("\n\n");
}
