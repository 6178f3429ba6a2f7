import { groupBy } from "../../../base/collections.ts";
import { shorten } from "../../../base/text.ts";
import { testName } from "../../../model/test-name.ts";
import { minuteOf } from "../../render/values.ts";
import type { TestEntry, Where } from "../analysis.ts";
import { failingNow, type Overview, once, testKey } from "./for-people.ts";
import { slowerEntries } from "./test-sections.ts";
import { branchKey, branchLabel, placeKey, type ReportSection, type View, withDots } from "./view.ts";

/** A row for each pull request or short-lived branch that has something to tell, the latest first. */
export function pullRequestSection({ analysis, pullRequests: all }: Overview, view: View): ReportSection {
  const known = new Set([...analysis.broken, ...analysis.newly_failing, ...analysis.flaky].map(testKey));
  const builds = groupBy(all.latest_builds, placeKey);
  const isLatest = (build: Where & { time: string }): boolean => builds.get(placeKey(build))?.[0].time === build.time;
  const failing = once(failingNow(all));
  const findings = Object.entries<Where[]>({
    failing,
    "in an outage": all.outages.filter(isLatest),
    incomplete: all.incomplete_builds.filter(isLatest),
    flaky: once(all.flaky),
    slower: slowerEntries(all),
    changed: all.changes,
  }).map(([word, entries]) => ({ word, byBranch: groupBy(entries, branchKey) }));
  const failures = groupBy(failing, branchKey);
  const news = (tests: TestEntry[] | undefined): string => {
    if (!tests) return "";
    const own = tests.filter((test) => !known.has(testKey(test))).map(testName);
    return own.length > 0 ? `only there: ${own.join(", ")}` : "each is failing or flaky on a long-lived branch too";
  };

  const projects = new Set([...analysis.latest_builds, ...all.latest_builds].map(({ project }) => project));
  const branches = Array.from(groupBy(all.latest_builds, branchKey), ([key, [latest]]) => ({
    ...latest,
    name: withDots([projects.size > 1 && latest.project, branchLabel(latest)]),
    state: findings
      .flatMap(({ word, byBranch }) => (byBranch.has(key) ? `${byBranch.get(key)?.length} ${word}` : []))
      .join(", "),
    news: news(failures.get(key)),
  }));
  const troubled = branches.filter(({ state }) => state);
  return view.list(troubled, {
    title: "Pull requests",
    intro: troubled[0] && `Those with trouble, of ${branches.length}. For a verdict, run ci-metrics explain --pr N.`,
    whenEmpty: branches[0] && `No trouble in the ${branches.length} of this period.`,
    columns: [
      ["Branch", ({ name }) => name, "name"],
      ["Last built (UTC)", ({ time, url }) => ({ text: minuteOf(time), link: url ?? undefined })],
      ["State", ({ state }) => state],
      ["Failures", ({ news }) => news, "message"],
    ],
    line: ({ name, state, news }) => `${name}: ${state}${news && `; ${shorten(news, 200)}`}`,
  });
}
