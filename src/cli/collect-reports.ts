// `collect --reports`. It is loaded only with that flag.
import type { RetryPolicy } from "../base/net/policy.ts";
import { plural } from "../base/text.ts";
import { LAST_MOMENT } from "../base/time.ts";
import type { Runtime } from "../config/runtime.ts";
import { collectArtifacts } from "../ingest/collect/artifacts/collect-artifacts.ts";
import { NamePattern } from "../ingest/collect/artifacts/name-pattern.ts";
import type { ArtifactSource } from "../ingest/collect/artifacts/source.ts";
import { LOCAL, withHistory } from "../insights/history/open.ts";
import { isError } from "../model/errors.ts";
import type { Run } from "../model/history.ts";
import { EXIT, type Exit } from "./exit.ts";

export { githubArtifacts } from "../ingest/collect/artifacts/github.ts";
export { gitlabArtifacts } from "../ingest/collect/artifacts/gitlab.ts";

export interface ReportsChoice {
  reports: string;
  run?: number;
  since?: number;
  branch?: string;
}

export async function collectReports(
  runtime: Runtime,
  source: ArtifactSource,
  { reports, ...choice }: ReportsChoice,
  policy: RetryPolicy,
): Promise<{ json: object; text: string; exit?: Exit }> {
  const json = await collectArtifacts(runtime, source, {
    ...choice,
    pattern: new NamePattern(reports),
    policy,
    storedRuns: (since) => storedRuns(runtime, since, policy),
  });
  const { artifacts, pipelines, known, passed_over: passedOver, put_off: putOff } = json;
  const counts = `${plural(artifacts, "artifact")} of ${plural(pipelines, source.nouns.run)}`;
  const text = `Collected ${counts}; ${known} already here, ${passedOver.length} passed over.`;
  return { json, text, exit: putOff > 0 ? EXIT.undelivered : undefined };
}

/** A token that may only write must not keep anyone from collecting. */
async function storedRuns(runtime: Runtime, since: number, policy: RetryPolicy): Promise<Run[]> {
  const request = { filter: { tags: {} }, policy: { ...policy, retries: 0 }, toleratesDamage: true };
  const read = (from?: string): Promise<Run[]> =>
    withHistory(runtime, { ...request, from }, (history) => history.runs({ from: since, to: LAST_MOMENT }));
  return read().catch((error: unknown) => {
    if (!isError(error, "unreachable") && !isError(error, "usage")) throw error;
    runtime.log.warn(`${error.message}. So reports that a job has sent there itself are staged a second time.`);
    return read(LOCAL);
  });
}
