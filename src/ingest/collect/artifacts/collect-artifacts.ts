import { RequestFailure } from "../../../base/net/failure.ts";
import type { RetryPolicy } from "../../../base/net/policy.ts";
import { compareText, plural, quote } from "../../../base/text.ts";
import { DAY, HOUR, isoTime } from "../../../base/time.ts";
import { displayPath, type Runtime } from "../../../config/runtime.ts";
import { badInput } from "../../../model/errors.ts";
import type { RestApi } from "../rest-api.ts";
import { withApi } from "../session.ts";
import { DownloadLog } from "./download-log.ts";
import { Downloads } from "./downloads.ts";
import { withStars } from "./github-names.ts";
import { recordLosses } from "./losses.ts";
import type { NameMatch, NamePattern } from "./name-pattern.ts";
import { type Collection, RunCollector } from "./run-collector.ts";
import { type ShippedRun, ShippedRuns } from "./shipped-runs.ts";
import type { Artifact, ArtifactSource, ListedRun } from "./source.ts";
import { type CollectedArtifacts, Tally } from "./tally.ts";

const USUAL_PERIOD = 30 * DAY;
/** An artifact may be listed a while after its time. */
const OVERLAP = HOUR;
/** A download is mostly waiting. Many more at once would meet GitHub's secondary rate limit. */
const RUNS_AT_ONCE = 4;
const MOST_NAMES = 30;

export interface ArtifactRequest {
  pattern: NamePattern;
  /** Without any of these three, the current run, or outside CI the usual period. */
  run?: number;
  since?: number;
  branch?: string;
  policy: RetryPolicy;
  /** The runs that the spool and the server hold from a time on. */
  storedRuns(since: number): Promise<ShippedRun[]>;
}

/** Stages the reports in each artifact that matches as one transaction, and imports spool exports. */
export async function collectArtifacts(
  runtime: Runtime,
  source: ArtifactSource,
  request: ArtifactRequest,
): Promise<CollectedArtifacts> {
  const tally = new Tally(runtime.log, source.nouns);
  const session = { service: source.service, policy: request.policy, kept: () => tally.result.artifacts };
  await withApi(runtime, session, async (api) => {
    const downloads = new Downloads(api);
    try {
      const log = new DownloadLog(runtime.spool, source.address);
      await collect(api, { runtime, source, downloads, log, tally }, request);
    } finally {
      downloads.close();
      tally.sayUnsaid();
    }
  });
  return tally.result;
}

async function collect(api: RestApi, shared: Omit<Collection, "shipped">, request: ArtifactRequest): Promise<void> {
  const { runtime, source, log, tally } = shared;
  const { pattern, branch, since = runtime.now() - USUAL_PERIOD } = request;
  const onlyRun = request.run?.toString() ?? (request.since === undefined && !branch ? source.currentRun : undefined);
  const question = JSON.stringify([pattern.text, branch, runtime.settings.flags.job]);
  const listedUntil = onlyRun ? undefined : log.listedUntil(question, since);
  const where = onlyRun
    ? `in ${source.nouns.run} ${onlyRun}`
    : `${branch ? `on ${branch} ` : ""}since ${isoTime(since).slice(0, 10)}`;

  const less = listedUntil === undefined ? "" : ", back to the last collection";
  if (!onlyRun) runtime.log.notice(`Listing the artifacts ${where}${less}`);
  const { runs, until } = onlyRun
    ? await source.listRun(api, onlyRun)
    : await source.listPeriod(api, {
        since,
        changedAfter: Math.max(since, (listedUntil ?? 0) - OVERLAP),
        branch,
        isNew: ({ id, name }) => !log.has(id) && pattern.match(name) !== undefined,
      });

  let shipped: Promise<ShippedRuns> | undefined;
  // A job may have shipped a while before it uploaded, and a run that is asked for by name may be of any age.
  const shippedSince = request.run ? 0 : Math.max(since - DAY, 0);
  const readShipped = async (): Promise<ShippedRuns> => new ShippedRuns(await request.storedRuns(shippedSince));
  const collection = { ...shared, shipped: () => (shipped ??= readShipped()) };
  const names = await collectRuns(collection, runs, pattern, () => keepReserve(api, onlyRun ? 0 : source.reserve));

  if (tally.filedOtherwise > 0) warnOfOtherPattern(runtime, tally.filedOtherwise);
  if (tally.result.pipelines === 0 && listedUntil === undefined) return explainNoMatch(shared, pattern, names, where);
  if (until && !tally.hasLeftSome) log.addListing(question, { since, until });
}

/** Returns the names that did not match, each with how often it came. */
async function collectRuns(
  collection: Collection,
  runs: ListedRun[],
  pattern: NamePattern,
  beforeDownloads: () => void,
): Promise<Map<string, number>> {
  const { tally, log } = collection;
  const others = new Map<string, number>();
  const waiting = runs.toReversed();
  const collectors: RunCollector[] = [];
  let done = 0;
  const work = async (): Promise<void> => {
    for (let run = waiting.pop(); run; run = waiting.pop()) {
      const collector = new RunCollector(collection, run.id);
      collectors.push(collector);
      const matches: [Artifact, NameMatch][] = [];
      for (const artifact of await run.artifacts()) {
        const { name, groupName = name, files } = artifact;
        const match = pattern.match(groupName) ?? pattern.match(name);
        if (match) matches.push([artifact, match]);
        else if (files.length > 0) others.set(withStars(groupName), (others.get(withStars(groupName)) ?? 0) + 1);
      }
      if (matches.length > 0) tally.result.pipelines++;
      if (matches.some(([{ id, files }]) => files.length > 0 && !log.has(id))) beforeDownloads();
      await collector.collect(matches);
      tally.showProgress(++done, runs.length);
    }
  };
  const workers = Array.from({ length: RUNS_AT_ONCE }, work);
  const record = async (): Promise<void> => {
    const losses = collectors.flatMap((collector) => collector.losses);
    if (losses.length > 0) await recordLosses(collection.runtime, losses, await collection.shipped());
  };
  try {
    await Promise.all(workers);
  } catch (error) {
    // The others end the runs that they have begun. What recording meets now has the same cause as this failure.
    waiting.length = 0;
    await Promise.allSettled(workers);
    await Promise.allSettled([record()]);
    throw error;
  }
  await record();
  return others;
}

function warnOfOtherPattern({ log, spoolPath, settings }: Runtime, count: number): void {
  log.warn(
    `another pattern or --job has filed ${plural(count, "artifact")} already, under other jobs, tags or shards, and ` +
      `nothing is staged twice. To start anew with this one, remove the folder ${displayPath(spoolPath, settings.cwd)} ` +
      "or name a new one with --spool, and collect again. What a server has got stays as it is.",
  );
}

function keepReserve({ requestsLeft = Number.POSITIVE_INFINITY }: RestApi, reserve: number): void {
  if (requestsLeft >= reserve) return;
  const problem = `the rate limit allows only ${requestsLeft} more requests, which are left to other jobs`;
  throw new RequestFailure("blocked", problem, "A later collection goes on from here.");
}

/** A period without any artifact may just have been quiet, so that is no error. */
function explainNoMatch(
  { runtime, source }: Pick<Collection, "runtime" | "source">,
  pattern: NamePattern,
  names: Map<string, number>,
  where: string,
): void {
  const { named } = source.nouns;
  if (names.size === 0) {
    runtime.log.warn(`there is no ${named} ${where}, and so no reports. ${source.keepThem}`);
    return;
  }
  const commonest = [...names].sort(([a, many], [b, more]) => more - many || compareText(a, b)).slice(0, MOST_NAMES);
  const listed = commonest.map(([name, count]) => `${quote(name)} (${count})`).join(", ");
  const rest = names.size > MOST_NAMES ? ` and ${plural(names.size - MOST_NAMES, "other")}` : "";
  throw badInput(
    `no ${named} ${where} matches ${quote(pattern.text)}; there are ${listed}${rest}`,
    "Give --reports one of these names, with * for what varies.",
  );
}
