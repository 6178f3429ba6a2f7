import { plural, quote } from "../../../base/text.ts";
import { testName } from "../../../model/test-name.ts";
import { count, duration, hasContent, listSection, type Outline, type Section, tableOf } from "../../render/section.ts";
import type { Cell } from "../../render/table.ts";
import { minuteOf, seconds, shortCommit, sparkline } from "../../render/values.ts";
import type { Stories, Story, StoryResult } from "../story.ts";
import { buildColumns } from "./build-sections.ts";
import type { Places } from "./places.ts";
import { periodOf } from "./report-sections.ts";
import { firstBad, sinceOf } from "./test-sections.ts";

const SHOWN_TIMES = 30;
const RESULTS = {
  passed: { text: "passed", colour: "green" },
  flaky: { text: "passed on retry", colour: "yellow" },
  failed: { text: "failed", colour: "red" },
  skipped: { text: "skipped" },
} as const;
const STATES = {
  passing: "passing",
  flaky: "flaky",
  broken: "broken",
  newly_failing: "newly failing",
  in_outage: "failing, but only in an outage",
  skipped: "skipped",
  removed: "no longer run",
} as const;
const EVIDENCE = { retry: "passed on retry", same_commit: "both outcomes on one commit", flips: "flips" } as const;

export function storiesOutline(stories: Stories, places: Places, top: number): Outline {
  const { glob, matches, tests } = stories;
  const rest = matches > tests.length ? `; --top shows more than the first ${tests.length}` : "";
  return {
    title: [`Tests that match ${quote(glob)}`, places.shared].filter(Boolean).join(": "),
    scope: `${matches} found ${periodOf(stories)}${rest}`,
    sections: tests.flatMap((story, at) => storySections(story, `test-${at + 1}`, places, top)).filter(hasContent),
  };
}

function storySections(story: Story, id: string, places: Places, top: number): Section[] {
  const here: Places = { ...places, of: () => "" };
  const results = story.results.map((result) => ({ ...story, ...result })).reverse();
  const commitOf = ({ commit, time }: StoryResult): Cell =>
    places.commit(story, commit, shortCommit(commit) || minuteOf(time));
  const messages = listSection("Its messages", story.messages, top, [
    ["Times", (entry) => count(entry.count), "number"],
    ["First", ({ first }) => commitOf(first)],
    ["Last", ({ last }) => commitOf(last)],
    ["Message", ({ message }) => message, "paragraph"],
  ]);
  const builds = listSection("Its results, by build", results, top, [
    ...buildColumns(here),
    ["Result", ({ result, outage }) => (outage ? `${RESULTS[result].text} in an outage` : RESULTS[result])],
    ["Duration", (result) => duration(result.seconds || null), "number"],
    ["Message", ({ message }) => message ?? "", "message"],
  ]);
  return [
    {
      id: `${id}-facts`,
      title: [testName(story), places.of(story)].filter(Boolean).join(" · "),
      intro: stateOf(story),
      table: tableOf(factsOf(story, places), [
        ["Fact", ([label]) => label],
        ["In this period", ([, value]) => value],
      ]),
    },
    { ...messages, id: `${id}-messages` },
    { ...builds, id: `${id}-results` },
  ];
}

function stateOf({ state, evidence, failing, slower }: Story): string {
  const since = failing ? `${state === "broken" ? " since" : " on"} ${firstBad(failing)}` : "";
  const lastGood = failing?.last_good_commit ? `; it last passed on ${shortCommit(failing.last_good_commit)}` : "";
  const proof = evidence.map((kind) => EVIDENCE[kind]).join(", ");
  return [
    `It is ${STATES[state]}${state === "flaky" ? ` (${proof})` : since + lastGood}.`,
    state !== "flaky" && proof && `It has also been flaky (${proof}).`,
    slower && `It went from ${seconds(slower.before_seconds)} to ${seconds(slower.after_seconds)} ${sinceOf(slower)}.`,
  ]
    .filter(Boolean)
    .join(" ");
}

function factsOf(story: Story, places: Places): [string, Cell][] {
  const { runs, failures, passed_on_retry, duration_seconds: times } = story;
  const failure = (result: StoryResult | null): Cell =>
    result ? places.commit(story, result.commit, `${minuteOf(result.time)} ${shortCommit(result.commit)}`.trim()) : "";
  const passes = story.results.filter(({ result }) => result === "passed").slice(-SHOWN_TIMES);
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
