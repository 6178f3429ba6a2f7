import picomatch from "picomatch";
import { groupBy } from "../../base/collections.ts";
import { type BuildTags, tagsKey } from "../../model/build-context.ts";
import type { Build } from "../../model/history.ts";
import type { Excuses } from "../explain/classify.ts";
import { type JobBuild, type Observation, observe } from "./observations.ts";
import type { Rule } from "./rule.ts";

/** The value of `project`, `job` or `branch` in an alert that spans several. */
const ALL = "all";

/** The values that one alert follows. */
export interface AlertSeries {
  tags: BuildTags;
  observations: Observation[];
}

export function appliesTo({ where }: Rule, tags: Record<string, string>): boolean {
  return Object.entries(where).every(([key, wanted]) => {
    const value = tags[key] ?? "";
    return wanted.some(
      (pattern) => pattern === value || (pattern.includes("*") && picomatch.isMatch(value, pattern, { dot: true })),
    );
  });
}

/** `narrowed` are the tags that a filter fixes. They are kept, or a filtered check would overwrite a wider alert's state. */
export function alertTags({ by }: Rule, tags: BuildTags, narrowed: string[]): BuildTags {
  if (!by) return tags;
  const kept = Object.entries(tags).filter(([key]) => by.includes(key) || narrowed.includes(key));
  return { project: ALL, job: ALL, branch: ALL, ...Object.fromEntries(kept) };
}

export function seriesOf(rule: Rule, builds: JobBuild[], narrowed: string[], excuses: Excuses): AlertSeries[] {
  const streams = [...groupBy(builds, ({ stream }) => stream)].filter(([{ tags }]) => appliesTo(rule, tags));
  const groups = groupBy(streams, ([{ tags }]) => tagsKey(alertTags(rule, tags, narrowed)));
  const all = Array.from(groups.values(), (own) => ({
    tags: alertTags(rule, own[0][0].tags, narrowed),
    observations: observe(rule, groupedByRun(own.flatMap(([, some]) => some)), excuses),
  }));
  return all.filter(({ observations }) => observations.length > 0);
}

/** Builds of several jobs that share a run count as one, oldest first. A job's rerun counts with the others as they stand. */
function groupedByRun(all: JobBuild[]): JobBuild[][] {
  const runs: JobBuild[][] = [];
  const latest = new Map<string | Build, JobBuild[]>();
  for (const job of all.sort((a, b) => a.build.time - b.build.time)) {
    const { stream, build } = job;
    const { project, branch } = stream.tags;
    const key = build.runId === undefined ? build : JSON.stringify([project, branch, build.runId, build.commit]);
    const known = latest.get(key);
    if (known && !build.isRerun) known.push(job);
    else {
      const run = [job, ...(known ?? []).filter((other) => other.stream !== stream)];
      latest.set(key, run);
      runs.push(run);
    }
  }
  return runs;
}
