import { sum } from "../../../base/numbers.ts";
import { plural } from "../../../base/text.ts";
import { testName } from "../../../model/test-name.ts";
import type { Cell, ColumnOf } from "../../render/table.ts";
import { minuteOf, seconds, shortCommit, sparkline } from "../../render/values.ts";
import { FEWEST_RUNS } from "../analyse.ts";
import type { Analysis, BrokenTest, FailingSpell, FlakyTest, Slowdown, TestEntry, Where } from "../analysis.ts";
import { byTimeLost, timeLost } from "../slowdowns.ts";
import { mergedBy } from "./for-people.ts";
import { duration, figure, placeKey, type ReportSection, shareCell, type View } from "./view.ts";

const SHOWN_RESULTS = 15;

export const NAME: ColumnOf<TestEntry> = ["Test", testName, "name"];
export const OWNERS: ColumnOf<{ owners?: string[] }> = ["Owners", ({ owners = [] }) => owners.join(" "), "words"];
const RECENT_MARKS: ColumnOf<TestEntry> = ["Recent", (test) => test.recent.slice(-SHOWN_RESULTS), "marks"];
const MESSAGE: ColumnOf<{ message: string | null }> = ["Last message", (test) => test.message ?? "", "message"];
export const RUNS = figure("Runs", "runs");

type SlowerEntry = Where & Slowdown & { what: string; owners?: string[] };
type Since = Where & Pick<Slowdown, "since_commit" | "since" | "gradual">;

/** What is broken, newly failing, flaky and slower. */
export function verdictSections(analysis: Analysis, view: View): ReportSection[] {
  const { list, where, commit, about } = view;
  const failing = (first: string): ColumnOf<BrokenTest>[] => [
    NAME,
    where,
    [first, (test) => commit(test, test.since_commit, firstBad(test))],
    ["Last good", (test) => commit(test, test.last_good_commit)],
    ["Failing for", failingFor],
    OWNERS,
    MESSAGE,
  ];
  const slower = slowerEntries(analysis);
  return [
    list(analysis.broken, {
      ...answer(analysis, "Broken", "broken"),
      columns: failing("First bad"),
      line: (test) => `${about(testName(test), test)}: since ${firstBad(test)}, ${failingFor(test)}`,
      tile: ["test", "red"],
    }),
    list(analysis.newly_failing, {
      title: "Newly failing",
      intro: "Too few failures to tell a breakage from a flake, so no commit is blamed.",
      columns: failing("Failed on"),
      line: (test) => `${about(testName(test), test)}: ${failingFor(test)}`,
      tile: ["test", "red"],
    }),
    list(analysis.flaky, {
      ...answer(analysis, "Flaky", "flaky"),
      columns: [
        NAME,
        where,
        figure("Red builds", "red_builds"),
        duration("Rerun time", "rerun_seconds"),
        ["Evidence", evidenceText, "words"],
        ["Flip rate", (test) => test.flip_rate.toFixed(2), "number"],
        RUNS,
        RECENT_MARKS,
        OWNERS,
      ],
      line: (test) => `${about(testName(test), test)}: ${evidenceText(test)}, in ${test.runs} runs${costOf(test)}`,
      tile: ["test", "yellow"],
    }),
    list(slower, {
      ...answer(analysis, "Slower", "slower"),
      columns: [
        ["What", ({ what }) => what, "name"],
        where,
        duration("Before", "before_seconds"),
        duration("After", "after_seconds"),
        ["Since", (entry) => sinceCell(entry, view)],
        ["Runs", (entry) => `${entry.runs_before} + ${entry.runs_after}`, "number"],
        ["Trend", riseTrend, "trend"],
        OWNERS,
      ],
      line: (entry) =>
        `${about(entry.what, entry)}: ${seconds(entry.before_seconds)} → ${seconds(entry.after_seconds)}, ${sinceOf(entry)}`,
      tile: [slower.every((entry) => "test" in entry) ? "test" : "slowdown", "yellow"],
    }),
  ];
}

export function rankingSections(analysis: Analysis, { list, where }: View): ReportSection[] {
  return [
    list(analysis.most_failing, {
      title: "Most failing",
      columns: [
        NAME,
        where,
        ["Failure rate", (test) => ({ ...shareCell(test.failure_rate), colour: test.level }), "number"],
        ["Failures", (test) => `${test.failures} of ${test.runs}`, "number"],
        ["Pattern", (test) => test.pattern ?? ""],
        OWNERS,
        MESSAGE,
      ],
    }),
    list(analysis.slowest, {
      title: "Slowest",
      columns: [
        NAME,
        where,
        duration("Median", "median_seconds"),
        RUNS,
        ["Trend", (test) => sparkline(test.recent_seconds), "trend"],
        OWNERS,
      ],
    }),
    list(analysis.never_run, { title: "Never run", columns: [NAME, where, RECENT_MARKS, OWNERS] }),
  ];
}

/** Jobs, tests, suites and steps in one list. */
export function slowerEntries({ slower, slower_suites, slower_steps, slower_runs }: Analysis): SlowerEntry[] {
  // A suite that is slower because its listed tests are would only say the same again.
  const isNews = (suite: Analysis["slower_suites"][number]): boolean => {
    const own = slower.filter((test) => test.suite === suite.suite && placeKey(test) === placeKey(suite));
    return sum(own.map(timeLost)) <= timeLost(suite) / 2;
  };
  const parts = [
    ...slower.map((test) => ({ ...test, what: testName(test) })),
    ...slower_suites.filter(isNews).map((suite) => ({ ...suite, what: `suite ${suite.suite}` })),
    ...slower_steps.map((step) => ({ ...step, what: `step ${step.step}` })),
  ];
  const runs = slower_runs.map((run) => ({ ...run, what: `all tests of ${run.job}` }));
  // Steps of one name do different things in different jobs.
  return mergedBy([...runs, ...parts.sort(byTimeLost)], (entry) => ("step" in entry ? entry.job : "") + entry.what);
}

/** Of a section that is shown even when it is empty. */
function answer(
  { not_enough_runs, summary }: Analysis,
  title: string,
  key: keyof typeof FEWEST_RUNS,
): Omit<ReportSection, "table"> {
  const isUnknown = not_enough_runs.includes(key);
  const tooFew = `Not enough runs: this takes ${FEWEST_RUNS[key]} of one job and branch.`;
  return { title, isUnknown, whenEmpty: isUnknown ? tooFew : `None in ${plural(summary.runs, "run")}.` };
}

/** On the scale of the rise itself, which may be 5 %. If the recent runs all came after it, the level before leads. */
function riseTrend(slowdown: Slowdown): string {
  const { recent_seconds: recent, runs_after, before_seconds: before, after_seconds: after } = slowdown;
  const lead = recent.length > runs_after ? [] : [before, before, before];
  return sparkline([...lead, ...recent], before - (after - before) / 5, after + (after - before) / 5);
}

function evidenceText({ evidence, passed_on_retry, mixed_commits, failures }: FlakyTest): string {
  const commits = mixed_commits.length === 1 ? shortCommit(mixed_commits[0]) : plural(mixed_commits.length, "commit");
  const words = {
    retry: `passed on retry ${passed_on_retry}×`,
    same_commit: `both outcomes on ${commits}`,
    flips: `flips (${failures} failed)`,
  };
  return evidence.map((kind) => words[kind]).join(", ");
}

function costOf({ red_builds, rerun_seconds }: FlakyTest): string {
  const red = red_builds > 0 ? `; ${plural(red_builds, "red build")}` : "";
  return rerun_seconds >= 1 ? `${red}; ${seconds(rerun_seconds)} rerun` : red;
}

function failingFor({ failing_runs, failing_seconds }: BrokenTest): string {
  return `${plural(failing_runs, "run")}${failing_seconds > 0 ? `, ${seconds(failing_seconds)}` : ""}`;
}

export function firstBad(spell: FailingSpell): string {
  return `${commitOrTime(spell.since_commit, spell.since)}${spell.passed_before ? "" : " or earlier"}`;
}

/** A gradual change has no commit to name. */
export function sinceOf({ since_commit, since, gradual }: Omit<Since, keyof Where>): string {
  return gradual ? "gradually" : `since ${commitOrTime(since_commit, since)}`;
}

export function sinceCell(entry: Since, { commit }: View): Cell {
  return entry.gradual ? "(gradual)" : commit(entry, entry.since_commit, commitOrTime(entry.since_commit, entry.since));
}

export function commitOrTime(commit: string | null, time: string): string {
  return shortCommit(commit) || minuteOf(time);
}
