// What the tests of all providers' recipes share: a server, a place that hosts a release, and a project to test.
import { readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { influxDatabase, programs } from "../databases.js";
import { DAY } from "../history.js";
import { httpServer, junit, ROOT, workspace } from "../index.js";
import { OFFLINE_NPM } from "../package.js";
import { BASIC_PROGRAMS, pathOf } from "../programs.js";

/** A name that makes the file `pwned` wherever it is pasted into a script. */
export const HOSTILE = "x\"'$(>pwned)`>pwned`;>pwned";
export const SINGLE_FILE = join(ROOT, "dist/ci-metrics.cjs");

export const printed = async (args) => (await workspace().ok(`init ${args}`)).stdout;

/** Serves files by their names, and gives their addresses. */
export async function hosted(...paths) {
  const server = await httpServer(({ path }, response) => {
    const file = paths.find((other) => `/${basename(other)}` === path);
    if (!file) return 404;
    response.end(readFileSync(file));
    return undefined;
  });
  return paths.map((path) => `${server.url}/${basename(path)}`);
}

export async function scene() {
  const [influx, chat, refusing] = [await influxDatabase(), await httpServer(() => 200), await httpServer(() => 401)];
  const runs = async () => (await influx.rows("ci_run")).filter((row) => Number.isInteger(row.exit_code));
  return { influx, chat, runs, outage: { INFLUXDB_URL: refusing.url } };
}

/** A machine with the basic programs and those of `tools` that were found, less those in `without`. */
export function machine(env = {}, { tools = [], without = [] } = {}) {
  const place = workspace({ ...OFFLINE_NPM, ...env });
  const found = tools.map((tool) => (Array.isArray(tool) ? tool : [tool, programs[tool].path]));
  const basic = BASIC_PROGRAMS.filter((name) => !without.includes(name));
  place.env.PATH = pathOf(join(place.parent, "bin"), [...basic, ...found]);
  return place;
}

/** Makes `npm test` write a report of these tests, and fail if one of them does. */
export function writeProject(place, tests) {
  const code = Object.values(tests).includes("F") ? 1 : 0;
  place.write("package.json", { scripts: { test: `mkdir -p reports && cp junit.xml reports && exit ${code} #` } });
  place.write("package-lock.json", { lockfileVersion: 3, packages: {} });
  place.write("junit.xml", junit(tests));
}

/** Builds, each with its number, its one test's result and the branch of its pull request. */
export const BROKEN_ON_MAIN = [..."PFFF"].map((result, at) => [at + 1, result, at === 3 ? "topic" : undefined]);

const NEXT_WEEK = new Date(Date.now() + 7 * DAY).toISOString().slice(0, 10);
export const QUARANTINE = `quarantine: [{ test: known, until: ${NEXT_WEEK} }]\n`;
export const RULES = `rules: [{ name: failures, metric: failures, critical: { above: 0 }, notify: [team] }]
notifiers: { team: { webhook: "{{TEAM_HOOK}}" } }\n`;
