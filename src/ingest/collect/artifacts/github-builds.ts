// An artifact names only its run. This finds the attempt and the pull request, and names the job.

import * as z from "zod/mini";
import { entryOf } from "../../../base/collections.ts";
import { MINUTE } from "../../../base/time.ts";
import { attemptUrl } from "../../../config/providers/github-run.ts";
import { joined } from "../../../config/providers/provider.ts";
import type { BuildFacts } from "../../../model/build-context.ts";
import { artifactJobName } from "../../../model/build-context.ts";
import { type GithubRepository, type GithubRun, workflowFile } from "../github-repository.ts";
import { type RestApi, unlessRefused } from "../rest-api.ts";
import { timeSchema } from "../time-schema.ts";
import { countAfterRun, type RunMarks, withoutAttempt, withoutRunMarks } from "./github-names.ts";
import type { NameMatch } from "./name-pattern.ts";
import type { ArtifactBuild } from "./source.ts";

/** A run of these events names the default branch, while it may test or pass on what a fork wrote. */
const INDIRECT_EVENTS = ["workflow_run", "issue_comment"];
/** A smaller number in a name is more likely a version or a shard than the run's. */
const LEAST_TELLING_NUMBER = 100;

const pullsSchema = z.array(
  z.object({
    id: z.number(),
    number: z.int(),
    created_at: timeSchema,
    closed_at: z.nullish(timeSchema),
    base: z.object({ ref: z.string() }),
  }),
);

interface Upload {
  run: string;
  time: number;
  isForks: boolean;
  /** All artifacts of its run. */
  siblings: { name: string; time: number }[];
  /** Whether no other run has an artifact of this name. Undefined if no other run was listed. */
  hasOwnName?: boolean;
}

/** Asks nothing twice. */
export class GithubBuilds {
  private readonly runs = new Map<string, GithubRun | Promise<GithubRun>>();
  private readonly attempts = new Map<string, Promise<GithubRun | undefined>>();
  private readonly pulls = new Map<string, Promise<z.infer<typeof pullsSchema> | undefined>>();

  constructor(
    private readonly api: RestApi,
    private readonly repository: GithubRepository,
  ) {}

  know(runs: GithubRun[]): void {
    for (const run of runs) this.runs.set(String(run.id), run);
  }

  async of(upload: Upload, match: NameMatch): Promise<ArtifactBuild> {
    const run = await entryOf(this.runs, upload.run, () => this.repository.run(this.api, upload.run));
    const { attempt, time = upload.time } = await this.attemptAt(run, upload.time);
    const tested = await this.repository.factsOf(this.api, run);
    // A fork that was deleted is null.
    const source = run.head_repository === null ? undefined : (run.head_repository?.full_name ?? tested.project);
    const isForks = upload.isForks || source !== tested.project;
    const isTrusted = !isForks && !INDIRECT_EVENTS.includes(run.event ?? "");
    const owner = source?.split("/")[0];
    const proposed = tested.pullRequest ? undefined : await this.pullRequestOf(run, owner);

    const marks = await this.marksOf(run, upload);
    const facts = {
      ...tested,
      ...proposed,
      // Without a number to keep it apart, it would be taken for our branch of that name.
      ...(isForks && !proposed && !tested.pullRequest && { branch: `${owner ?? "fork"}:${tested.branch ?? ""}` }),
      ...(!isTrusted && { isUntracked: true }),
      attempt,
      url: attemptUrl(run.html_url ?? undefined, attempt),
      job: joined(workflowFile(run)?.replace(/\.ya?ml$/, ""), withoutRunMarks(match.rest, marks)),
      jobName: artifactJobName(withoutAttempt(match.stableName, marks)),
    };
    return { facts, time, isTrusted };
  }

  private async marksOf(run: GithubRun, { siblings, hasOwnName }: Upload): Promise<RunMarks> {
    const number = run.run_number ?? 0;
    const isNumber = hasOwnName ?? number >= LEAST_TELLING_NUMBER;
    const marks = { id: run.id, commit: run.head_sha ?? undefined, number: (isNumber && number) || undefined };
    for (const { name, time } of siblings) {
      const count = countAfterRun(name, marks);
      if (count !== undefined && count !== (await this.attemptAt(run, time)).attempt) return marks;
    }
    return { ...marks, countsAttempts: true };
  }

  /** The last that began before the upload. In doubt an earlier one, whose results replace no others. */
  private async attemptAt(run: GithubRun, uploaded: number): Promise<{ attempt: number; time?: number }> {
    const latest = run.run_attempt ?? 1;
    for (let attempt = latest; attempt > 1; attempt--) {
      const ask = (): Promise<GithubRun | undefined> => unlessRefused(this.repository.run(this.api, run.id, attempt));
      const began = (attempt === latest ? run : await entryOf(this.attempts, `${run.id} ${attempt}`, ask))
        ?.run_started_at;
      if (began && began < uploaded) return { attempt, time: began };
    }
    return { attempt: 1, time: run.created_at ?? undefined };
  }

  /** A run lists only pull requests that are still open, and none from a fork. */
  private async pullRequestOf(run: GithubRun, owner: string | undefined): Promise<BuildFacts | undefined> {
    const { event, head_branch: branch, created_at: time } = run;
    if (!event?.startsWith("pull_request") || !owner || !branch || !time) return undefined;
    const query = { head: `${owner}:${branch}`, state: "all" };
    const pulls = await entryOf(this.pulls, query.head, () =>
      unlessRefused(this.api.list(`${this.repository.path}/pulls`, query, pullsSchema)),
    );
    const [open, other] =
      pulls?.filter((pull) => pull.created_at <= time + MINUTE && time <= (pull.closed_at ?? time) + MINUTE) ?? [];
    return open && !other ? { pullRequest: String(open.number), targetBranch: open.base.ref } : undefined;
  }
}
