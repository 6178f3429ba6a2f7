// What collecting jobs and collecting artifacts share: which repository is meant, and its runs.
import * as z from "zod/mini";
import { quote } from "../../base/text.ts";
import { isoTime, SECOND } from "../../base/time.ts";
import { isLongLived, isOwnBranch } from "../../config/branch-name.ts";
import { providerFacts } from "../../config/providers/detect.ts";
import { runSchema } from "../../config/providers/github-event.ts";
import { runFacts } from "../../config/providers/github-run.ts";
import { repositoryName } from "../../config/providers/provider.ts";
import type { Runtime } from "../../config/runtime.ts";
import type { BuildFacts } from "../../model/build-context.ts";
import { usageError } from "../../model/errors.ts";
import { originOf } from "./origin.ts";
import type { RestApi, Service } from "./rest-api.ts";
import { githubService } from "./services.ts";
import { required } from "./session.ts";
import { timeSchema } from "./time-schema.ts";

/** A list that is filtered by time ends here. */
const MOST_RUNS = 1000;
const GIVE_A_TOKEN =
  "Set GITHUB_TOKEN: in a workflow with the permission actions: read, and elsewhere to what gh auth token prints.";

const listedRunSchema = z.extend(runSchema, {
  id: z.int(),
  path: z.nullish(z.string()),
  run_number: z.nullish(z.int()),
  created_at: z.nullish(timeSchema),
  run_started_at: z.nullish(timeSchema),
});
export type GithubRun = z.infer<typeof listedRunSchema>;
const runsSchema = z.object({ total_count: z.number(), workflow_runs: z.array(listedRunSchema) });
const repositorySchema = z.object({ default_branch: z.string() });

export interface GithubChoice {
  githubUrl?: string;
  githubRepo?: string;
  run?: number;
  since?: number;
}

export class GithubRepository {
  readonly path: string;
  private defaultBranch: Promise<string> | string | undefined;

  private constructor(
    readonly name: string,
    readonly service: Service,
    /** The job that this command runs in, if any. */
    readonly current: BuildFacts,
  ) {
    this.path = `/repos/${name}`;
    if (name === current.project) this.defaultBranch = current.defaultBranch;
  }

  static async chosen(runtime: Runtime, { githubUrl, githubRepo }: GithubChoice): Promise<GithubRepository> {
    const { settings } = runtime;
    const current = await providerFacts({ ...settings.env, GITHUB_ACTIONS: "true" });
    const given = githubRepo ?? current.project ?? nameOfOrigin(runtime, githubUrl);
    // GitHub answers 404 for a private repository too.
    const remedy = (status: number): string => (status === 404 ? "Check the repository and run. " : "") + GIVE_A_TOKEN;
    const name = checkedName(required(given, "--github-repo", "GitHub"));
    return new GithubRepository(name, githubService(settings, remedy, githubUrl), current);
  }

  run(api: RestApi, id: number | string, attempt?: number): Promise<GithubRun> {
    return api.get(`${this.path}/actions/runs/${id}${attempt ? `/attempts/${attempt}` : ""}`, listedRunSchema);
  }

  /** Oldest first. */
  runsSince(api: RestApi, time: number, branch?: string): Promise<GithubRun[]> {
    return this.runsBetween(api, branch ? { branch } : {}, Math.floor(time / SECOND));
  }

  async factsOf(api: RestApi, run: GithubRun): Promise<BuildFacts> {
    const project = run.repository?.full_name ?? this.name;
    const tested = runFacts(run, project);
    // A run does not tell the default branch, which gets a series whatever it is called.
    if (isOwnBranch(tested) && !isLongLived(tested.branch))
      this.defaultBranch ??= api.get(this.path, repositorySchema).then((reply) => reply.default_branch);
    return { ...tested, project, defaultBranch: await this.defaultBranch };
  }

  /** From one second to another, or to now. */
  private async runsBetween(api: RestApi, query: object, from: number, to?: number): Promise<GithubRun[]> {
    const second = (time: number): string => isoTime(time * SECOND).replace(".000", "");
    const created = to === undefined ? `>=${second(from)}` : `${second(from)}..${second(to)}`;
    const end = to ?? Math.floor(Date.now() / SECOND);
    const runs = new Map<number, GithubRun>();
    for await (const page of api.pages(`${this.path}/actions/runs`, { ...query, created }, runsSchema)) {
      if (page.total_count >= MOST_RUNS && end > from) {
        const middle = Math.floor((from + end) / 2);
        const earlier = await this.runsBetween(api, query, from, middle);
        return [...earlier, ...(await this.runsBetween(api, query, middle + 1, to))];
      }
      for (const run of page.workflow_runs) runs.set(run.id, run);
    }
    return [...runs.values()].sort((a, b) => a.id - b.id);
  }
}

/** The workflow's file, since its `run-name` may give each run another name. */
export function workflowFile({ path }: GithubRun): string | undefined {
  return path?.replace(/@.*/, "").split("/").at(-1);
}

/** A token is for github.com or for one Enterprise Server, and a remote does not say for which. */
function nameOfOrigin(runtime: Runtime, givenUrl: string | undefined): string | undefined {
  const origin = originOf(runtime);
  const { GITHUB_API_URL: api, GITHUB_SERVER_URL: site } = runtime.settings.env;
  if (!origin || givenUrl || api || site || /^(?:www\.)?github\.com$/.test(origin.site.host)) return origin?.path;
  throw usageError(
    `the remote origin is on ${origin.site.host}, not on github.com`,
    `For an Enterprise Server give --github-url ${origin.site.origin}/api/v3, and for github.com --github-repo OWNER/NAME.`,
  );
}

function checkedName(given: string): string {
  const name = given.includes(":") ? repositoryName(given) : given;
  if (name && /^\w[\w.-]*\/(?!\.\.?$)[\w.-]+$/.test(name)) return name;
  throw usageError(`the repository is ${quote(name)}`, "Give --github-repo OWNER/NAME.");
}
