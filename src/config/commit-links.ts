// Where a commit can be seen on the web. A wrong link is worse than none, so the repository must be the project's own.

import type { Stream } from "../model/history.ts";
import { repositoryName } from "./providers/provider.ts";

export type CommitUrl = (project: string, commit: string) => string | undefined;

/** The address of a build on these hosts begins with that of its repository. */
const BUILD_PAGES: [pattern: RegExp, commitPath: string][] = [
  [/\/actions\/runs\/\d+.*/, "/commit/"],
  [/\/-\/(?:jobs|pipelines)\/\d+.*/, "/-/commit/"],
  [/(?<=^https:\/\/bitbucket\.org\/[^/]+\/[^/]+)\/(?:addon\/)?pipelines\/.*/, "/commits/"],
];
const WEB_REMOTE = /^(https?:\/\/)(?:.*@)?([^/]+)\//;
const SSH_REMOTE = /^ssh:\/\/(?:.*@)?([^/:]+)|^(?:[^/]*@)?([^:/\\]{2,}):(?!\/\/)/;

/** From the addresses of a project's builds, else from the `remote` of the checkout that we are in. */
export function commitUrls(streams: Stream[], remote: () => string | undefined): CommitUrl {
  const prefixes = new Map<string, string | undefined>();
  return (project, commit) => {
    if (!prefixes.has(project)) prefixes.set(project, fromBuilds(streams, project) ?? fromRemote(remote(), project));
    const prefix = prefixes.get(project);
    return prefix && prefix + encodeURIComponent(commit.toWellFormed());
  };
}

function fromBuilds(streams: Stream[], project: string): string | undefined {
  for (const { builds } of streams.filter(({ tags }) => tags.project === project)) {
    const url = builds.findLast((build) => build.url)?.url ?? "";
    const page = BUILD_PAGES.find(([pattern]) => pattern.test(url));
    if (page) return url.replace(...page);
  }
  return undefined;
}

/** Only the host and the path are taken, since a remote in CI often holds a token. */
function fromRemote(remote: string | undefined, project: string): string | undefined {
  const path = repositoryName(remote);
  if (!remote || !path || !`/${path}`.toLowerCase().endsWith(`/${project.toLowerCase()}`)) return undefined;
  const [web, ssh] = [WEB_REMOTE.exec(remote), SSH_REMOTE.exec(remote)];
  const host = web?.[2] ?? ssh?.[1] ?? ssh?.[2];
  if (!host) return undefined;
  if (host === "ssh.dev.azure.com") return `https://dev.azure.com/${path.replace(/^v3\/(.*)\//, "$1/_git/")}/commit/`;
  const page = host === "bitbucket.org" ? "commits" : host.includes("gitlab") ? "-/commit" : "commit";
  return `${web?.[1] ?? "https://"}${host}/${path}/${page}/`;
}
