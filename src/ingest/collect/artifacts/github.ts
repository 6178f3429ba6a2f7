import * as z from "zod/mini";
import { entryOf, groupBy } from "../../../base/collections.ts";
import { baseOf } from "../../../base/net/address.ts";
import { DAY } from "../../../base/time.ts";
import type { Runtime } from "../../../config/runtime.ts";
import { type GithubChoice, GithubRepository } from "../github-repository.ts";
import type { RestApi } from "../rest-api.ts";
import { timeSchema } from "../time-schema.ts";
import { GithubBuilds } from "./github-builds.ts";
import { type ArtifactSource, EXPIRED, type ListedRun, type Listing, type Wanted } from "./source.ts";

/** Up to this many runs, asking for each is likely to cost less than listing all of the period. */
const FEW_RUNS = 10;
/** All jobs of a repository share 1,000 requests an hour. */
const RESERVE = 300;

const id = z.nullish(z.number());
const artifactSchema = z.object({
  id: z.int(),
  name: z.string(),
  size_in_bytes: z.number(),
  expired: z.boolean(),
  created_at: z.nullish(timeSchema),
  workflow_run: z.nullish(
    z.object({ id, repository_id: id, head_repository_id: id, head_branch: z.nullish(z.string()) }),
  ),
});
type Listed = z.infer<typeof artifactSchema>;
const pageSchema = z.object({ artifacts: z.array(artifactSchema) });

export async function githubArtifacts(runtime: Runtime, choice: GithubChoice): Promise<ArtifactSource> {
  const repository = await GithubRepository.chosen(runtime, choice);
  const { service, path, current, name } = repository;
  return {
    service,
    address: baseOf(service.url) + path.toLowerCase(),
    nouns: { run: "run", named: "artifact" },
    keepThem: "Upload them with actions/upload-artifact, under if: always().",
    hasPrivateArtifacts: false,
    reserve: current.runId ? RESERVE : 0,
    currentRun: (current.project ?? name) === name ? current.runId : undefined,
    hasItsSources: runtime.settings.env.GITHUB_EVENT_NAME !== "workflow_run",
    async listRun(api, run) {
      const artifacts = await listed(api, `${path}/actions/runs/${run}/artifacts`, 0);
      return { runs: runsOf(new Map([[run, artifacts]]), new GithubBuilds(api, repository), path) };
    },
    listPeriod: (api, wanted) => listPeriod(api, repository, wanted),
  };
}

/** The repository's list costs a request for 100 artifacts, and the runs' own lists one for each run. */
async function listPeriod(api: RestApi, repository: GithubRepository, wanted: Wanted): Promise<Listing> {
  const { since, branch } = wanted;
  const all = await listed(api, `${repository.path}/actions/artifacts`, wanted.changedAfter);
  const isOfBranch = (one: Listed): boolean => one.workflow_run?.head_branch === branch && !isForks(one);
  const chosen = all.filter((one) => one.workflow_run?.id && timeOf(one) >= since && (!branch || isOfBranch(one)));
  const byRun = groupBy(chosen, (one) => String(one.workflow_run?.id));

  const builds = new GithubBuilds(api, repository);
  const fresh = chosen.filter((one) => !one.expired && wanted.isNew(one));
  if (new Set(fresh.map((one) => one.workflow_run?.id)).size > FEW_RUNS) {
    const earliest = fresh.reduce((time, one) => Math.min(time, timeOf(one)), Number.POSITIVE_INFINITY);
    builds.know(await repository.runsSince(api, earliest - DAY, branch));
  }
  const until = all.reduce((time, one) => Math.max(time, timeOf(one)), 0);
  return { runs: runsOf(byRun, builds, repository.path), until };
}

/** Newest first. GitHub has no filter by time and promises no order, so the list is left early only if it shows one. */
async function listed(api: RestApi, path: string, after: number): Promise<Listed[]> {
  const all = new Map<number, Listed>();
  for await (const { artifacts } of api.pages(path, {}, pageSchema)) {
    for (const artifact of artifacts) all.set(artifact.id, artifact);
    const [first = 0, last = 0] = [artifacts[0], artifacts.at(-1)].map((one) => one && timeOf(one));
    if (last > 0 && last < after && last <= first) break;
  }
  return [...all.values()].sort((a, b) => timeOf(b) - timeOf(a) || b.id - a.id);
}

function runsOf(byRun: Map<string, Listed[]>, builds: GithubBuilds, path: string): ListedRun[] {
  const runsByName = new Map<string, Set<string>>();
  for (const [run, own] of byRun) for (const { name } of own) entryOf(runsByName, name, () => new Set()).add(run);
  return Array.from(byRun, ([run, own]) => ({
    id: run,
    artifacts: async () =>
      own.map((one) => ({
        id: one.id,
        name: one.name,
        files: one.expired ? [] : [{ path: `${path}/actions/artifacts/${one.id}/zip`, bytes: one.size_in_bytes }],
        lack: EXPIRED,
        build(match) {
          const hasOwnName = byRun.size > 1 ? runsByName.get(one.name)?.size === 1 : undefined;
          const siblings = own.map((other) => ({ name: other.name, time: timeOf(other) }));
          return builds.of({ run, time: timeOf(one), isForks: isForks(one), siblings, hasOwnName }, match);
        },
      })),
  }));
}

function timeOf(artifact: Listed): number {
  return artifact.created_at ?? 0;
}

function isForks({ workflow_run: run }: Listed): boolean {
  return run?.head_repository_id !== run?.repository_id;
}
