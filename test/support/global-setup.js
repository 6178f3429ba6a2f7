import { chmodSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { BASIC_PROGRAMS, findProgram, onPath, pathOf } from "./programs.js";
import { startInfluxd, startPostgres } from "./servers.js";

/** `.ci/run` installs these. A test calls one by its path in `programs`. */
const TOOLS = ["curl", "groovy", "java", "jq", "openssl", "pytest", "rsync", "shellcheck", "unzip", "wget"];

export default async function setup({ config, provide }) {
  const { programs, notice } = config.env?.QUICK ? { programs: {} } : findPrograms();
  if (notice) console.error(notice);
  const [influxd, postgres] = await Promise.all([
    programs.influxd && startInfluxd(programs.influxd),
    programs.postgres && startPostgres(programs.postgres),
  ]);
  provide("programs", programs);
  provide("servers", { influxd: influxd?.url, postgres: postgres?.url });

  // The tests inherit this PATH, so none reaches a program, such as a signed-in `gh`, that only this machine has.
  const folder = mkdtempSync(join(tmpdir(), "ci-metrics-test-path-"));
  chmodSync(folder, 0o755);
  const machinePath = process.env.PATH;
  process.env.PATH = pathOf(folder, [...BASIC_PROGRAMS, ["node", process.execPath]]);
  return async () => {
    process.env.PATH = machinePath;
    rmSync(folder, { recursive: true });
    await Promise.all([influxd?.remove(), postgres?.remove()]);
    if (notice) console.error(notice);
  };
}

function findPrograms() {
  const tool = (name, path = onPath(name)) => (path ? { path } : { missing: `${name} is not on PATH` });
  const found = {
    influxd: findProgram("influxd"),
    postgres: findProgram("initdb"),
    pushgateway: findProgram("prometheus-pushgateway"),
    victoriaMetrics: findProgram("victoria-metrics"),
    chromium: tool(
      "chromium",
      process.env.CI_METRICS_TEST_CHROMIUM ?? onPath("chromium") ?? onPath("chromium-browser"),
    ),
    ...Object.fromEntries(TOOLS.map((name) => [name, tool(name)])),
  };
  const reasons = Object.values(found).flatMap(({ missing }) => missing ?? []);
  const notice = `\n${"!".repeat(100)}\nSOME TESTS ARE SKIPPED\n${reasons.join("\n")}\n${"!".repeat(100)}\n`;
  // A browser and small tools are not fetched, so only `.ci/run`, which installs them, can insist on them.
  const required = process.env.CI_METRICS_TEST_ALL
    ? Object.values(found)
    : [found.influxd, found.postgres, found.pushgateway, found.victoriaMetrics];
  if (process.env.CI && required.some(({ missing }) => missing))
    throw new Error(`CI is set, so these tests may not be skipped:\n${reasons.join("\n")}`);
  const programs = Object.fromEntries(Object.entries(found).filter(([, { missing }]) => !missing));
  // Debian has no PowerShell. Its tests run where the machine has it, or micromamba to fetch it.
  for (const name of ["pwsh", "micromamba"]) if (onPath(name)) programs[name] = { path: onPath(name) };
  return { programs, notice: reasons.length > 0 ? notice : undefined };
}
