import { plural, quote } from "../../../base/text.ts";
import { testName } from "../../../model/test-name.ts";
import type { Outline, TableSection } from "../../render/section.ts";
import { type Cell, tableOf } from "../../render/table.ts";
import { minuteOf, seconds, shortCommit, sparkline } from "../../render/values.ts";
import type { Stories, Story, StoryResult } from "../story.ts";
import { buildColumns } from "./build-sections.ts";
import { periodOf } from "./report-sections.ts";
import { commitOrTime, firstBad, sinceOf } from "./test-sections.ts";
import { dotted, duration, figure, type View } from "./view.ts";

const RESULTS = {
  passed: { text: "passed", colour: "green" },
  flaky: { text: "passed on retry", colour: "yellow" },
  failed: { text: "failed", colour: "red" },
  skipped: { text: "skipped" },
} as const;
const STATES: Partial<Record<Story["state"], string>> = {
  newly_failing: "newly failing",
  in_outage: "failing, but only in an outage",
  removed: "no longer run",
};
const EVIDENCE = { retry: "passed on retry", same_commit: "both outcomes on one commit", flips: "flips" } as const;

export function storiesOutline(stories: Stories, view: View): Outline {
  const { glob, matches, tests } = stories;
  const rest = matches > tests.length ? `; --top shows more than the first ${tests.length}` : "";
  return {
    title: [`Tests that match ${quote(glob)}`, view.shared].filter(Boolean).join(": "),
    scope: `${matches} found ${periodOf(stories)}${rest}`,
    sections: tests.flatMap((story, at) => storySections(story, `test-${at + 1}`, view)),
  };
}

function storySections(story: Story, id: string, view: View): TableSection[] {
  const results = story.results.map((result) => ({ ...story, ...result })).reverse();
  const commitOf = ({ commit, time }: StoryResult): Cell => view.commit(story, commit, commitOrTime(commit, time));
  const facts = tableOf(factsOf(story, view), [
    ["Fact", ([label]) => label],
    ["In this period", ([, value]) => value],
  ]);
  return [
    { id: `${id}-facts`, title: dotted([testName(story), view.place(story)]), intro: stateOf(story), table: facts },
    view.list(story.messages, {
      id: `${id}-messages`,
      title: "Its messages",
      columns: [
        figure("Times", "count"),
        ["First", ({ first }) => commitOf(first)],
        ["Last", ({ last }) => commitOf(last)],
        ["Message", ({ message }) => message, "paragraph"],
      ],
    }),
    view.list(results, {
      id: `${id}-results`,
      title: "Its results, by build",
      columns: [
        ...buildColumns(view).filter((column) => column !== view.where),
        ["Result", ({ result, outage }) => (outage ? `${RESULTS[result].text} in an outage` : RESULTS[result])],
        duration("Duration", "seconds"),
        ["Message", ({ message }) => message ?? "", "message"],
      ],
    }),
  ];
}

function stateOf({ state, evidence, failing, slower }: Story): string {
  const since = failing ? `${state === "broken" ? " since" : " on"} ${firstBad(failing)}` : "";
  const lastGood = failing?.last_good_commit ? `; it last passed on ${shortCommit(failing.last_good_commit)}` : "";
  const proof = evidence.map((kind) => EVIDENCE[kind]).join(", ");
  return [
    `It is ${STATES[state] ?? state}${state === "flaky" ? ` (${proof})` : since + lastGood}.`,
    state !== "flaky" && proof && `It has also been flaky (${proof}).`,
    slower && `It went from ${seconds(slower.before_seconds)} to ${seconds(slower.after_seconds)} ${sinceOf(slower)}.`,
  ]
    .filter(Boolean)
    .join(" ");
}

function factsOf(story: Story, view: View): [string, Cell][] {
  const { runs, failures, passed_on_retry, duration_seconds: times } = story;
  const failure = (result: StoryResult | null): Cell =>
    result ? view.commit(story, result.commit, `${minuteOf(result.time)} ${shortCommit(result.commit)}`.trim()) : "";
  const passes = story.results.filter(({ result }) => result === "passed");
  const retried = passed_on_retry > 0 ? `, ${passed_on_retry} passed on retry` : "";
  const facts: [string, Cell][] = [
    ["File", story.file ?? ""],
    ["Owners", story.owners.join(" ")],
    ["Results", `${plural(runs, "run")}: ${failures} failed${retried}`],
    ["Recent", story.recent],
    ["First failure", failure(story.first_failure)],
    ["Last failure", failure(story.last_failure)],
    [
      "Duration",
      times?.max ? `median ${seconds(times.median)}, from ${seconds(times.min)} to ${seconds(times.max)}` : "",
    ],
    ["Trend", times?.max && passes.length > 1 ? sparkline(passes.map((result) => result.seconds)) : ""],
  ];
  return facts.filter(([, value]) => value !== "");
}
