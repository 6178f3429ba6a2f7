import { basename } from "node:path";
import { withoutUndefined } from "../base/collections.ts";
import type { Secrets } from "../base/secrets.ts";
import { cleanName, oneLine, shorten } from "../base/text.ts";
import { type BuildContext, type BuildFacts, OTHER_BRANCH } from "../model/build-context.ts";
import { warning } from "../model/finding.ts";
import { isLongLived, isOwnBranch, lacksBranch, plainBranch } from "./branch-name.ts";
import type { GitAnswer } from "./git.ts";
import { providerFacts } from "./providers/detect.ts";
import { fromOne, underPrefix } from "./providers/provider.ts";
import type { Settings } from "./settings.ts";
import { configuredTags } from "./tags.ts";

const DEFAULT_JOB = "default";
/** With the limit on their number, this keeps the build's tags to a small share of a series key. */
const TAG_CHARACTERS = 200;

/** Only in CI: elsewhere, a folder that is no repository is nothing odd. */
const NO_REPOSITORY = warning(
  "git",
  "the branch is unknown: this folder is in no git repository, and no CI provider names it",
  "Give --branch and --commit, or pass the provider's variables into the container.",
);

export interface ContextSources {
  settings: Settings;
  secrets: Secrets;
  /** The repository's root, if there is one. */
  repository: string | undefined;
  log: { warn(message: string): void };
}

/** What the user set, over what the provider says, over what git says. Warns if git could not say. */
export async function resolveFacts(sources: ContextSources, inherited?: BuildFacts): Promise<BuildFacts> {
  if (inherited) return { ...inherited, ...chosenFacts(sources.settings) };
  const { facts, gap } = await detectFacts(sources);
  if (gap) sources.log.warn(`${gap.message}. ${gap.remedy}`);
  return facts;
}

export async function detectFacts({ settings, repository }: ContextSources): Promise<GitAnswer> {
  const chosen = chosenFacts(settings);
  const { workflowCommit, ...provided } = await providerFacts(settings.env);
  const known = { ...provided, ...chosen };
  const { facts, gap }: GitAnswer = repository
    ? (await import("./git.ts")).withGitFacts(
        chosen.commit ? known : { ...known, workflowCommit },
        repository,
        settings.env,
      )
    : { facts: known, gap: settings.env.CI && lacksBranch(known) ? NO_REPOSITORY : undefined };
  return { facts: { ...facts, project: facts.project ?? (basename(repository ?? settings.cwd) || DEFAULT_JOB) }, gap };
}

function chosenFacts(settings: Settings): BuildFacts {
  const counter = (name: "attempt" | "shard"): number | undefined =>
    settings.parsed(name, "a whole number", (text) => fromOne(text.replace(/\/\d+$/, ""), 1));
  const gitTag = underPrefix(settings.get("branch"), "refs/tags/");
  const chosen = withoutUndefined({
    project: settings.get("project"),
    job: settings.get("job"),
    branch: plainBranch(settings.get("branch")),
    gitTag,
    commit: settings.get("commit"),
    runId: settings.get("runId"),
    attempt: counter("attempt"),
    shard: counter("shard"),
    shards: fromOne(/\/(\d+)$/.exec(settings.get("shard") ?? "")?.[1], 1),
  });
  return gitTag ? { ...chosen, branch: undefined } : chosen;
}

/** The facts as they are stored: cleaned, masked, and with a `branch` tag that makes no series per pull request. */
export async function buildContext(
  facts: BuildFacts,
  { settings, secrets }: ContextSources,
  moreTags: Record<string, string> = {},
): Promise<BuildContext> {
  const tagValue = (value: string): string => storedTagValue(value, secrets);
  const field = (value: string | undefined): string | undefined =>
    value && shorten(oneLine(secrets.maskName(value)), 1024);
  const own = Object.entries({ ...moreTags, ...configuredTags(settings) }).map(([key, value]) => [
    key,
    tagValue(value),
  ]);
  const branch = (await isTracked(facts, settings.list("trackBranch").map(plainBranch))) ? facts.branch : undefined;
  return withoutUndefined({
    tags: {
      ...Object.fromEntries(own.filter(([, value]) => value)),
      project: tagValue(facts.project ?? "") || DEFAULT_JOB,
      job: tagValue(facts.job ?? "") || DEFAULT_JOB,
      branch: tagValue(branch ?? "") || OTHER_BRANCH,
    },
    ref: field(facts.branch ?? facts.gitTag),
    commit: field(facts.commit),
    runId: field(facts.runId),
    jobName: facts.jobName === facts.job ? undefined : field(facts.jobName),
    jobId: field(facts.jobId),
    attempt: facts.attempt,
    shard: facts.shard,
    // A --shard of the user's may not fit the provider's count.
    shards: facts.shards && facts.shards >= (facts.shard ?? 1) ? facts.shards : undefined,
    targetBranch: field(facts.targetBranch),
    trigger: field(facts.trigger),
    pullRequest: field(facts.pullRequest),
    url: field(facts.url?.replace(/(?<=:\/\/)[^/]*@/, "")),
  });
}

export function storedTagValue(value: string, secrets: Secrets): string {
  return cleanName(shorten(secrets.maskName(value), TAG_CHARACTERS));
}

async function isTracked(facts: BuildFacts, globs: string[]): Promise<boolean> {
  if (!isOwnBranch(facts)) return false;
  const { branch, defaultBranch } = facts;
  if (branch === defaultBranch || isLongLived(branch)) return true;
  return globs.length > 0 && (await import("picomatch")).default.isMatch(branch, globs, { dot: true });
}
