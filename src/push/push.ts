import { RequestFailure } from "../base/net/failure.ts";
import type { RetryPolicy } from "../base/net/policy.ts";
import { Retrier } from "../base/net/retrier.ts";
import { plural } from "../base/text.ts";
import { applyRetention, isLocalOnly } from "../config/housekeeping.ts";
import type { Runtime } from "../config/runtime.ts";
import { usageError } from "../model/errors.ts";
import { isOwed } from "../spool/owed.ts";
import type { Spool, Stored } from "../spool/spool.ts";
import { configuredDestinations, type DestinationKind } from "./destinations/registry.ts";
import { type DrainTask, drain } from "./drain.ts";
import type { HeadStart } from "./head-start.ts";
import { Ledger } from "./ledger.ts";
import { type DestinationFailure, outcomeOf, type Pushed } from "./outcome.ts";
import type { PushingJob } from "./pushing-job.ts";
import { type Routed, route } from "./routing.ts";

/** Drains the spool to every configured destination, each at its own pace. */
export async function push(runtime: Runtime, policy: RetryPolicy, headStart?: HeadStart): Promise<Pushed> {
  const { spool, settings, secrets } = runtime;
  const kinds = configuredDestinations(settings);
  if (kinds.length === 0 && !isLocalOnly(runtime)) {
    throw usageError(
      "no destination is configured; the data stays in the spool",
      "Set INFLUXDB_URL with INFLUXDB_BUCKET or INFLUXDB_DATABASE. With no server, set CI_METRICS_LOCAL_ONLY=true.",
    );
  }

  let job: Promise<PushingJob> | undefined;
  const ownJob = (): Promise<PushingJob> => {
    job ??= import("./pushing-job.ts").then(({ pushingJob }) => pushingJob(runtime));
    return job;
  };
  const queue = kinds.length === 0 ? owedToServers(spool) : await routeReady(runtime, ownJob);
  const ledger = new Ledger(spool, secrets);
  const outcomes = await Promise.allSettled(
    kinds.map((kind) => {
      const due = queue.filter((routed) => routed.kinds.includes(kind.name)).map(({ stored }) => stored);
      return pushTo(kind, due, runtime, policy, { ledger, headStart: kind.takesGzip ? headStart : undefined });
    }),
  );
  // A push that was killed may have left one with all its receipts.
  for (const { stored } of queue) ledger.settle(stored.id);
  if (ledger.held.size > 0) {
    const held = plural(ledger.held.size, "transaction");
    runtime.log.warn(`${held} could not be moved out of ready/, where a file is in use; the next push tries again`);
  }
  const failures = outcomes.flatMap((outcome) => {
    if (outcome.status === "rejected") throw outcome.reason;
    return outcome.value ?? [];
  });

  const pushed = outcomeOf(queue, ledger, failures);
  const hasOpen = spool.folder.ids("open").length > 0;
  const open = hasOpen ? await (await import("./left-open.ts")).leftOpen(runtime, ownJob) : [];
  applyRetention(runtime);
  return { ...pushed, open };
}

async function routeReady({ spool, addresses }: Runtime, ownJob: () => Promise<PushingJob>): Promise<Routed[]> {
  const ready = spool.list(["ready"]);
  // Sending data that we could not then mark as sent would be repeated by every later push.
  if (ready.length > 0) spool.folder.checkWritable();
  const ownProject = async (): Promise<string> => (await ownJob()).project;
  const queue: Routed[] = [];
  for (const stored of ready) queue.push(await route(stored, spool.notes("ready", stored.id), addresses, ownProject));
  return queue;
}

/** For a job with no server, the rest of `ready` is its history. */
function owedToServers(spool: Spool): Routed[] {
  const owed = spool.folder.ids("ready").filter((id) => isOwed(spool.notes("ready", id)));
  return owed.flatMap((id) => spool.find(id) ?? []).map((stored) => ({ stored, kinds: [], isForeign: true }));
}

async function pushTo(
  kind: DestinationKind,
  queue: Stored[],
  runtime: Runtime,
  policy: RetryPolicy,
  shared: Pick<DrainTask, "ledger" | "headStart">,
): Promise<DestinationFailure | undefined> {
  const { name } = kind;
  const { settings, secrets, log } = runtime;
  const notice = (message: string): void => log.notice(`${name}: ${message}`);
  const retrier = new Retrier(policy, notice);
  const destination = await (await kind.load()).openDestination(settings, secrets, notice);
  try {
    const address = runtime.addresses.find((one) => one.destination === name)?.address;
    await drain(queue, { ...shared, name, address, destination, retrier });
    return undefined;
  } catch (error) {
    if (!(error instanceof RequestFailure)) throw error;
    return {
      destination: name,
      address: destination.address,
      reason: secrets.mask(error.message),
      remedy: error.remedy,
    };
  } finally {
    destination.close();
  }
}
