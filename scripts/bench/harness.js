// What the benchmarks share: a release of ci-metrics, installed into a scratch folder and run by Node 24.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { npmTool } from "../../test/support/npm-tools.js";
import { findProgram } from "../../test/support/programs.js";
import { startInfluxd } from "../../test/support/servers.js";
import { ROOT } from "../../test/support/workspace.js";
import { writeReport } from "./inputs.js";
import { median, timed } from "./measure.js";

export const folder = mkdtempSync(join(tmpdir(), "ci-metrics-bench-"));
process.on("exit", () => rmSync(folder, { recursive: true, force: true }));

export const node = process.env.BENCH_NODE ?? (await npmTool("node24", () => process.exit(1)));

const release = join(folder, "release");
execFileSync(node, [join(ROOT, "scripts/release.mjs"), release], { stdio: "pipe" });
const tarball = join(
  release,
  readdirSync(release).find((name) => name.endsWith(".tgz")),
);
execFileSync("npm", ["install", "--silent", "--offline", "--no-audit", "--prefix", join(folder, "installed"), tarball]);

const installed = [node, join(folder, "installed/node_modules/.bin/ci-metrics")];
export const singleFile = [node, join(release, "ci-metrics.cjs")];
export const executable = [join(release, `ci-metrics-${process.platform}-${process.arch}`)];

export const row = (...cells) => console.log(`| ${cells.join(" | ")} |`);
export const seconds = ({ ms }) => `${(ms / 1000).toFixed(ms < 1000 ? 3 : 2)} s`;
export const memory = ({ megabytes }) => `${megabytes.toFixed(0)} MB`;
/** Round by round, since the speed of a shared machine drifts. */
export const ratio = (a, b) => `${median(a.rounds.map((ms, round) => ms / b.rounds[round])).toFixed(2)} ×`;
export const clear = (name) => rmSync(join(folder, name), { recursive: true, force: true });

/** Times one command, in `folder` and on its spool. */
export function cli(command, { program = installed, ...options } = {}) {
  return timed(folder, [...program, ...command.split(" "), "--spool", "spool"], options);
}

export function onNewSpool(command, options) {
  clear("spool");
  return cli(command, options);
}

/** The program of an earlier commit, built once. */
export function released(commit) {
  const home = join(folder, commit);
  if (!existsSync(home)) {
    mkdirSync(home);
    const archive = execFileSync("git", ["archive", commit], { cwd: ROOT, maxBuffer: 2 ** 30 });
    execFileSync("tar", ["-x"], { cwd: home, input: archive });
    execFileSync("npm", ["ci", "--silent", "--no-audit"], { cwd: home, stdio: "pipe" });
  }
  return [node, join(home, "bin/ci-metrics.js")];
}

/** Writes a JUnit report, and gives its name. */
export function report(tests, options) {
  const name = `${tests}-${options?.outputBytes ?? 0}.xml`;
  writeReport(join(folder, name), tests, options);
  return name;
}

export async function withInfluxd(use) {
  const program = findProgram("influxd");
  if (program.missing) return console.log(`Left out, since ${program.missing}`);
  const server = await startInfluxd(program);
  await use(server.url).finally(server.remove);
}
