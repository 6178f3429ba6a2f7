// Tools that are too large for `npm ci`. The first test that needs one installs it into the tests' cache.
import { execFile } from "node:child_process";
import { existsSync, mkdtempSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { cacheFolder } from "./programs.js";

const NODE = `node-${process.platform}-${process.arch}`;
const TOOLS = {
  node22: { name: NODE, version: "22.24.0", file: "bin/node" },
  node24: { name: NODE, version: "24.23.0", file: "bin/node" },
  npm10: { name: "npm", version: "10.9.11", file: "bin/npm-cli.js" },
  npm11: { name: "npm", version: "11.19.1", file: "bin/npm-cli.js" },
  npm12: { name: "npm", version: "12.2.3", file: "bin/npm-cli.js" },
  gitlabCiLocal: { name: "gitlab-ci-local", version: "4.75.1", file: "dist/index.js" },
  workflowParser: { name: "@actions/workflow-parser", version: "0.3.61", file: "dist/index.js" },
  jest: { name: "jest", version: "30.5.2", file: "bin/jest.js" },
  playwright: { name: "@playwright/test", version: "1.66.1", file: "cli.js" },
};

/**
 * The path of a tool's program. `skip` is that of the test's context: where the tool cannot be had, the test is
 * skipped with a notice, unless `.ci/run` forbids that.
 */
export async function npmTool(key, skip) {
  const { name, version, file } = TOOLS[key];
  try {
    const root = join(cacheFolder(), `${name.replace("/", "+")}@${version}`);
    if (!existsSync(root)) await install(`${name}@${version}`, root);
    return join(root, "node_modules", name, file);
  } catch (error) {
    const reason = `${name}@${version} could not be installed: ${error.message.trim()}`;
    if (process.env.CI_METRICS_TEST_ALL) throw new Error(reason, { cause: error });
    console.error(`SOME TESTS ARE SKIPPED: ${reason}`);
    return skip(reason);
  }
}

/** The machine's own npm settings, which name its registry, without those that `npm test` adds about this project. */
export function machineNpmEnv() {
  const aboutThisProject = /^npm_(?!config_)|^npm_config_(local_)?prefix|^NODE_ENV$/;
  return Object.fromEntries(Object.entries(process.env).filter(([name]) => !aboutThisProject.test(name)));
}

async function install(spec, root) {
  const work = mkdtempSync(join(cacheFolder(), "download-"));
  const flags = ["--prefix", work, "--ignore-scripts", "--prefer-offline", "--no-audit", "--no-fund"];
  try {
    await promisify(execFile)("npm", ["install", ...flags, spec], { cwd: work, env: machineNpmEnv() });
    renameSync(work, root);
  } catch (error) {
    // Another test file may have installed it meanwhile.
    if (!existsSync(root)) throw error;
  } finally {
    rmSync(work, { recursive: true, force: true });
  }
}
