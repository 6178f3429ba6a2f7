import { posix } from "node:path";
import { groupBy } from "../../base/collections.ts";
import { compareText } from "../../base/text.ts";
import { type CoverageTotals, sumTallies } from "../../model/coverage.ts";
import type { Build, Stream } from "../../model/history.ts";
import { whereOf } from "../history/where.ts";
import type { CoverageEntry } from "./analysis.ts";
import { isPartial } from "./builds.ts";
import { type BuildValue, sampleOf } from "./facts.ts";

type Files = Map<string, CoverageTotals>;

/** The share of lines covered, in the order of commits. A part of a job covers less, which is no fall. */
export function coverageByBuild({ builds }: Stream): BuildValue[] {
  const covered = builds.flatMap((build) =>
    build.coverage?.lines.total ? { build, value: lineShare(build.coverage) } : [],
  );
  const whole = covered.filter(({ build }) => !isPartial(build) && !build.shardsWithoutCoverage?.length);
  return whole.length > 0 ? whole : covered.slice(-1);
}

/** The first and the latest build with coverage, whose files are compared. */
export function comparedBuilds(stream: Stream): Build[] {
  const covered = coverageByBuild(stream).map(({ build }) => build);
  return [...new Set([...covered.slice(0, 1), ...covered.slice(-1)])];
}

export function coverageOfStream(stream: Stream, top: number): CoverageEntry[] {
  const samples = coverageByBuild(stream).map(sampleOf);
  if (samples.length === 0) return [];
  const [first = new Map(), latest = first] = comparedBuilds(stream).map(({ coverageByFile }) => coverageByFile);
  const [least_covered, fell] = [leastCovered(latest).slice(0, top), filesThatFell(first, latest).slice(0, top)];
  return [{ ...whereOf(stream), samples, least_covered, fell }];
}

function leastCovered(files: Files): CoverageEntry["least_covered"] {
  const byFolder = groupBy(files, ([path]) => posix.dirname(path));
  const folders = Array.from(byFolder, ([folder, own]) => {
    const { covered, total } = sumTallies(own.map(([, { lines }]) => lines));
    return { folder, lines_covered: covered, lines_total: total };
  });
  return folders
    .filter(({ lines_covered, lines_total }) => lines_covered < lines_total)
    .sort(
      (a, b) => a.lines_covered / a.lines_total - b.lines_covered / b.lines_total || compareText(a.folder, b.folder),
    );
}

function filesThatFell(first: Files, latest: Files): CoverageEntry["fell"] {
  const changes = [...latest].flatMap(([file, now]) => {
    const then = first.get(file);
    return then ? [{ file, before: lineShare(then), after: lineShare(now), lines_total: now.lines.total }] : [];
  });
  return changes
    .filter(({ before, after }) => after < before)
    .sort((a, b) => b.before - b.after - (a.before - a.after) || compareText(a.file, b.file));
}

function lineShare({ lines }: CoverageTotals): number {
  return lines.covered / lines.total;
}
