// What collecting jobs and collecting artifacts share: which project is meant, and its pipelines and jobs.
import * as z from "zod/mini";
import { isoTime } from "../../base/time.ts";
import { underPrefix } from "../../config/providers/provider.ts";
import type { Runtime } from "../../config/runtime.ts";
import type { BuildFacts } from "../../model/build-context.ts";
import { originOf } from "./origin.ts";
import type { RestApi, Service } from "./rest-api.ts";
import { gitlabService } from "./services.ts";
import { required } from "./session.ts";
import { timeSchema } from "./time-schema.ts";

/** A skipped or manual job may yet run under the same id. */
const FINAL = ["success", "failed", "canceled"];
const GIVE_A_TOKEN = "Set CI_METRICS_GITLAB_TOKEN to a token with the read_api scope; CI_JOB_TOKEN may not list jobs.";
/** These must not be sent a token of GitLab's because the wrong subcommand was typed. */
const OTHER_SITES = /(?:^|\.)(?:github\.com|bitbucket\.org|azure\.com|codeberg\.org)$/;

const [text, number] = [z.nullish(z.string()), z.nullish(z.number())];
const jobSchema = z.object({
  id: z.int(),
  name: z.string(),
  status: z.string(),
  failure_reason: text,
  created_at: timeSchema,
  duration: number,
  queued_duration: number,
  ref: text,
  tag: z.nullish(z.boolean()),
  web_url: text,
  commit: z.nullish(z.object({ id: z.string() })),
  pipeline: z.nullish(z.object({ sha: text, iid: number, source: text })),
  artifacts_file: z.nullish(z.object({ size: number })),
  artifacts: z.nullish(z.array(z.object({ file_type: z.string(), size: number }))),
  artifacts_expire_at: z.nullish(timeSchema),
});
export type GitlabJob = z.infer<typeof jobSchema> & { attempt: number; isFinished: boolean };

const pipelinesSchema = z.array(z.object({ id: z.int(), sha: text, updated_at: z.nullish(timeSchema) }));
export type GitlabPipeline = z.infer<typeof pipelinesSchema>[number];
const projectSchema = z.object({ path_with_namespace: z.string(), default_branch: text });

export interface GitlabChoice {
  gitlabUrl?: string;
  gitlabProject?: string;
  pipeline?: number;
  since?: number;
}

export class GitlabProject {
  readonly path: string;
  readonly service: Service;
  private readonly ownFacts: BuildFacts | undefined;

  constructor(runtime: Runtime, { gitlabUrl, gitlabProject }: GitlabChoice) {
    const { settings } = runtime;
    const { env } = settings;
    const givenUrl = gitlabUrl ?? (env.CI_API_V4_URL || env.CI_SERVER_URL);
    const givenId = gitlabProject ?? (env.CI_PROJECT_ID || env.CI_PROJECT_PATH);
    const origin = givenUrl && givenId ? undefined : originOf(runtime);
    const site = origin && !OTHER_SITES.test(origin.site.hostname) ? origin.site.href : undefined;
    // GitLab answers 404 for a private project too.
    const remedy = (status: number): string =>
      (status === 404 ? "Check the project and pipeline. " : "") + GIVE_A_TOKEN;
    this.service = gitlabService(settings, remedy, required(givenUrl || site, "--gitlab-url", "GitLab"));
    // GitLab may be installed below a path, which a clone address then holds too.
    const below = this.service.url.pathname.slice(1).replace(/api\/v4$/, "");
    const id = givenId || (underPrefix(origin?.path, below) ?? origin?.path);
    this.path = `/projects/${encodeURIComponent(required(id, "--gitlab-project", "GitLab"))}`;
    if (!gitlabProject && env.CI_PROJECT_PATH)
      this.ownFacts = { project: env.CI_PROJECT_PATH, defaultBranch: env.CI_DEFAULT_BRANCH };
  }

  async facts(api: RestApi): Promise<BuildFacts> {
    if (this.ownFacts) return this.ownFacts;
    const project = await api.get(this.path, projectSchema);
    return { project: project.path_with_namespace, defaultBranch: project.default_branch ?? undefined };
  }

  /** Oldest first, so that pipelines which begin meanwhile do not shift the pages. Children only on request. */
  pipelines(api: RestApi, query: Record<string, string>): Promise<GitlabPipeline[]> {
    return api.list(`${this.path}/pipelines`, { ...query, order_by: "id", sort: "asc" }, pipelinesSchema);
  }

  async changedSince(
    api: RestApi,
    time: number,
    ref?: string,
  ): Promise<Record<"parents" | "children", GitlabPipeline[]>> {
    const query = { updated_after: isoTime(time), ...(ref && { ref }) };
    const parents = await this.pipelines(api, query);
    return { parents, children: await this.pipelines(api, { ...query, source: "parent_pipeline" }) };
  }

  /** With those that were retried, oldest first. */
  async jobs(api: RestApi, pipeline: number): Promise<GitlabJob[]> {
    const path = `${this.path}/pipelines/${pipeline}/jobs`;
    const jobs = await api.list(path, { include_retried: "true" }, z.array(jobSchema));
    const attempts = new Map<string, number>();
    return jobs
      .sort((a, b) => a.id - b.id)
      .map((job) => {
        const attempt = (attempts.get(job.name) ?? 0) + 1;
        attempts.set(job.name, attempt);
        return { ...job, attempt, isFinished: FINAL.includes(job.status) };
      });
  }
}

export function jobFacts(job: GitlabJob): BuildFacts {
  const ref = job.ref ?? undefined;
  const pullRequest = /^refs\/merge-requests\/(\d+)\//.exec(ref ?? "")?.[1];
  return {
    ...(pullRequest ? { pullRequest } : job.tag ? { gitTag: ref } : { branch: ref }),
    attempt: job.attempt,
    commit: job.pipeline?.sha ?? job.commit?.id,
    url: job.web_url ?? undefined,
  };
}
