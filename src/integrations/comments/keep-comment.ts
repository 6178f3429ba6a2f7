import { RequestFailure } from "../../base/net/failure.ts";
import type { RetryPolicy } from "../../base/net/policy.ts";
import type { Runtime } from "../../config/runtime.ts";
import { RestApi } from "../../ingest/collect/rest-api.ts";
import type { Explanation } from "../../insights/explain/explanation.ts";
import { explanationAsMarkdown } from "../../insights/explain/output/markdown.ts";
import { CiMetricsError, messageOf } from "../../model/errors.ts";
import { github } from "./github.ts";
import { gitlab } from "./gitlab.ts";
import { formatMarker, inheriting, isSameSubject, knowsMore, type Marker, parseMarker } from "./marker.ts";
import type { Thread } from "./thread.ts";

const HOSTS = [github, gitlab];
const NO_PULL_REQUEST = "no comment: this is not the build of a pull request";
const SUPERSEDED = "An earlier comment of ci-metrics now covers these jobs too.";

/** Keeps one comment on the pull request up to date. The verdict does not depend on it, so a failure is only a warning. */
export async function keepComment(
  runtime: Runtime,
  explanation: Explanation,
  marker: Marker,
  policy: RetryPolicy,
): Promise<void> {
  const { settings, log } = runtime;
  const host = HOSTS.find(({ isActive }) => isActive(settings.env));
  if (!host)
    return log.warn("no comment was written: --comment works on GitHub's pull requests and GitLab's merge requests");
  const find = host.finder?.(settings.env);
  const known = /^\d+$/.exec(explanation.pull_request ?? "")?.[0] ?? host.openFor?.(explanation.branch, settings.env);
  if (!find && !known) return log.notice(NO_PULL_REQUEST);

  let api: RestApi | undefined;
  try {
    api = await RestApi.open(host.service(settings), runtime, policy);
    const pullRequest = find ? await find(api) : known;
    if (!pullRequest) return log.notice(NO_PULL_REQUEST);
    const done = await write(host.thread(api, settings.env, pullRequest), explanation, marker, host.mostBytes);
    if (done) log.notice(done);
  } catch (error) {
    if (!(error instanceof RequestFailure || error instanceof CiMetricsError)) throw error;
    log.warn(`no comment was written: ${messageOf(error)}. ${error.remedy}`);
  } finally {
    api?.close();
  }
}

/** Returns what it did, in words. */
async function write(
  thread: Thread,
  explanation: Explanation,
  own: Marker,
  mostBytes: number,
): Promise<string | undefined> {
  const bodyWith = (marker: Marker): string => {
    const head = `${formatMarker(marker)}\n\n`;
    return head + explanationAsMarkdown(explanation, mostBytes - head.length);
  };
  const marked = (await thread.list()).filter(({ body }) => {
    const marker = parseMarker(body);
    return marker && isSameSubject(marker, own);
  });
  // Anyone can paste a marker.
  const ours = marked.length > 0 ? await thread.ownAmong(marked) : [];
  const [first, ...others] = ours.sort((a, b) => a.id - b.id);
  if (!first) {
    if (explanation.verdict === "passed") return undefined;
    await thread.create(bodyWith(own));
    return "wrote a comment";
  }

  const markers = ours.flatMap(({ body }) => parseMarker(body) ?? []);
  if (markers.some((marker) => knowsMore(marker, own)))
    return "left the comment as it is: it shows a later run, or more jobs";
  const body = bodyWith(inheriting(own, markers));
  if (body !== first.body) await thread.update(first.id, body);
  for (const { id } of others) await thread.update(id, SUPERSEDED);
  return body === first.body ? "the comment is up to date" : "updated the comment";
}
