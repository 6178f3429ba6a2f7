// What holds for all recipes. The files named after a provider run them.
import { existsSync, readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { fileKey, SETTING_NAMES } from "../../src/config/catalogue.ts";
import { programs } from "../support/databases.js";
import { junit, workspace } from "../support/index.js";
import { onPath } from "../support/programs.js";
import { printed } from "../support/providers/scene.js";

async function partsOf(provider) {
  const { files } = await workspace().json(`init ${provider}`);
  const pasted = await Promise.all(["step", "shards"].map((part) => printed(`${provider} --part ${part}`)));
  return [...files.map(({ content }) => content), ...pasted];
}

test.for([
  ["github", 10],
  ["gitlab", 20],
  ["jenkins", 10],
])("the step for %s has at most %i lines", async ([provider, most]) => {
  const lines = (await printed(`${provider} --part step`)).split("\n").filter((line) => !/^\s*(#|\/\/|$)/.test(line));
  expect(lines.length).toBeGreaterThan(5);
  expect(lines.length).toBeLessThanOrEqual(most);
});

const jobsIn = (text) => Object.values(parse(text).jobs ?? {});
/** A job's script runs in the shell of its before_script. */
const scriptsOf = (job, all) =>
  [job.script && [...(all[job.extends]?.before_script ?? []), ...job.script], job.after_script].flatMap(
    (lines) => lines?.join("\n") ?? [],
  );
function gitlabScripts(text) {
  const all = parse(text.replace(/^.*!reference.*\n/gm, ""));
  return [all, ...Object.values(all)].flatMap((job) => scriptsOf(job, all));
}
/** Those for Windows follow `powershell(`, or the colon of a choice. */
const quotedIn = (text) =>
  Array.from(text.matchAll(/(powershell\(.*|(?<= ): )?\x27{3}([\s\S]*?)\x27{3}/g)).flatMap(([, isWindows, script]) =>
    isWindows ? [] : script,
  );

test.skipIf(!programs.shellcheck).for([
  ["github", "bash", (text) => jobsIn(text).flatMap(({ steps }) => steps.flatMap(({ run }) => run ?? []))],
  ["gitlab", "sh", gitlabScripts],
  // A script that calls ci-metrics runs after the one that installs it.
  [
    "jenkins",
    "sh",
    (text) => {
      const setUp = quotedIn(text).find((script) => script.startsWith("#!"));
      return quotedIn(text).map((script) => (script === setUp ? script : setUp + script));
    },
  ],
])("the scripts for %s pass shellcheck as %s", async ([provider, shell, scriptsIn]) => {
  const place = workspace();
  const files = (await partsOf(provider)).flatMap(scriptsIn).map((script, index) => place.write(`${index}.sh`, script));
  expect(files.length).toBeGreaterThan(5);
  const { code, stdout } = await place.spawn(programs.shellcheck.path, [`--shell=${shell}`, ...files]).done;
  expect({ code, stdout }).toEqual({ code: 0, stdout: "" });
});

test.for(["github", "gitlab", "jenkins"])("the recipes for %s read only their own project's history", async (name) => {
  const calls = (await partsOf(name)).join("").match(/ci-metrics (check|report|timings) .*/g);
  expect(calls.length).toBeGreaterThan(3);
  expect(calls.filter((call) => !call.includes("--this-project"))).toEqual([]);
});

test.for(["gitlab", "jenkins"])("under --fail-on-new, a job of %s answers only for itself", async (name) => {
  const calls = (await partsOf(name)).join("").match(/ci-metrics explain .*--fail-on-new/g);
  expect(new Set(calls)).toEqual(new Set(["ci-metrics explain --this-job --fail-on-new"]));
});

test.for([
  ["only a quarantine", "# rules: []\nquarantine: []", "push"],
  ["rules", '{ "rules": [] }', "push check"],
  ["rules and notifiers", "rules: []\nnotifiers: {}", "push check report"],
])("the scheduled script asks only what a settings file with %s can answer", async ([, settings, expected]) => {
  const place = workspace({ DIGEST: "true" });
  place.write("ci-metrics.yaml", settings);
  const script = parse(await printed("gitlab --part scheduled"))["ci-metrics-scheduled"].script.at(-1);
  const { code, stdout } = await place.spawn("bash", ["-ec", `ci-metrics() { echo "$1"; }\n${script}`]).done;
  expect([code, stdout.trim().replaceAll("\n", " ")]).toEqual([0, expected]);
});

test("a step is printed, and never written", async () => {
  const place = workspace();
  expect(await place.run("init gitlab --part step --write")).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("the part step is no file of its own"),
  });
  expect((await place.json("init gitlab --part step")).files).toMatchObject([{ part: "step", path: null }]);
  expect(readdirSync(place.dir)).toEqual([]);
});

test("--action takes only what can follow uses", async () => {
  const place = workspace();
  for (const name of ["acme/action", "acme/action@v1\nrun: x", "acme/action@v1 #"])
    expect((await place.run(["init", "github", "--action", name])).code, name).toBe(2);
  expect(await printed("github --part step --action ./.github/actions/ci")).toContain("uses: ./.github/actions/ci\n");
});

test("a program of this machine is not on the tests' PATH", () => {
  expect(["gh", "docker", "ssh", "curl", "apt-get"].filter(onPath)).toEqual([]);
  expect(existsSync(onPath("git"))).toBe(true);
});

test("init config names every setting, and is valid with each of them in use", async () => {
  const text = await printed("config");
  const inUse = text.replace(/(?<=^ *)# (?=\w+: )/gm, "");
  expect(Object.keys(parse(inUse))).toEqual(expect.arrayContaining(SETTING_NAMES.map(fileKey)));
  const place = workspace({ TEAM_HOOK: "http://127.0.0.1:1", GIT_SHA: "c", BUILD_KEY: "k" });
  place.write("ci-metrics.yaml", inUse.replace(/^(url|pushgateway_url):.*/gm, ""));
  expect((await place.json("doctor")).findings.filter(({ subject }) => subject === "rule")).toHaveLength(5);
});

test("the file from init config works unchanged, for alerts and as a gate", async () => {
  const place = workspace();
  await place.ok("init config --write");
  const ship = (result, flags) => place.ok(`ingest ${place.write("junit.xml", junit({ a: result }))} ${flags}`);
  await ship("P", "--branch main --commit c1 --run-id 1");
  await place.ok("check");
  await place.ok("doctor");
  await ship("F", "--branch topic --commit c2 --run-id 2");
  expect(await place.run("check --against main --run-id 2")).toMatchObject({
    code: 1,
    stdout: expect.stringContaining("unexplained-failures"),
  });
});

test("init --write replaces nothing unless it is forced", async () => {
  const place = workspace();
  place.write("Jenkinsfile", "ours");
  expect((await place.run("init jenkins --write")).code).toBe(2);
  expect([readdirSync(place.dir), place.read("Jenkinsfile")]).toEqual([["Jenkinsfile"], "ours"]);
  expect((await place.json("init jenkins --write --force")).written).toEqual([
    "Jenkinsfile",
    "vars/ciMetrics.groovy",
    "Jenkinsfile.scheduled",
  ]);
});
