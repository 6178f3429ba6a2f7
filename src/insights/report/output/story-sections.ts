import { groupBy } from "../../../base/collections.ts";
import { plural, quote } from "../../../base/text.ts";
import { testName } from "../../../model/test-name.ts";
import type { Outline, TableSection } from "../../render/section.ts";
import { type Cell, tabulate } from "../../render/table.ts";
import { minuteOf, seconds, shortCommit, sparkline } from "../../render/values.ts";
import type { Stories, Story, StoryResult } from "../story.ts";
import { buildColumns } from "./build-sections.ts";
import { testKey } from "./for-people.ts";
import { periodOf } from "./report-sections.ts";
import { commitOrTime, firstBad, sinceOf } from "./test-sections.ts";
import { branchKey, duration, figure, type View, withDots } from "./view.ts";

type ListedBuilds = "results" | "latest failures";

const LATEST_FAILURES = 10;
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
  const found =
    matches > tests.length
      ? `The first ${tests.length} of ${matches} stories (--top shows more)`
      : plural(new Set(tests.map(testKey)).size, "test");
  return {
    title: [`Tests that match ${quote(glob)}`, view.shared].filter(Boolean).join(": "),
    scope: `${found} ${periodOf(stories)}`,
    sections: storiesSections(tests, view, "results"),
  };
}

/** The page holds many stories, so it lists only their latest failures. */
export function storiesSections(stories: Story[], view: View, builds: ListedBuilds): TableSection[] {
  // A test's places stay together, and within a branch the worst comes first.
  const branches = [...groupBy(stories, testKey).values()].flatMap((own) => [...groupBy(own, branchKey).values()]);
  const ordered = branches.flatMap((places) => places.sort((a, b) => b.failures - a.failures));
  return ordered.flatMap((story, at) => storySections(story, `test-${at + 1}`, view, builds));
}

function storySections(story: Story, id: string, view: View, builds: ListedBuilds): TableSection[] {
  const failures = story.results.filter(({ result }) => result === "failed" || result === "flaky");
  const listed = builds === "results" ? story.results : failures.slice(-LATEST_FAILURES);
  const results = listed.map((result) => ({ ...story, ...result })).reverse();
  const commitOf = ({ commit, time }: StoryResult): Cell => view.commit(story, commit, commitOrTime(commit, time));
  const facts = tabulate(factsOf(story, view), [
    ["Fact", ([label]) => label],
    ["In this period", ([, value]) => value],
  ]);
  return [
    { id: `${id}-facts`, title: withDots([testName(story), view.place(story)]), intro: stateOf(story), table: facts },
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
      title: `Its ${builds}, by build`,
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
  const sentences = [
    `It is ${STATES[state] ?? state}${state === "flaky" ? ` (${proof})` : since + lastGood}.`,
    state !== "flaky" && proof && `It has also been flaky (${proof}).`,
    slower && `It went from ${seconds(slower.before_seconds)} to ${seconds(slower.after_seconds)} ${sinceOf(slower)}.`,
  ];
  return sentences.filter(Boolean).join(" ");
}

function factsOf(story: Story, view: View): [string, Cell][] {
  const { runs, failures, passed_on_retry, duration_seconds: times } = story;
  const failure = (result: StoryResult | null): Cell =>
    result ? view.commit(story, result.commit, `${minuteOf(result.time)} ${shortCommit(result.commit)}`.trim()) : "";
  const passes = story.results.filter(({ result }) => result === "passed");
  const retried = passed_on_retry > 0 ? `, ${passed_on_retry} passed on retry` : "";
  const range = times?.max && `median ${seconds(times.median)}, from ${seconds(times.min)} to ${seconds(times.max)}`;
  const facts: [string, Cell][] = [
    ["File", story.file ?? ""],
    ["Owners", story.owners.join(" ")],
    ["Results", `${plural(runs, "run")}: ${failures} failed${retried}`],
    ["Recent", story.recent],
    ["First failure", failure(story.first_failure)],
    ["Last failure", failure(story.last_failure)],
    ["Duration", range || ""],
    ["Trend", range && passes.length > 1 ? sparkline(passes.map((result) => result.seconds)) : ""],
  ];
  return facts.filter(([, value]) => value !== "");
}
