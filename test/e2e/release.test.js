import { execFileSync } from "node:child_process";
import { cpSync, readdirSync, readFileSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import { influxDatabase, programs } from "../support/databases.js";
import { fixture, junit, ROOT, workspace } from "../support/index.js";
import { machineNpmEnv, npmTool } from "../support/npm-tools.js";
import { OFFLINE_NPM, packedTarball, succeed } from "../support/package.js";

const LONG = { timeout: 600_000 };

test("a release has checksums for all its files, and its executable needs no Node", LONG, async () => {
  const place = workspace();
  const script = join(ROOT, "scripts/release.mjs");
  const said = await succeed(place, process.execPath, [script, "release"], { env: OFFLINE_NPM });
  expect(said).toContain(`The release is in ${place.path("release")}:\n  SHA256SUMS\n  action\n`);
  const executable = `ci-metrics-${process.platform}-${process.arch}`;
  const checked = await succeed(place, "sha256sum", ["--check", "SHA256SUMS"], { cwd: place.path("release") });
  expect(checked.trim().split("\n").sort()).toEqual(
    [
      "action/action.yml",
      "action/ci-metrics.cjs",
      "action/main.cjs",
      expect.stringMatching(/^ci-metrics-[\d.]+\.tgz: OK$/),
      executable,
      "ci-metrics.cjs",
    ].map((name) => (typeof name === "string" ? `${name}: OK` : name)),
  );

  const run = (command) =>
    succeed(place, place.path(`release/${executable}`), command.split(" "), { env: { PATH: "" } });
  place.write("ci-metrics.yaml", "job: sealed");
  place.write("out/r.xml", junit({ a: "P", b: "F" }));
  expect(await run("ingest out/*.xml")).toContain("2 tests (1 passed, 1 failed)");
  expect(await run("report --format html")).toMatch(/sealed.*<script/s);
  expect(await run("init gitlab")).toContain("after_script");
});

test.skipIf(!programs.influxd)(
  "the README's commands, from the installed package, ship a red build and report it",
  async () => {
    const database = await influxDatabase();
    const place = workspace(database.env);
    place.write("package.json", {});
    await succeed(place, "npm", ["install", "--no-save", packedTarball(place)], { env: OFFLINE_NPM });
    // The tests failed, so there is no coverage file.
    place.write("reports/junit.xml", junit({ adds: "P", pays: { is: "F", message: "card declined" } }));

    const [ingest, push, report] = readFileSync(join(ROOT, "README.md"), "utf8").match(
      /^ci-metrics (?:ingest|push|report)\b.*/gm,
    );
    const env = { PATH: place.path("node_modules/.bin") + delimiter + place.env.PATH };
    expect(ingest).toContain("coverage/lcov.info");
    for (const command of [ingest, push]) await succeed(place, "sh", ["-c", command], { env });
    expect((await database.rows("ci_test")).map(({ status }) => status).sort()).toEqual(["failed", "passed"]);
    const shown = await succeed(place, "sh", ["-c", report], { env: { ...env, CI_METRICS_SPOOL: "empty" } });
    expect(shown).toMatch(/pays.*card declined/s);
  },
);

describe.each(["npm10", "npm11", "npm12"])("under %s on Node 24", (version) => {
  async function installAndRun(place, skip, specifier, settings) {
    const [node, npm] = [await npmTool("node24", skip), await npmTool(version, skip)];
    const env = { ...settings, PATH: dirname(node) + delimiter + process.env.PATH };
    place.write("package.json", {});
    const flags = ["--no-save", "--no-audit", "--prefer-offline", "--allow-git=root", "--allow-remote=root"];
    await succeed(place, node, [npm, "install", ...flags, specifier], { env });
    const ingest = ["ingest", fixture("pytest.xml")];
    const result = await place.spawn(place.path("node_modules/.bin/ci-metrics"), ingest, { env: { PATH: env.PATH } })
      .done;
    expect(result).toMatchObject({ code: 0, stdout: expect.stringContaining("5 tests"), stderr: "" });
  }

  test("the tarball installs offline", LONG, async ({ skip }) => {
    const place = workspace();
    await installAndRun(place, skip, packedTarball(place), OFFLINE_NPM);
    expect(readdirSync(place.path("node_modules")).filter((name) => !name.startsWith("."))).toEqual(["ci-metrics"]);
  });

  // npm must fetch the tools that build it, so this uses the machine's own npm settings.
  test("a git URL builds itself", LONG, async ({ skip }) => {
    const place = workspace();
    const source = join(place.parent, "source");
    const names = ["package.json", "package-lock.json", "tsconfig.json", ".gitignore", "scripts", "bin", "src"];
    for (const name of names) cpSync(join(ROOT, name), join(source, name), { recursive: true });
    for (const command of ["init -q", "add .", "-c user.name=test -c user.email=test@example.com commit -q -m all"]) {
      execFileSync("git", command.split(" "), { cwd: source, env: place.env });
    }
    await installAndRun(place, skip, `git+file://${source}`, machineNpmEnv());
  });
});
