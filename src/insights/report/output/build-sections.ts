import { type ColumnOf, count, duration, listSection, type Section } from "../../render/section.ts";
import { minuteOf } from "../../render/values.ts";
import type { Analysis, BuildPlace, Where } from "../analysis.ts";
import type { Places } from "./places.ts";

type Dated = Where & Pick<BuildPlace, "time" | "commit"> & Partial<Pick<BuildPlace, "url">>;

/** What happened to whole builds. */
export function troubleSections(analysis: Analysis, places: Places, top: number): Section[] {
  const outages = listSection("Outages", analysis.outages, top, [
    ...buildColumns(places),
    ["Failed", ({ failed, tests }) => ({ text: `${failed} of ${tests}`, order: failed }), "number"],
    ["Since then", ({ recovered }) => (recovered ? "recovered" : { text: "still failing", colour: "red" })],
    ["Commonest message", ({ message }) => message ?? "", "message"],
  ]);
  const incomplete = listSection("Incomplete builds", analysis.incomplete_builds, top, [
    ...buildColumns(places),
    ["Tests", ({ tests }) => (tests > 0 ? count(tests) : { text: "none", order: 0 }), "number"],
    ["Why", ({ reasons }) => reasons.join("; ")],
  ]);
  const drops = listSection("Sudden drops in the number of tests", analysis.test_count_drops, top, [
    ...buildColumns(places),
    ["Before", ({ before }) => count(before), "number"],
    ["After", ({ after }) => count(after), "number"],
    ["Since then", ({ recovered }) => (recovered ? "recovered" : { text: "still low", colour: "red" })],
  ]);
  const intro = "Much of the suite failed at once. These failures count against no test.";
  return [{ ...outages, intro }, incomplete, drops].map((section) => ({ ...section, isWarning: true }));
}

export function latestBuildsSection({ latest_builds }: Analysis, places: Places, top: number): Section {
  return listSection("Latest builds", latest_builds, top, [
    ...buildColumns(places),
    ["Tests", ({ tests }) => count(tests), "number"],
    [
      "Failed",
      ({ failed, errored, exit_code }) => ({
        ...count(failed + errored),
        colour: failed + errored > 0 || exit_code ? "red" : "green",
      }),
      "number",
    ],
    ["Flaky", ({ flaky }) => count(flaky), "number"],
    ["Duration", (build) => duration(build.duration_seconds), "number"],
    ["Runner's exit", ({ exit_code }) => String(exit_code || ""), "number"],
  ]);
}

export function buildColumns(places: Places): ColumnOf<Dated>[] {
  return [
    ["When (UTC)", ({ time, url }) => ({ text: minuteOf(time), link: url ?? undefined })],
    ["Where", places.of],
    ["Commit", (build) => places.commit(build, build.commit)],
  ];
}
