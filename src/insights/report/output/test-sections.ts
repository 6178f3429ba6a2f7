import { sum } from "../../../base/numbers.ts";
import { plural } from "../../../base/text.ts";
import { testName } from "../../../model/test-name.ts";
import { type ColumnOf, count, duration, listSection, type Section } from "../../render/section.ts";
import type { Cell } from "../../render/table.ts";
import { minuteOf, percent, seconds, shortCommit, sparkline } from "../../render/values.ts";
import { FEWEST_RUNS } from "../analyse.ts";
import type { Analysis, BrokenTest, FlakyTest, Slowdown, TestEntry, Where } from "../analysis.ts";
import { byTimeLost, timeLost } from "../slowdowns.ts";
import { isSamePlace, type Places } from "./places.ts";

const SHOWN_RESULTS = 15;

const NAME: ColumnOf<TestEntry> = ["Test", testName, "name"];
const OWNERS: ColumnOf<{ owners: string[] }> = ["Owners", (test) => test.owners.join(" ")];
const RECENT: ColumnOf<TestEntry> = ["Recent", (test) => test.recent.slice(-SHOWN_RESULTS), "results"];
const MESSAGE: ColumnOf<{ message: string | null }> = ["Last message", (test) => test.message ?? "", "message"];
const RUNS: ColumnOf<TestEntry> = ["Runs", (test) => count(test.runs), "number"];

export type SlowerEntry = Where & Slowdown & { what: string; owners: string[] };

/** What is broken, newly failing, flaky and slower. */
export function verdictSections(analysis: Analysis, places: Places, top: number): Section[] {
  const where: ColumnOf<Where> = ["Where", places.of];
  const failing = (first: string): ColumnOf<BrokenTest>[] => [
    NAME,
    where,
    [first, (test) => places.commit(test, test.since_commit, firstBad(test))],
    ["Last good", (test) => places.commit(test, test.last_good_commit)],
    ["Failing for", (test) => ({ text: failingFor(test), order: test.failing_runs })],
    OWNERS,
    MESSAGE,
  ];
  return [
    listSection("Broken", analysis.broken, top, failing("First bad"), emptyAnswer(analysis, "broken")),
    {
      ...listSection("Newly failing", analysis.newly_failing, top, failing("Failed on")),
      intro: "Too few failures to tell a breakage from a flake, so no commit is blamed.",
      isWarning: true,
    },
    listSection(
      "Flaky",
      analysis.flaky,
      top,
      [
        NAME,
        where,
        ["Red builds", (test) => count(test.red_builds), "number"],
        ["Rerun time", (test) => duration(test.rerun_seconds || null), "number"],
        ["Evidence", evidenceOf],
        ["Flip rate", (test) => ({ text: test.flip_rate.toFixed(2), order: test.flip_rate }), "number"],
        RUNS,
        RECENT,
        OWNERS,
      ],
      emptyAnswer(analysis, "flaky"),
    ),
    listSection(
      "Slower",
      slowerEntries(analysis),
      top,
      [
        ["What", ({ what }) => what, "name"],
        where,
        ["Before", (entry) => duration(entry.before_seconds), "number"],
        ["After", (entry) => duration(entry.after_seconds), "number"],
        ["Since", (entry) => sinceCell(entry, places)],
        ["Runs", (entry) => `${entry.runs_before} + ${entry.runs_after}`, "number"],
        ["Trend", (entry) => sparkline(entry.recent_seconds), "trend"],
        OWNERS,
      ],
      emptyAnswer(analysis, "slower"),
    ),
  ];
}

/** Jobs, tests, suites and steps in one list, so that every form counts the same. */
export function slowerEntries(analysis: Analysis): SlowerEntry[] {
  const parts = [
    ...analysis.slower.map((test) => ({ ...test, what: testName(test) })),
    ...analysis.slower_suites
      .filter((suite) => !isExplained(suite, analysis))
      .map((suite) => ({ ...suite, what: `suite ${suite.suite}`, owners: [] })),
    ...analysis.slower_steps.map((step) => ({ ...step, what: `step ${step.step}`, owners: [] })),
  ];
  const runs = analysis.slower_runs.map((run) => ({ ...run, what: `all tests of ${run.job}`, owners: [] }));
  return [...runs, ...parts.sort(byTimeLost)];
}

export function rankingSections(analysis: Analysis, places: Places, top: number): Section[] {
  const where: ColumnOf<Where> = ["Where", places.of];
  return [
    listSection("Most failing", analysis.most_failing, top, [
      NAME,
      where,
      [
        "Failure rate",
        (test) => ({ text: percent(test.failure_rate), colour: test.level, order: test.failure_rate }),
        "number",
      ],
      ["Failures", (test) => ({ text: `${test.failures} of ${test.runs}`, order: test.failures }), "number"],
      ["Pattern", (test) => test.pattern ?? ""],
      OWNERS,
      MESSAGE,
    ]),
    listSection("Slowest", analysis.slowest, top, [
      NAME,
      where,
      ["Median", (test) => duration(test.median_seconds), "number"],
      RUNS,
      ["Trend", (test) => sparkline(test.recent_seconds.slice(-SHOWN_RESULTS)), "trend"],
      OWNERS,
    ]),
    listSection("Never run", analysis.never_run, top, [NAME, where, RECENT, OWNERS]),
  ];
}

export function emptyAnswer(analysis: Analysis, answer: Analysis["not_enough_runs"][number]): string {
  if (!analysis.not_enough_runs.includes(answer)) return `None in ${plural(analysis.summary.runs, "run")}.`;
  return `Not enough runs: this takes ${FEWEST_RUNS[answer]} of one job and branch.`;
}

export function evidenceOf({ evidence, passed_on_retry, mixed_commits, failures }: FlakyTest): string {
  const commits = mixed_commits.length === 1 ? shortCommit(mixed_commits[0]) : plural(mixed_commits.length, "commit");
  const words = {
    retry: `passed on retry ${passed_on_retry}×`,
    same_commit: `both outcomes on ${commits}`,
    flips: `flips (${failures} failed)`,
  };
  return evidence.map((kind) => words[kind]).join(", ");
}

export function firstBad({
  since_commit,
  since,
  passed_before,
}: Pick<BrokenTest, "since_commit" | "since" | "passed_before">): string {
  return `${shortCommit(since_commit) || minuteOf(since)}${passed_before ? "" : " or earlier"}`;
}

export function failingFor({ failing_runs, failing_seconds }: BrokenTest): string {
  return `${plural(failing_runs, "run")}${failing_seconds > 0 ? `, ${seconds(failing_seconds)}` : ""}`;
}

type Since = Pick<Slowdown, "since_commit" | "since" | "gradual">;

/** A gradual change has no commit to name. */
export function sinceOf({ since_commit, since, gradual }: Since): string {
  return gradual ? "gradually" : `since ${shortCommit(since_commit) || minuteOf(since)}`;
}

export function sinceCell(entry: Where & Since, places: Places): Cell {
  return places.commit(
    entry,
    entry.gradual ? null : entry.since_commit,
    entry.gradual ? "(gradual)" : shortCommit(entry.since_commit) || minuteOf(entry.since),
  );
}

/** A suite that is slower because its listed tests are would only say the same again. */
function isExplained(suite: Analysis["slower_suites"][number], { slower }: Analysis): boolean {
  const own = slower.filter((test) => test.suite === suite.suite && isSamePlace(test, suite));
  return sum(own.map(timeLost)) > timeLost(suite) / 2;
}
