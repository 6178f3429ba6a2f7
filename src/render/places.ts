import type { Report, Where } from "../analysis/report.ts";

const PARTS: ((where: Where) => string)[] = [
  ({ project }) => project,
  ({ job }) => job,
  ({ branch, pull_request }) => (pull_request ? `${branch} (PR ${pull_request})` : branch),
  ({ tags }) =>
    Object.entries(tags)
      .map(([key, value]) => `${key}=${value}`)
      .join(" "),
];

export interface Places {
  /** What all of the report has in common. */
  shared: string;
  /** What tells one entry's builds from the others'. */
  of(where: Where): string;
}

export function placesOf(report: Report, more: Where[] = []): Places {
  const { latest_builds, flaky, broken, slower, most_failing, slowest, steps, coverage, metrics, test_count_drops } =
    report;
  const all: Where[] = [
    latest_builds,
    flaky,
    broken,
    slower,
    most_failing,
    slowest,
    steps,
    coverage,
    metrics,
    test_count_drops,
    more,
  ].flat();
  const varying = PARTS.filter((part) => new Set(all.map(part)).size > 1);
  const name = (parts: typeof PARTS, where: Where | undefined): string =>
    where
      ? parts
          .map((part) => part(where))
          .filter(Boolean)
          .join(" · ")
      : "";
  return {
    shared: name(
      PARTS.filter((part) => !varying.includes(part)),
      all[0],
    ),
    of: (where) => name(varying, where),
  };
}
