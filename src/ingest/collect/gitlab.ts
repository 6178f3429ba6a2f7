import { oneLine } from "../../base/text.ts";
import type { Runtime } from "../../config/runtime.ts";
import type { BuildFacts } from "../../model/build-context.ts";
import type { FinishedJob, JobSource } from "./collect.ts";
import { type GitlabChoice, type GitlabJob, GitlabProject, jobFacts } from "./gitlab-project.ts";
import type { RestApi } from "./rest-api.ts";
import { required } from "./session.ts";

export function gitlabJobs(runtime: Runtime, choice: GitlabChoice): JobSource {
  const project = new GitlabProject(runtime, choice);
  const { since } = choice;
  const given = choice.pipeline ?? runtime.settings.env.CI_PIPELINE_ID;
  const chosen = since === undefined ? Number(required(given, "--pipeline or --since", "GitLab")) : 0;
  return {
    service: project.service,
    async *pipelines(api) {
      const facts = await project.facts(api);
      for (const pipeline of since === undefined ? [chosen] : await idsSince(api, project, since)) {
        const jobs = await project.jobs(api, pipeline);
        const finished = jobs
          .filter(({ isFinished }) => isFinished)
          .map((job) => finishedJob(job, { ...facts, runId: String(pipeline) }, project.path));
        yield { finished, unfinished: jobs.length - finished.length };
      }
    },
  };
}

async function idsSince(api: RestApi, project: GitlabProject, time: number): Promise<number[]> {
  const { parents, children } = await project.changedSince(api, time);
  return [...new Set([...parents, ...children].map(({ id }) => id))].sort((a, b) => a - b);
}

function finishedJob(job: GitlabJob, facts: BuildFacts, path: string): FinishedJob {
  return {
    id: job.id,
    name: job.name,
    time: job.created_at,
    facts: { ...facts, ...jobFacts(job) },
    fields: {
      status: job.status,
      failure_reason: job.status === "failed" && job.failure_reason ? oneLine(job.failure_reason) : undefined,
      duration_seconds: job.duration ?? undefined,
      queued_seconds: job.queued_duration ?? undefined,
    },
    logPath: `${path}/jobs/${job.id}/trace`,
  };
}
