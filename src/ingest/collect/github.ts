import type { Runtime } from "../../config/runtime.ts";
import type { JobSource } from "./collect.ts";
import { jobsOfRun } from "./github-jobs.ts";
import { type GithubChoice, GithubRepository, workflowFile } from "./github-repository.ts";
import { required } from "./session.ts";

export async function githubJobs(runtime: Runtime, choice: GithubChoice): Promise<JobSource> {
  const repository = await GithubRepository.chosen(runtime, choice);
  const { since } = choice;
  const chosen =
    since === undefined ? required(choice.run ?? repository.current.runId, "--run or --since", "GitHub") : 0;
  return {
    service: repository.service,
    async *pipelines(api) {
      const runs = since === undefined ? [await repository.run(api, chosen)] : await repository.runsSince(api, since);
      for (const run of runs) {
        const workflow = workflowFile(run);
        yield await jobsOfRun(api, repository.path, await repository.factsOf(api, run), workflow ? { workflow } : {});
      }
    },
  };
}
