import type { BuildFacts, Environment } from "../../model/build-context.ts";

export interface ProviderFacts extends BuildFacts {
  /** The commit of the workflow file, where a job tests another only if it checks that out. git then has the last word. */
  workflowCommit?: string;
}

/** Gets an environment without empty variables. */
export interface Provider {
  name: string;
  isActive(env: Environment): boolean;
  facts(env: Environment): ProviderFacts | Promise<ProviderFacts>;
}

/** A counter as we store it, from 1, given the number that the provider counts from. */
export function fromOne(text: string | undefined, first: 0 | 1): number | undefined {
  return text !== undefined && /^\d{1,9}$/.test(text) ? Number(text) + 1 - first : undefined;
}

export type Shard = Pick<BuildFacts, "shard" | "shards">;

/** Which shard this is, and of how many. A job that is not split has neither. */
export function shardFacts(index: string | undefined, total: string | undefined, first: 0 | 1): Shard {
  const shard = total === "1" ? undefined : fromOne(index, first);
  return shard === undefined ? {} : { shard, shards: fromOne(total, 1) };
}

/** The full name of a shard that is retried on its own, in GitLab's form: `test 2/3`. */
export function withShard(name: string | undefined, { shard, shards }: Shard): string | undefined {
  return shard === undefined ? name : `${name ?? ""} ${shard}/${shards ?? shard}`;
}

export function underPrefix(text: string | undefined, prefix: string): string | undefined {
  return text?.startsWith(prefix) ? text.slice(prefix.length) : undefined;
}

/** For providers whose branch variable holds the target on a pull request. */
export function branchFacts(
  pullRequest: string | undefined,
  branch: string | undefined,
  source: string | undefined,
): Pick<BuildFacts, "branch" | "pullRequest" | "targetBranch"> {
  return pullRequest ? { pullRequest, branch: source, targetBranch: branch } : { branch };
}

/** Some providers write `false` where there is no pull request. */
export function unlessFalse(text: string | undefined): string | undefined {
  return text === "false" ? undefined : text;
}

/** The parts that are known, as a path. */
export function joined(...parts: (string | undefined)[]): string | undefined {
  return parts.filter(Boolean).join("/") || undefined;
}

export function branchName(ref: string | undefined): string | undefined {
  return underPrefix(ref, "refs/heads/") ?? ref;
}

/** `owner/name` from a clone address of any form. Credentials stay behind with the host. */
export function repositoryName(address: string | undefined): string | undefined {
  if (!address) return undefined;
  const remote = /^[a-z+]+:\/\/(?:.*@)?[^/]+\/([^?#]+)|^(?:.*@)?[^:/\\]{2,}:(?!\/\/)(.+)/i.exec(address);
  const path = remote?.[1] ?? remote?.[2] ?? /([^/\\]+)(?:[/\\]\.git)?[/\\]?$/.exec(address)?.[1];
  return path?.replace(/(?:\.git)?\/*$/, "").replace(/^\/+/, "") || undefined;
}
