import { spawnSync } from "node:child_process";
import { oneLine, shorten } from "../base/text.ts";
import type { BuildFacts, Environment } from "../model/build-context.ts";
import { systemCode } from "../model/errors.ts";
import { type Finding, warning } from "../model/finding.ts";
import { lacksBranch } from "./branch-name.ts";
import { type ProviderFacts, repositoryName, underPrefix } from "./providers/provider.ts";

const TIMEOUT_SECONDS = 5;

export interface GitAnswer {
  facts: BuildFacts;
  /** Why the branch or commit is still unknown. */
  gap?: Finding;
}

interface Output {
  lines: string[];
  fault?: string;
}

type Git = (...args: string[]) => Output;

/** Fills in what a provider left unknown. git is run only for that, and may be missing. */
export function withGitFacts({ workflowCommit, ...known }: ProviderFacts, root: string, env: Environment): GitAnswer {
  const git: Git = (...args) => runGit(args, root, env);
  const facts = { ...known };
  facts.project ??= repositoryName(originAddress(root, env));

  const needsBranch = lacksBranch(facts);
  let gap: Finding | undefined;
  if (needsBranch || !facts.commit || workflowCommit) {
    const head = readHead(git);
    if (!workflowCommit) {
      facts.commit ??= head.commit;
      if (needsBranch) facts.branch = head.branch;
    } else if (head.commit && head.commit !== workflowCommit && !isBase(head.branch, facts)) {
      facts.commit = head.commit;
      facts.branch ??= head.branch;
    }
    gap = gapFinding(needsBranch && !head.branch, !facts.commit, head.fault);
  }
  if (!facts.defaultBranch && !facts.pullRequest && !/^(main|master)?$/.test(facts.branch ?? "")) {
    facts.defaultBranch = underPrefix(git("symbolic-ref", "refs/remotes/origin/HEAD").lines[0], "refs/remotes/origin/");
  }
  return { facts, gap };
}

/** Undefined without git, a checkout or a remote `origin`. */
export function originAddress(root: string, env: Environment): string | undefined {
  return runGit(["config", "--get", "remote.origin.url"], root, env).lines[0];
}

function readHead(git: Git): { commit?: string; branch?: string; fault?: string } {
  const revision = git("rev-parse", "HEAD", "--symbolic-full-name", "HEAD");
  if (!revision.fault) return { commit: revision.lines[0], branch: underPrefix(revision.lines[1], "refs/heads/") };
  // Before the first commit, HEAD names a branch but no revision.
  const { lines, fault } = git("symbolic-ref", "HEAD");
  return { branch: underPrefix(lines[0], "refs/heads/"), fault };
}

function isBase(branch: string | undefined, { targetBranch, defaultBranch }: BuildFacts): boolean {
  return branch !== undefined && (branch === targetBranch || branch === defaultBranch);
}

function gapFinding(noBranch: boolean, noCommit: boolean, fault: string | undefined): Finding | undefined {
  const gaps = [...(noBranch ? ["branch"] : []), ...(noCommit && fault ? ["commit"] : [])];
  if (gaps.length === 0) return undefined;
  const reason = fault ?? "git's HEAD is detached";
  const trust = /dubious ownership|unsafe repository/.test(reason) ? ", or add the folder to git's safe.directory" : "";
  return warning(
    "git",
    `the ${gaps.join(" and ")} ${gaps.length > 1 ? "are" : "is"} unknown: ${reason}`,
    `Give ${gaps.map((gap) => `--${gap}`).join(" and ")}${trust}.`,
  );
}

function runGit(args: string[], cwd: string, env: Environment): Output {
  const options = { cwd, env, encoding: "utf8", timeout: TIMEOUT_SECONDS * 1000 } as const;
  const { status, signal, stdout, stderr, error } = spawnSync("git", args, options);
  if (status === 0) return { lines: stdout.trim().split("\n") };
  if (systemCode(error) === "ENOENT") return { lines: [], fault: "git is not installed, or not on the PATH" };
  if (systemCode(error) === "ETIMEDOUT") return { lines: [], fault: `git gave no answer within ${TIMEOUT_SECONDS} s` };
  if (error) return { lines: [], fault: `git cannot be run (${error.message})` };
  const said = /^(?:fatal|error): .*/m.exec(stderr)?.[0] ?? stderr.trim();
  return {
    lines: [],
    fault: said ? `git says "${shorten(oneLine(said), 300)}"` : `git ended with ${status ?? signal}`,
  };
}
