import { execFileSync } from "node:child_process";

/** Makes a workspace a git repository, whose commits are all empty. */
export function repositoryIn({ dir }) {
  const options = { cwd: dir, env: { PATH: process.env.PATH, HOME: dir }, encoding: "utf8" };
  const git = (...args) =>
    execFileSync("git", ["-c", "user.name=ci", "-c", "user.email=ci@example.com", ...args], options).trim();
  git("init", "--quiet", "--initial-branch", "main");
  const tree = git("write-tree");
  let made = 0;
  const commit = (...parents) => git("commit-tree", tree, "-m", `${made++}`, ...parents.flatMap((id) => ["-p", id]));
  /** So many commits in a row, the oldest first. */
  const chain = (length) => {
    const commits = [commit()];
    while (commits.length < length) commits.push(commit(commits.at(-1)));
    return commits;
  };
  return { git, commit, chain };
}
