import { baseOf } from "../../base/net/address.ts";
import { RequestFailure } from "../../base/net/failure.ts";
import type { RetryPolicy } from "../../base/net/policy.ts";
import { admitMore, afterCommit } from "../../config/housekeeping.ts";
import type { Runtime } from "../../config/runtime.ts";
import { CiMetricsError, usageError } from "../../model/errors.ts";
import { RestApi, type Service } from "./rest-api.ts";

/** Lends `collect` the provider's API. If that fails, the error says how many things were `kept` until then. */
export async function withApi(
  runtime: Runtime,
  { service, policy, kept }: { service: Service; policy: RetryPolicy; kept: () => number },
  collect: (api: RestApi) => Promise<void>,
): Promise<void> {
  admitMore(runtime);
  const api = await RestApi.open(service, runtime, policy);
  try {
    await collect(api);
  } catch (error) {
    if (!(error instanceof RequestFailure)) throw error;
    const message = `${service.name} at ${baseOf(service.url)} cannot be read: ${runtime.secrets.mask(error.message)}`;
    const remedy = error.kind === "transient" ? "Try again later, or wait longer with --deadline." : error.remedy;
    const soFar = kept() > 0 ? ` The ${kept()} collected so far are in the spool.` : "";
    throw new CiMetricsError("unreachable", message, remedy + soFar, { cause: error });
  } finally {
    api.close();
  }
  afterCommit(runtime);
}

/** A value that a job has from its provider, and that a flag gives elsewhere. */
export function required<T>(value: T | undefined, flag: string, provider: "GitHub" | "GitLab"): T {
  if (value) return value;
  const command = `collect ${provider.toLowerCase()}`;
  throw usageError(`outside a ${provider} job, ${command} needs ${flag}`, `See ci-metrics ${command} --help.`);
}
