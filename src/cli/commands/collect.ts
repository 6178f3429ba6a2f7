import type { Option } from "commander";
import { DEFAULT_RETRIES } from "../../base/net/policy.ts";
import { plural } from "../../base/text.ts";
import type { Runtime } from "../../config/runtime.ts";
import { collectJobs, type JobSource } from "../../ingest/collect/collect.ts";
import { githubJobs } from "../../ingest/collect/github.ts";
import type { GithubChoice } from "../../ingest/collect/github-repository.ts";
import { gitlabJobs } from "../../ingest/collect/gitlab.ts";
import type { GitlabChoice } from "../../ingest/collect/gitlab-project.ts";
import { parseLogPatterns } from "../../ingest/collect/log-patterns.ts";
import { type Call, type Group, printResult, runtimeOf, type Subcommand } from "../command.ts";
import type { Exit } from "../exit.ts";
import { commonFlags, flag, momentFlag, parsedFlag, repeatableFlag, settingFlags } from "../flags.ts";
import { type PushFlags, policyOf, pushAndReport, pushFlags } from "../pushing.ts";

type Flags = PushFlags & { pattern?: string[]; push?: boolean };

const github: Subcommand<Flags & GithubChoice> = {
  summary: "record how long GitHub Actions jobs waited and ran (token: GITHUB_TOKEN, with actions: read)",
  options: [
    idFlag("run"),
    momentFlag("--since <when>", "all runs created since then: a duration such as 30d, or a date").conflicts("run"),
    flag("--github-url <url>", "the API's address (default: GITHUB_API_URL, else github.com's)"),
    flag("--github-repo <owner/name>", "the repository (default: GITHUB_REPOSITORY, else the remote origin's)"),
    ...sharedFlags(),
  ],
  examples: [
    "collect github --pattern 'warnings=[Ww]arning:' --push --retry",
    "collect github --since 30d --github-repo shop/web",
  ],
  run: (call) => collect(call, githubJobs, "run"),
};

const gitlab: Subcommand<Flags & GitlabChoice> = {
  summary: "record how long GitLab jobs waited and ran (token: CI_METRICS_GITLAB_TOKEN, with read_api)",
  options: [
    idFlag("pipeline"),
    momentFlag("--since <when>", "all pipelines changed since then: a duration such as 30d, or a date").conflicts(
      "pipeline",
    ),
    flag("--gitlab-url <url>", "GitLab's address (default: CI_API_V4_URL, else the remote origin's)"),
    flag("--gitlab-project <path>", "the project's path or id (default: CI_PROJECT_ID, else the remote origin's)"),
    ...sharedFlags(),
  ],
  examples: [
    "collect gitlab --pattern 'warnings=[Ww]arning:' --push --retry",
    "collect gitlab --since 30d --gitlab-url https://gitlab.example.com --gitlab-project shop/web",
  ],
  run: (call) => collect(call, gitlabJobs, "pipeline"),
};

export const command: Group = { subcommands: { github, gitlab } };

function idFlag(noun: string): Option {
  return parsedFlag(`--${noun} <id>`, `the ${noun} to collect (default: the current one)`, `a ${noun}'s id`, (text) =>
    /^\d{1,15}$/.test(text) ? Number(text) : undefined,
  );
}

function sharedFlags(): Option[] {
  return [
    repeatableFlag("--pattern <name=regex>", "count the lines of each job's log that match, as the field log_NAME"),
    flag("--push", "then push the spool"),
    ...settingFlags("project", "trackBranch"),
    ...commonFlags(),
    ...pushFlags(),
  ];
}

/** `noun` is the provider's word for a pipeline. */
async function collect<Choice>(
  call: Call<Flags & Choice>,
  sourceOf: (runtime: Runtime, choice: Choice) => JobSource | Promise<JobSource>,
  noun: string,
): Promise<Exit | undefined> {
  const { flags } = call;
  const patterns = parseLogPatterns(flags.pattern ?? []);
  const runtime = await runtimeOf(call);
  const policy = policyOf({ retry: DEFAULT_RETRIES, ...flags });
  const collected = await collectJobs(runtime, await sourceOf(runtime, flags), patterns, policy);
  const pushed = flags.push ? await pushAndReport(call, runtime) : undefined;
  const { jobs, pipelines, known, unfinished } = collected;
  const text = `Collected ${plural(jobs, "job")} of ${plural(pipelines, noun)}; ${known} already here, ${unfinished} not finished.`;
  printResult(call, { ...collected, push: pushed?.json }, [text, pushed?.text].filter(Boolean).join("\n"));
  return pushed?.exit;
}
