import * as z from "zod/mini";
import { entryOf } from "../../../base/collections.ts";
import { baseOf } from "../../../base/net/address.ts";
import { providerFacts } from "../../../config/providers/detect.ts";
import { shardFacts } from "../../../config/providers/provider.ts";
import type { Runtime } from "../../../config/runtime.ts";
import type { BuildFacts } from "../../../model/build-context.ts";
import { type GitlabChoice, type GitlabJob, GitlabProject, jobFacts } from "../gitlab-project.ts";
import { type RestApi, unlessRefused } from "../rest-api.ts";
import { changedFamilies, type Family, familyOf } from "./gitlab-families.ts";
import type { NameMatch } from "./name-pattern.ts";
import { type Artifact, type ArtifactBuild, type ArtifactSource, CANCELED, EXPIRED, type ListedRun } from "./source.ts";

const SHARD_ENDING = / (\d+)\/(\d+)$/;
/** As the recipes tell `ingest`. */
const EXIT_CODES: Record<string, number> = { success: 0, failed: 1, canceled: 130 };
const KEPT_NOTHING: Record<string, string> = {
  failed: "the job failed and kept nothing, as it does without artifacts:when: always",
  canceled: CANCELED,
};

const mergeRequestSchema = z.object({
  source_branch: z.string(),
  target_branch: z.string(),
  source_project_id: z.nullish(z.number()),
  target_project_id: z.number(),
});

export async function gitlabArtifacts(runtime: Runtime, choice: GitlabChoice): Promise<ArtifactSource> {
  const project = new GitlabProject(runtime, choice);
  const current = await providerFacts({ ...runtime.settings.env, GITLAB_CI: "true" });
  const runsOf = async (api: RestApi, families: Family[]): Promise<ListedRun[]> => {
    const jobs = new JobArtifacts(api, project, await project.facts(api), runtime.now());
    return families.map((family) => ({ id: String(family.root), artifacts: () => jobs.of(family) }));
  };
  return {
    service: project.service,
    address: baseOf(project.service.url) + project.path,
    nouns: { run: "pipeline", named: "job with artifacts" },
    keepThem: "Give the test jobs artifacts: { when: always, paths: [YOUR REPORTS] }.",
    hasPrivateArtifacts: true,
    reserve: 0,
    currentRun: (choice.gitlabProject ?? current.project) === current.project ? current.runId : undefined,
    hasItsSources: true,
    listRun: async (api, id) => ({ runs: await runsOf(api, [await familyOf(api, project, Number(id))]) }),
    async listPeriod(api, { changedAfter, branch }) {
      const { families, until } = await changedFamilies(api, project, changedAfter, branch);
      return { runs: await runsOf(api, families), until };
    },
  };
}

/** Each is filed as its job would have filed it. */
class JobArtifacts {
  private readonly mergeRequests = new Map<string, Promise<z.infer<typeof mergeRequestSchema> | undefined>>();

  constructor(
    private readonly api: RestApi,
    private readonly project: GitlabProject,
    private readonly projectFacts: BuildFacts,
    private readonly now: number,
  ) {}

  async of({ root, children }: Family): Promise<Artifact[]> {
    const artifacts: Artifact[] = [];
    for (const pipeline of [root, ...children]) {
      for (const job of await this.project.jobs(this.api, pipeline)) {
        const { id, name, status, artifacts_expire_at: expiry } = job;
        const files = this.filesOf(job);
        // GitLab keeps a branch's latest artifacts past their date, so only their absence tells.
        const lack = expiry && expiry < this.now ? EXPIRED : KEPT_NOTHING[status];
        if (!job.isFinished || (files.length === 0 && !lack)) continue;
        const facts = { runId: String(root), jobName: pipeline === root ? name : `pipeline ${pipeline}: ${name}` };
        const build = (match: NameMatch): Promise<ArtifactBuild> => this.buildOf(job, facts, match);
        artifacts.push({ id, name, groupName: name.replace(SHARD_ENDING, ""), files, lack, build });
      }
    }
    return artifacts;
  }

  /** What `artifacts:paths` kept, and then what `artifacts:reports:junit` did, which only the newest releases give out. */
  private filesOf({ id, artifacts, artifacts_file: file }: GitlabJob): Artifact["files"] {
    const path = `${this.project.path}/jobs/${id}/artifacts`;
    const [archive = file, junit] = ["archive", "junit"].map((type) =>
      artifacts?.find((one) => one.file_type === type),
    );
    return [
      ...(archive ? [{ path, bytes: archive.size ?? 0 }] : []),
      ...(junit ? [{ path: `${path}?file_type=junit`, bytes: junit.size ?? 0, isJoined: true }] : []),
    ];
  }

  private async buildOf(job: GitlabJob, placed: BuildFacts, match: NameMatch): Promise<ArtifactBuild> {
    const own = jobFacts(job);
    const [, shard, shards] = SHARD_ENDING.exec(job.name) ?? [];
    const { pullRequest } = own;
    const merge = pullRequest ? await this.mergeRequest(pullRequest) : undefined;
    const trigger = job.pipeline?.source ?? undefined;
    const facts = {
      ...this.projectFacts,
      ...own,
      ...placed,
      ...shardFacts(shard, shards, 1),
      ...(merge && { branch: merge.source_branch, targetBranch: merge.target_branch }),
      isUntracked: trigger === "external_pull_request_event",
      job: match.rest || job.name.replace(SHARD_ENDING, ""),
      jobId: String(job.id),
      trigger,
    };
    return {
      facts,
      time: job.created_at,
      exitCode: EXIT_CODES[job.status],
      isTrusted: !pullRequest || (merge !== undefined && merge.source_project_id === merge.target_project_id),
      sourceRoot: `/builds/${facts.project}`,
    };
  }

  private mergeRequest(iid: string): Promise<z.infer<typeof mergeRequestSchema> | undefined> {
    const path = `${this.project.path}/merge_requests/${iid}`;
    return entryOf(this.mergeRequests, iid, () => unlessRefused(this.api.get(path, mergeRequestSchema)));
  }
}
