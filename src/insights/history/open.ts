import { RequestFailure } from "../../base/net/failure.ts";
import type { RetryPolicy } from "../../base/net/policy.ts";
import { Retrier } from "../../base/net/retrier.ts";
import { quote } from "../../base/text.ts";
import { resolveFacts, storedTagValue } from "../../config/context.ts";
import { readMayBeRenamed, readRename } from "../../config/rename.ts";
import type { Runtime } from "../../config/runtime.ts";
import type { BuildFacts } from "../../model/build-context.ts";
import { CiMetricsError, messageOf, usageError } from "../../model/errors.ts";
import { configuredDestinations } from "../../push/destinations/registry.ts";
import { type Filter, History } from "./history.ts";
import type { HistorySource } from "./source.ts";
import { SpoolSource } from "./sources/spool.ts";
import { ResultsMissing } from "./test-reader.ts";

interface Server {
  /** That of the destination whose data it reads. */
  name: string;
  load(): Promise<{ openSource(runtime: Runtime, retrier: Retrier): Promise<HistorySource> }>;
}

export const LOCAL = "local";
const SERVERS: Server[] = [
  { name: "influxdb", load: () => import("./sources/influxdb.ts") },
  { name: "postgres", load: () => import("./sources/postgres.ts") },
];

export interface HistoryRequest {
  /** By default the first server that is configured, else the spool. */
  from: string | undefined;
  filter: Filter;
  /** Whether to read only the project that a build here would be stored under. */
  isForThisProject?: boolean;
  policy: RetryPolicy;
  /** Whether to go on without a damaged transaction. */
  toleratesDamage: boolean;
}

/** Lends `use` the history, and the name of its source. To a server's it adds what the spool has not delivered yet. */
export async function withHistory<T>(
  runtime: Runtime,
  request: HistoryRequest,
  use: (history: History, source: string) => Promise<T>,
): Promise<T> {
  const { settings, secrets, log } = runtime;
  const { from, policy } = request;
  const filter = await filterOf(request, runtime);
  const rename = readRename(settings);
  const renames = rename && { apply: rename, mayHaveMade: readMayBeRenamed(settings) };
  const configured = configuredDestinations(settings).map(({ name }) => name);
  const server = SERVERS.find(({ name }) => (from ? name === from : configured.includes(name)));
  if (from && from !== LOCAL && !server) {
    throw usageError(
      `--from is ${quote(from)}`,
      `Give one of ${[LOCAL, ...SERVERS.map(({ name }) => name)].join(", ")}.`,
    );
  }

  const spool = new SpoolSource(
    runtime.spool,
    server ? ["ready", "rejected"] : ["ready", "sent", "rejected"],
    (damage) => {
      if (!request.toleratesDamage) throw damage;
      log.warn(`left out ${messageOf(damage)}. ${damage.remedy}`);
    },
  );
  const retrier = new Retrier(policy, (message) => log.notice(`${server?.name}: ${message}`));
  const sources = server ? [await (await server.load()).openSource(runtime, retrier), spool] : [spool];
  const name = server?.name ?? LOCAL;
  try {
    for (;;) {
      // Damage to a transaction's tests shows only after its run has been counted.
      const damaged = spool.damaged.size;
      try {
        const result = await use(new History(sources, filter, runtime, renames), name);
        if (spool.damaged.size === damaged) return result;
      } catch (error) {
        if (!(error instanceof ResultsMissing) || spool.damaged.size === damaged) throw error;
      }
    }
  } catch (error) {
    if (!(error instanceof RequestFailure)) throw error;
    const message = `the history cannot be read from ${name}: ${secrets.mask(error.message)}`;
    const hint = !server || error.remedy.includes("--from local") ? "" : " --from local reads the spool alone.";
    throw new CiMetricsError("unreachable", message, error.remedy + hint, {
      cause: error,
    });
  } finally {
    for (const source of sources) source.close();
  }
}

async function filterOf({ filter, isForThisProject }: HistoryRequest, runtime: Runtime): Promise<Filter> {
  if (!isForThisProject) return filter;
  const project = storedTagValue((await quietFacts(runtime)).project ?? "", runtime.secrets);
  return { ...filter, tags: { ...filter.tags, project } };
}

/** Where the command runs, without the warnings that are meant for a build about to be stored. */
export function quietFacts(runtime: Runtime): Promise<BuildFacts> {
  return resolveFacts(runtime.withLog({ notice() {}, warn() {} }));
}
