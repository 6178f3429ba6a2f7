import type { ColumnOf, RichCell } from "../../render/table.ts";
import { minuteOf, shortCommit } from "../../render/values.ts";
import type { Analysis, AtBuild, BuildEntry, BuildPlace, Where } from "../analysis.ts";
import { duration, figure, type ReportSection, type View } from "./view.ts";

type Dated = Where & AtBuild & Partial<Pick<BuildPlace, "url">>;

/** What happened to whole builds. */
export function troubleSections(analysis: Analysis, view: View): ReportSection[] {
  const about = (build: Dated): string =>
    view.about(`${minuteOf(build.time)} ${shortCommit(build.commit)}`.trim(), build);
  const sinceThen = (text: string): ColumnOf<{ recovered: boolean }> => [
    "Since then",
    ({ recovered }) => (recovered ? "recovered" : { text, colour: "red" }),
  ];
  return [
    view.list(analysis.outages, {
      title: "Outages",
      intro: "Much of the suite failed at once. These failures count against no test.",
      columns: [
        ...buildColumns(view),
        ["Failed", ({ failed, tests }) => `${failed} of ${tests}`, "number"],
        sinceThen("still failing"),
        ["Commonest message", ({ message }) => message ?? "", "message"],
      ],
      line: (build) =>
        `${about(build)}: ${build.failed} of ${build.tests} failed, ${build.recovered ? "" : "not "}recovered`,
      tile: ["build", "red"],
    }),
    view.list(analysis.incomplete_builds, {
      title: "Incomplete builds",
      columns: [
        ...buildColumns(view),
        ["Tests", ({ tests }) => tests || "none", "number"],
        ["Why", ({ reasons }) => reasons.join("; "), "words"],
      ],
      line: (build) => `${about(build)}: ${build.reasons.join("; ")}`,
    }),
    view.list(analysis.test_count_drops, {
      title: "Sudden drops in the number of tests",
      columns: [...buildColumns(view), figure("Before", "before"), figure("After", "after"), sinceThen("still low")],
      line: (build) => `${about(build)}: ${build.before} → ${build.after}`,
    }),
  ];
}

export function latestBuildsSection(builds: BuildEntry[], view: View): ReportSection {
  const failures = ({ failed, errored, exit_code }: BuildEntry): RichCell => ({
    text: String(failed + errored),
    colour: failed + errored > 0 || exit_code ? "red" : "green",
  });
  return view.list(builds, {
    title: "Latest builds",
    columns: [
      ...buildColumns(view),
      figure("Tests", "tests"),
      ["Failed", failures, "number"],
      figure("Flaky", "flaky"),
      duration("Duration", "duration_seconds"),
      ["Runner's exit", ({ exit_code }) => exit_code || "", "number"],
    ],
  });
}

export function buildColumns({ where, commit }: View): ColumnOf<Dated>[] {
  return [
    ["When (UTC)", ({ time, url }) => ({ text: minuteOf(time), link: url ?? undefined })],
    where,
    ["Commit", (build) => commit(build, build.commit)],
  ];
}
