import type { RetryPolicy } from "../../base/net/policy.ts";
import { buildContext } from "../../config/context.ts";
import type { Runtime } from "../../config/runtime.ts";
import { type BuildFacts, tagsKey } from "../../model/build-context.ts";
import { cleanFact } from "../facts.ts";
import { publishFacts } from "../publish-facts.ts";
import { transactionId } from "../transaction/transaction.ts";
import { type LogPatterns, PatternCounter } from "./log-patterns.ts";
import type { RestApi, Service } from "./rest-api.ts";
import { withApi } from "./session.ts";

/** The `job` tag of all that is collected, whichever job or machine collects it. */
const PIPELINE_JOB = "pipeline";

/** A job that has ended. All of it must be the same whenever it is collected, since a point is never corrected. */
export interface FinishedJob {
  id: number;
  name: string;
  /** When it was created. */
  time: number;
  facts: BuildFacts;
  /** Those that keep it apart from its namesakes. */
  tags?: Record<string, string>;
  fields: {
    status: string;
    failure_reason: string | undefined;
    duration_seconds: number | undefined;
    queued_seconds: number | undefined;
  };
  logPath: string;
}

export interface Pipeline {
  finished: FinishedJob[];
  unfinished: number;
}

/** Where a provider's jobs come from. */
export interface JobSource {
  service: Service;
  pipelines(api: RestApi): AsyncIterable<Pipeline>;
}

export interface Collected {
  pipelines: number;
  /** Jobs that are new to the spool. */
  jobs: number;
  known: number;
  /** Left for a later collection. */
  unfinished: number;
}

/** Stages each finished job as a transaction whose id and time come from the job alone, so a repeat changes nothing. */
export async function collectJobs(
  runtime: Runtime,
  source: JobSource,
  patterns: LogPatterns,
  policy: RetryPolicy,
): Promise<Collected> {
  const collected: Collected = { pipelines: 0, jobs: 0, known: 0, unfinished: 0 };
  await withApi(runtime, { service: source.service, policy, kept: () => collected.jobs }, async (api) => {
    for await (const { finished, unfinished } of source.pipelines(api)) {
      for (const job of finished) collected[(await stageJob(runtime, api, job, patterns)) ? "jobs" : "known"]++;
      collected.unfinished += unfinished;
      collected.pipelines++;
    }
  });
  return collected;
}

/** False if the spool has it already. */
async function stageJob(runtime: Runtime, api: RestApi, job: FinishedJob, patterns: LogPatterns): Promise<boolean> {
  const project = runtime.settings.get("project") ?? job.facts.project;
  const facts = { ...job.facts, project, job: PIPELINE_JOB, jobId: String(job.id) };
  const context = await buildContext(facts, runtime, job.tags);
  const id = transactionId(context, JSON.stringify([api.service.name.toLowerCase(), job.id, tagsKey(context.tags)]));
  if (runtime.spool.stateOf(id)) return false;
  const counter = patterns.size > 0 ? await api.download(job.logPath, () => new PatternCounter(patterns)) : undefined;
  const fields = { ...job.fields, attempt: facts.attempt, ...counter?.finish() };
  const fact = cleanFact({ measurement: "ci_step", name: job.name, fields }, runtime);
  return publishFacts(runtime, id, job.time, [[context, fact]]);
}
