import type { Option } from "commander";
import { DEFAULT_RETRIES } from "../../base/net/policy.ts";
import { plural } from "../../base/text.ts";
import { plainBranch } from "../../config/branch-name.ts";
import type { Runtime } from "../../config/runtime.ts";
import { collectJobs, type JobSource } from "../../ingest/collect/collect.ts";
import { githubJobs } from "../../ingest/collect/github.ts";
import type { GithubChoice } from "../../ingest/collect/github-repository.ts";
import { gitlabJobs } from "../../ingest/collect/gitlab.ts";
import type { GitlabChoice } from "../../ingest/collect/gitlab-project.ts";
import { parseLogPatterns } from "../../ingest/collect/log-patterns.ts";
import { usageError } from "../../model/errors.ts";
import { type Call, type Group, printResult, runtimeOf, type Subcommand } from "../command.ts";
import type { Exit } from "../exit.ts";
import { commonFlags, flag, momentFlag, parsedFlag, repeatableFlag, settingFlags, under } from "../flags.ts";
import { type PushFlags, policyOf, pushAndReport, pushFlags } from "../pushing.ts";

interface Flags extends PushFlags {
  run?: number;
  pipeline?: number;
  reports?: string;
  pattern?: string[];
  push?: boolean;
}

interface Provider<Choice> {
  /** Its word for a pipeline. */
  noun: "run" | "pipeline";
  jobs(runtime: Runtime, choice: Choice): JobSource | Promise<JobSource>;
  artifacts: "githubArtifacts" | "gitlabArtifacts";
}

const github: Subcommand<Flags & GithubChoice> = {
  summary:
    "take test results from the artifacts of GitHub Actions, or record how long its jobs waited and ran (token: GITHUB_TOKEN, with actions: read)",
  options: [
    idFlag("run"),
    momentFlag("--since <when>", "all runs created since then: a duration such as 30d, or a date").conflicts("run"),
    flag("--github-url <url>", "the API's address (default: GITHUB_API_URL, else github.com's)"),
    flag("--github-repo <owner/name>", "the repository (default: GITHUB_REPOSITORY, else the remote origin's)"),
    ...sharedFlags("artifact"),
  ],
  examples: [
    "collect github --reports 'junit-{os}-{shard}'",
    "collect github --pattern 'warnings=[Ww]arning:' --push --retry",
    "collect github --since 30d --github-repo shop/web",
  ],
  run: (call) => collect(call, { noun: "run", jobs: githubJobs, artifacts: "githubArtifacts" }),
};

const gitlab: Subcommand<Flags & GitlabChoice> = {
  summary:
    "take test results from GitLab's artifacts, or record how long its jobs waited and ran (token: CI_METRICS_GITLAB_TOKEN, with read_api)",
  options: [
    idFlag("pipeline"),
    momentFlag("--since <when>", "all pipelines changed since then: a duration such as 30d, or a date").conflicts(
      "pipeline",
    ),
    flag("--gitlab-url <url>", "GitLab's address (default: CI_API_V4_URL, else the remote origin's)"),
    flag("--gitlab-project <path>", "the project's path or id (default: CI_PROJECT_ID, else the remote origin's)"),
    ...sharedFlags("job"),
  ],
  examples: [
    "collect gitlab --reports 'test*'",
    "collect gitlab --pattern 'warnings=[Ww]arning:' --push --retry",
    "collect gitlab --since 30d --gitlab-url https://gitlab.example.com --gitlab-project shop/web",
  ],
  run: (call) => collect(call, { noun: "pipeline", jobs: gitlabJobs, artifacts: "gitlabArtifacts" }),
};

export const command: Group = { subcommands: { github, gitlab } };

function idFlag(noun: string): Option {
  return parsedFlag(`--${noun} <id>`, `the ${noun} to collect (default: the current one)`, `a ${noun}'s id`, (text) =>
    /^\d{1,15}$/.test(text) ? Number(text) : undefined,
  );
}

function sharedFlags(named: string): Option[] {
  return [
    repeatableFlag("--pattern <name=regex>", "count the lines of each job's log that match, as the field log_NAME"),
    flag("--push", "then push the spool"),
    ...settingFlags("project", "trackBranch"),
    ...commonFlags(),
    ...under("Test results, instead of the jobs' times", [
      flag(
        "--reports <pattern>",
        `stage the reports of each ${named} whose name matches: * is anything, {job} and {shard} give those, and any ` +
          "other {name} a tag. Outside CI, those of the last 30 days",
      ).conflicts("pattern"),
      flag("--job <name>", "store them all under this job"),
      flag("--branch <name>", "only this branch's, of the last 30 days or --since").conflicts(["run", "pipeline"]),
      ...settingFlags("repeats", "messages", "sourceRoot"),
    ]),
    ...pushFlags(),
  ];
}

async function collect<Choice extends { since?: number }>(
  call: Call<Flags & Choice>,
  { noun, jobs, artifacts }: Provider<Choice>,
): Promise<Exit | undefined> {
  const { flags } = call;
  const { reports, since } = flags;
  const branch = flags.branch ? plainBranch(String(flags.branch)) : undefined;
  if (reports === undefined && (flags.job || branch))
    throw usageError(`${flags.job ? "--job" : "--branch"} needs --reports`, "Give --reports, or leave it out.");
  const patterns = parseLogPatterns(flags.pattern ?? []);
  const runtime = await runtimeOf(call);
  const policy = policyOf({ retry: DEFAULT_RETRIES, ...flags });

  let done: { json: object; text: string; exit?: Exit };
  if (reports === undefined) {
    const json = await collectJobs(runtime, await jobs(runtime, flags), patterns, policy);
    const counts = `${plural(json.jobs, "job")} of ${plural(json.pipelines, noun)}`;
    done = { json, text: `Collected ${counts}; ${json.known} already here, ${json.unfinished} not finished.` };
  } else {
    const loaded = await import("../collect-reports.ts");
    const choice = { reports, run: flags[noun], since, branch };
    done = await loaded.collectReports(runtime, await loaded[artifacts](runtime, flags), choice, policy);
  }
  const pushed = flags.push ? await pushAndReport(call, runtime) : undefined;
  printResult(call, { ...done.json, push: pushed?.json }, [done.text, pushed?.text].filter(Boolean).join("\n"));
  return pushed?.exit || (flags.softFail ? undefined : done.exit);
}
