import type { Build } from "../../model/history.ts";
import { median } from "./statistics.ts";

/** What is usual for a job is taken from this many builds. */
const USUAL_OF = 5;
/** More than any provider runs. A number that is no shard's must not make a list of millions. */
const MOST_SHARDS = 1000;

/** For one stream's builds, oldest first. `before` are builds of the same job that show what is usual at its start. */
export function noteMissingShards(builds: Build[], before: Build[] = []): void {
  const usual = before.filter((build) => shardsOf(build).length > 0).slice(-USUAL_OF);
  for (const build of builds) {
    build.missingShards = missingShards(build, usual.slice(-USUAL_OF));
    if (!build.isRerun && shardsOf(build).length > 0) usual.push(build);
  }
}

/** For one stream's builds that have coverage, oldest first. Some jobs always leave coverage to a few of their shards. */
export function noteShardsWithoutCoverage(builds: Build[], coveredIn: (build: Build) => (number | undefined)[]): void {
  const usual: number[] = [];
  for (const build of builds) {
    const covered = coveredIn(build);
    // Coverage under no shard's number is that of a step which has merged them.
    const lacking = covered.includes(undefined) ? [] : shardsOf(build).filter((shard) => !covered.includes(shard));
    if (usual.length > 0 && lacking.length > median(usual.slice(-USUAL_OF)))
      build.shardsWithoutCoverage = lacking.sort((a, b) => a - b);
    usual.push(lacking.length);
  }
}

/** A shard may have recorded a step, or its runner's exit code, and still no test. */
function shardsWithResults({ runs }: Build): number[] {
  const tested = runs.filter(({ counts, shard }) => counts && shard !== undefined);
  return shardsOf({ runs: tested.length > 0 ? tested : runs });
}

function shardsOf({ runs }: Pick<Build, "runs">): number[] {
  return [...new Set(runs.flatMap(({ shard }) => shard ?? []))];
}

/** How many shards the job says that it has. */
export function declaredShards({ runs }: Build): number | undefined {
  return runs.findLast(({ shards }) => shards !== undefined)?.shards;
}

function missingShards(build: Build, usual: Build[]): number[] {
  if (shardsOf(build).length === 0) return [];
  const present = shardsWithResults(build);
  const total = declaredShards(build);
  const expected =
    total === undefined
      ? usualShards(build, usual)
      : Array.from({ length: Math.min(total, MOST_SHARDS) }, (_, index) => index + 1);
  return expected.filter((shard) => !present.includes(shard));
}

/** Those that most of the earlier builds had, unless the same tests have merely been spread over fewer. */
function usualShards({ counts }: Build, usual: Build[]): number[] {
  const tests = usual.flatMap((earlier) => earlier.counts?.tests ?? []);
  if (counts && tests.length > 0 && counts.tests >= median(tests)) return [];
  const all = usual.flatMap(shardsWithResults);
  const isUsual = (shard: number): boolean => 2 * all.filter((other) => other === shard).length >= usual.length;
  return [...new Set(all)].filter(isUsual).sort((a, b) => a - b);
}
