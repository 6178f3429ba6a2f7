// Which of a job's runs are one pipeline, and which attempt of it. One is later only on the provider's or the user's word.
import { groupBy } from "../../base/collections.ts";
import { DAY } from "../../base/time.ts";
import { type Build, isTestRun, type Run } from "../../model/history.ts";
import { buildOf, byTimestamp, partOf, providerJob } from "./builds.ts";
import { joinAttempts } from "./standing.ts";
import { isShortLived } from "./where.ts";

/** For one stream's runs in order of time: the attempts of each pipeline. */
export function pipelinesOf(runs: Run[]): Build[][] {
  const copies = groupBy(runs, ({ copyOf }) => copyOf);
  const withCopies = (run: Run): Run[] => [run, ...(copies.get(run) ?? [])];
  return byPipeline(copies.get(undefined) ?? []).flatMap((own) => {
    for (const job of groupBy(own, providerJob).values()) numberAttempts(job);
    const executions = [...groupBy(own, ({ execution = 0 }) => execution)].sort(([a], [b]) => a - b);
    const attempts = executions.map(([execution, some], at) => {
      const all = some.flatMap(withCopies).sort(byTimestamp);
      for (const run of all) run.execution = execution;
      const { runId, attempt = 1 } = some[0];
      return buildOf(all, attempt > 1 || (at > 0 && runId !== undefined));
    });
    // Where nothing names the code or the work, nothing says that two ingests belong together.
    const [first] = own as [Run];
    if (!first.runId && !first.commit && !isShortLived(first)) return attempts.map((build) => [build]);
    for (const build of attempts) build.attempts = attempts;
    joinAttempts(attempts);
    return [attempts];
  });
}

/** By run id, though each stage may have made a merge commit of its own. Without one, by commit. */
function byPipeline(runs: Run[]): Run[][] {
  const pipelines: Run[][] = [];
  const latest = new Map<string, Run[]>();
  for (const run of runs) {
    const key = run.runId === undefined ? `commit ${run.commit}` : `run ${run.runId}`;
    const last = latest.get(key)?.at(-1);
    // A job that was deleted and made anew counts from 1 again.
    const isOver = last && run.time - last.time > DAY && pipelines.at(-1) !== latest.get(key);
    const isReused = isOver && last.commit !== run.commit && (run.attempt ?? 1) === 1;
    if (!last || isReused) latest.set(key, pipelines[pipelines.push([]) - 1] as Run[]);
    latest.get(key)?.push(run);
  }
  return pipelines;
}

/** Gives each run of one of the provider's jobs its `execution`. */
function numberAttempts(runs: Run[]): void {
  const keyOf = (run: Run): string | Run =>
    run.runId === undefined ? run : JSON.stringify([partOf(run), run.attempt ?? 1, run.jobId]);
  // Ids that are numbers say which job is newer, whichever reported first.
  const hasNumbers = runs.every(({ jobId = "" }) => /^\d+$/.test(jobId));
  const executions = [...groupBy(runs, keyOf).values()].sort(
    ([a], [b]) => (a.attempt ?? 1) - (b.attempt ?? 1) || (hasNumbers ? Number(a.jobId) - Number(b.jobId) : 0),
  );
  const latest = new Map<string, Run>();
  let highest = 1;
  for (const own of executions) {
    const [run] = own;
    const last = latest.get(partOf(run));
    const isTested = own.some(isTestRun);
    // What `record` sends on its own repeats no tests. With no run id and no shard, nothing ties it to any.
    const isAlone = run.runId === undefined && run.shard === undefined;
    const before = last?.execution ?? 0;
    const isNext = (isTested || isAlone) && (!last || isLater(run, last));
    // A test may have moved to this shard, so its result must not count as older than another shard's that came before.
    const execution = Math.max(isNext ? Math.max(before + 1, highest) : before, run.attempt ?? 1);
    for (const each of own) each.execution = execution;
    if (isTested) highest = Math.max(highest, execution);
    if (isTested || isAlone) latest.set(partOf(run), run);
  }
}

function isLater(run: Run, last: Run): boolean {
  const hasNewId = run.jobId !== undefined && last.jobId !== undefined;
  return run.runId === undefined || (run.attempt ?? 1) > (last.attempt ?? 1) || hasNewId;
}
