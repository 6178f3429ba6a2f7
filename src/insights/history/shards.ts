import { groupBy } from "../../base/collections.ts";
import { median } from "../../base/statistics.ts";
import type { Build, Run } from "../../model/history.ts";
import { providerJob } from "./builds.ts";

/** What is usual for a job is taken from this many builds. */
const USUAL_OF = 5;
/** More than any provider runs. A number that is no shard's must not make a list of millions. */
const MOST_SHARDS = 1000;

/** For one stream's builds. `before` are builds of the same job that show what is usual at its start. */
export function noteMissingShards(builds: Build[], before: Build[] = []): void {
  const usual = before.slice(-4 * USUAL_OF).filter(({ runs }) => shardsOf(runs).length > 0);
  for (const build of builds) {
    for (const own of new Set([build, build.standing])) own.missingShards = missingShards(own, usual.slice(-USUAL_OF));
    if (!build.isRerun && shardsOf(build.runs).length > 0) usual.push(build);
  }
}

/** For one stream's builds that have coverage. Some jobs always leave coverage to a few of their shards. */
export function noteShardsWithoutCoverage(builds: Build[], coveredIn: (build: Build) => (number | undefined)[]): void {
  const usual: number[] = [];
  for (const build of builds) {
    const covered = coveredIn(build);
    // Coverage under no shard's number is that of a step which has merged them.
    const lacking = covered.includes(undefined) ? [] : shardsOf(build.runs).filter((shard) => !covered.includes(shard));
    if (usual.length > 0 && lacking.length > median(usual.slice(-USUAL_OF)))
      build.shardsWithoutCoverage = lacking.sort((a, b) => a - b);
    usual.push(lacking.length);
  }
}

/** How many shards the job says that it has. */
export function declaredShards(runs: Run[]): number | undefined {
  return runs.findLast(({ shards }) => shards !== undefined)?.shards;
}

/** A shard may have recorded a step, or its runner's exit code, and still no test. */
function shardsWithResults(runs: Run[]): number[] {
  const tested = shardsOf(runs.filter(({ counts }) => counts));
  return tested.length > 0 ? tested : shardsOf(runs);
}

function shardsOf(runs: Run[]): number[] {
  return [...new Set(runs.flatMap(({ shard, shardsSent }) => shard ?? shardsSent ?? []))];
}

function missingShards(build: Build, usual: Build[]): number[] {
  if (shardsOf(build.runs).length === 0) return [];
  const total = declaredShards(build.runs);
  if (total === undefined) {
    const present = shardsWithResults(build.runs);
    return usualShards(build, usual).filter((shard) => !present.includes(shard));
  }
  // Several jobs may share the stream, and one's second shard does not make up for another's. Their names tell them
  // apart where they end in the shard. Otherwise, as in a matrix, each shard must come under as many names.
  const jobOf = (run: Run): string =>
    `${run.shards} ${providerJob(run) !== (run.jobName ?? run.tags.job) && providerJob(run)}`;
  const sharded = build.runs.filter((run) => shardsOf([run]).length > 0).map((run) => ({ shards: total, ...run }));
  const missing = [...groupBy(sharded, jobOf).values()].flatMap((runs) => {
    const tested = sharded.some(({ counts }) => counts) ? runs.filter(({ counts }) => counts) : runs;
    const names = Array.from({ length: Math.min(declaredShards(runs) ?? 0, MOST_SHARDS) }, (_, at) => {
      const own = tested.filter((run) => shardsOf([run]).includes(at + 1));
      return new Set(own.map(({ jobName }) => jobName)).size;
    });
    return names.flatMap((count, at) => (count < Math.max(1, ...names) ? at + 1 : []));
  });
  return [...new Set(missing)].sort((a, b) => a - b);
}

/** Those that most of the earlier builds had, unless the same tests have merely been spread over fewer. */
function usualShards({ counts }: Build, usual: Build[]): number[] {
  const tests = usual.flatMap((earlier) => earlier.counts?.tests ?? []);
  if (counts && tests.length > 0 && counts.tests >= median(tests)) return [];
  const all = usual.flatMap(({ runs }) => shardsWithResults(runs));
  const isUsual = (shard: number): boolean => 2 * all.filter((other) => other === shard).length >= usual.length;
  return [...new Set(all)].filter(isUsual).sort((a, b) => a - b);
}
