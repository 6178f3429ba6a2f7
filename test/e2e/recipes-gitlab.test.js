import { existsSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { postgresDatabase, programs } from "../support/databases.js";
import { GITLAB_TOKEN, gitlab } from "../support/gitlab.js";
import { httpServer, junit, ROOT, workspace } from "../support/index.js";
import { npmTool } from "../support/npm-tools.js";
import { packedTarball } from "../support/package.js";
import { commitAll, commitProject, git, gitlabCiLocal } from "../support/providers/gitlab.js";
import {
  BROKEN_ON_MAIN,
  HOSTILE,
  hosted,
  machine,
  printed,
  QUARANTINE,
  RULES,
  SINGLE_FILE,
  scene,
  writeProject,
} from "../support/providers/scene.js";

const canRun = programs.influxd && programs.rsync && programs.curl && programs.wget;

/** A committed project with `files`, and `pipeline(variables, options)` to run it. */
async function project(skip, files, { tests = { a: "P" }, tools = ["curl"], without, env } = {}) {
  const [engine, shared, [address]] = [await gitlabCiLocal(skip), await scene(), await hosted(SINGLE_FILE)];
  const pipelines = [1000, 1001].map((id) => ({
    id,
    time: Date.now(),
    jobs: [{ name: "test", log: "warning" }],
  }));
  const api = await gitlab(pipelines, ({ path, method }) => {
    if (path.endsWith("/notes")) return { body: method === "GET" ? [] : {} };
    return path.endsWith("/user") ? { body: { id: 1, username: "bot" } } : undefined;
  });
  const place = machine(env, { tools: ["rsync", ...tools], without });
  writeProject(place, tests);
  for (const [name, content] of Object.entries({ ".gitignore": "reports\n", ...files })) place.write(name, content);
  commitProject(place, api);
  const pipeline = async (variables, options) => {
    const result = await engine(place, { ...shared.influx.env, CI_METRICS_PACKAGE: address, ...variables }, options);
    expect(existsSync(place.path("pwned"))).toBe(false);
    return result;
  };
  return { ...shared, place, api, pipeline };
}

describe.skipIf(!canRun)("the pasted step", () => {
  /** In a job with an after_script of its own, which shows that the step changed nothing in its shell. */
  async function withStep(skip, options) {
    const step = (await printed("gitlab --part step")).replace(/^(?=.)/gm, "  ");
    const script = "script: [mkdir -p reports, cp junit.xml reports, test -z $(grep -l failure junit.xml)]";
    const own = `    - 'echo "own after_script: \${from:-unchanged}"'\n`;
    return project(skip, { ".gitlab-ci.yml": `unit:\n  image: maven:3\n  ${script}\n${step}${own}` }, options);
  }
  const outputOf = (log) => Array.from(log.matchAll(/^unit +> (.*)/gm), ([, line]) => line).sort();

  test.for(["curl", "wget"])("ships a red build, and downloads with %s", async (tool, { skip }) => {
    const { pipeline, runs, influx } = await withStep(skip, { tests: { a: "P", b: "F" }, tools: [tool] });
    // Node would take the download for a module of that package's kind.
    const temporary = workspace();
    temporary.write("package.json", { type: "module" });
    const { jobs, log } = await pipeline({ CI_COMMIT_BRANCH: HOSTILE, TMPDIR: temporary.dir });
    expect([jobs, outputOf(log)], log).toEqual([
      { unit: "FAIL" },
      expect.arrayContaining(["own after_script: unchanged"]),
    ]);
    expect(await runs()).toMatchObject([{ project: "acme/shop", job: "unit", ref: HOSTILE, failed: 1, exit_code: 1 }]);
    expect(await influx.rows("ci_test")).toHaveLength(2);
  });

  test("ships from an image without Node, with the executable", async ({ skip }) => {
    const release = workspace();
    const script =
      'import { writeExecutable } from "./scripts/release/executable.mjs"; await writeExecutable(process.argv[1]);';
    await release.spawn(process.execPath, ["--input-type=module", "-e", script, release.dir], { cwd: ROOT }).done;
    const [address] = await hosted(release.path(`ci-metrics-${process.platform}-${process.arch}`));
    const { pipeline, runs } = await withStep(skip, { without: ["node", "npm"] });
    const { log } = await pipeline({ CI_METRICS_PACKAGE: address });
    expect(await runs(), log).toMatchObject([{ passed: 1, exit_code: 0 }]);
  });

  test.for(["npm10", "npm11", "npm12"])(
    "installs from a tarball's address or a git URL, on %s",
    async (npm, { skip }) => {
      const source = workspace();
      const tarball = packedTarball(source);
      await source.spawn("tar", ["-xzf", tarball, "--strip-components=1"]).done;
      git(source, "init", "--quiet");
      commitAll(source);
      const [address] = await hosted(tarball);
      const { pipeline, runs } = await withStep(skip, {
        tools: [
          ["node", await npmTool("node24", skip)],
          ["npm", await npmTool(npm, skip)],
        ],
        env: { npm_config_offline: "false", npm_config_registry: new URL(address).origin },
      });
      let log = "";
      for (const from of [address, `git+file://${source.dir}`])
        log += (await pipeline({ CI_METRICS_PACKAGE: from })).log;
      expect(await runs(), log).toMatchObject([{ exit_code: 0 }, { exit_code: 0 }]);
    },
  );

  test.for([
    ["no variables", { variables: () => ({ CI_METRICS_PACKAGE: "" }) }, /set CI_METRICS_PACKAGE/],
    ["no Node", { without: ["node", "npm"] }, /name the executable \(.*node.*\)/],
    ["no npm", { without: ["npm"], variables: () => ({ CI_METRICS_PACKAGE: "/a.tgz" }) }, /npm: command not found/],
    [
      "a failed download",
      { variables: (url) => ({ CI_METRICS_PACKAGE: `${url.replace("//", "//me:s3cret@")}/a.cjs` }) },
      /fetched.*401/,
    ],
    ["a server that refuses the token", { variables: (url) => ({ INFLUXDB_URL: url }) }, /not delivered.*401/],
  ])("says so in one line and goes on with %s", async ([, { variables, without }, reason], { skip }) => {
    const { pipeline } = await withStep(skip, { without });
    const { code, jobs, log } = await pipeline(variables?.((await httpServer(() => 401)).url));
    expect([code, jobs, outputOf(log).filter((line) => !/^(Committed|Sent) /.test(line))]).toEqual([
      0,
      { unit: "PASS" },
      ["own after_script: unchanged", expect.stringMatching(reason)],
    ]);
    expect(log).not.toContain("s3cret");
  });
});

describe.skipIf(!canRun)("the included jobs", () => {
  // It lacks the stage "test". Unlike GitLab, gitlab-ci-local empties an isolated job's folder before after_script, so
  // the report is committed; and it starts no job after one that was skipped, so "deploy" waits for nothing.
  const OWN = `include: [{ local: .gitlab/ci-metrics.yml }]
stages: [verify, release]
default:
  before_script: [echo "own before_script in $CI_JOB_NAME"]
test:
  stage: verify
  extends: .ci-metrics
  parallel: { matrix: [{ OS: [linux, mac] }] }
  variables: { REPORTS: "junit.xml\\nmore reports/*.xml" }
  script: [npm test]
  after_script: [!reference [.ci-metrics, after_script], echo own after_script]
deploy:
  stage: release
  needs: []
  script: [echo deployed]
`;
  const FAIL_ON_NEW = `include: [{ local: .gitlab/ci-metrics.yml }]
unit:
  extends: .ci-metrics
  script:
    - npm test || TESTS_EXIT=$?
    - !reference [.ci-metrics-fail-on-new, script]
`;
  const TESTS = (result) => ({ "test: [linux]": result, "test: [mac]": result });
  const MERGE_REQUEST = {
    CI_PIPELINE_SOURCE: "merge_request_event",
    CI_MERGE_REQUEST_IID: "7",
    CI_MERGE_REQUEST_PROJECT_ID: "42",
    CI_MERGE_REQUEST_SOURCE_BRANCH_NAME: HOSTILE,
    CI_MERGE_REQUEST_TARGET_BRANCH_NAME: "main",
  };
  const included = async (skip, own, rules, options) =>
    project(
      skip,
      {
        ".gitlab-ci.yml": own,
        ".gitlab/ci-metrics.yml": await printed("gitlab"),
        "ci-metrics.yaml": rules,
        "more reports/b.xml": junit({ b: "P" }),
      },
      options,
    );

  test("are all in .post, so they start no pipeline and need no stage", async ({ skip }) => {
    const { pipeline } = await included(skip, OWN, RULES);
    const listed = JSON.parse((await pipeline(MERGE_REQUEST, { flags: ["--list-json"] })).stdout);
    expect(listed.map(({ name, stage }) => `${name} ${stage}`).sort()).toEqual([
      "ci-metrics-explain .post",
      "ci-metrics-gate .post",
      "deploy release",
      "test: [linux] verify",
      "test: [mac] verify",
    ]);
    // GitLab starts a retried job as soon as all that it needs has ended, in whichever attempt.
    const ours = listed.filter(({ stage }) => stage === ".post");
    expect(ours.flatMap(({ needs }) => needs ?? [])).toEqual([]);
  });

  test("carry parallel jobs' results through an outage to the schedule, which runs nothing else", async ({ skip }) => {
    const { place, pipeline, runs, chat, outage } = await included(skip, OWN, RULES, { tests: { a: "F" } });
    const first = await pipeline(outage, { isolated: true });
    expect(first.jobs, first.log).toEqual({ ...TESTS("FAIL"), deploy: "PASS", "ci-metrics-explain": "WARN" });
    expect(first.log).toMatch(/^test: \[mac\] +> own after_script/m);
    expect([first.log.match(/(?<=> own before_script in ).*/g).sort(), await runs()]).toEqual([
      ["deploy", "test: [linux]", "test: [mac]"],
      [],
    ]);

    git(place, "switch", "--quiet", "--orphan", "ci-metrics");
    place.write(".gitlab-ci.yml", await printed("gitlab --part scheduled"));
    commitAll(place);
    const { jobs, log } = await pipeline(
      { CI_PIPELINE_SOURCE: "schedule", DIGEST: "true", TEAM_HOOK: chat.url },
      { isolated: true },
    );
    expect(jobs, log).toEqual({ "ci-metrics-scheduled": "PASS" });
    expect((await runs()).map(({ job, exit_code, tests }) => [job, exit_code, tests]).sort()).toEqual([
      ["test: [linux]", 1, 2],
      ["test: [mac]", 1, 2],
    ]);
    expect(chat.requests.map(({ body }) => JSON.parse(body))).toMatchObject([
      { level: "critical" },
      { level: "critical" },
      { type: "digest" },
    ]);
  });

  test("collect the pipeline, and comment on and gate a merge request unless the server is down", async ({ skip }) => {
    const { place, pipeline, influx, api, outage } = await included(skip, OWN, RULES);
    const token = { CI_METRICS_GITLAB_TOKEN: GITLAB_TOKEN };
    const main = await pipeline(token);
    expect(main.jobs, main.log).toEqual({ ...TESTS("PASS"), deploy: "PASS", "ci-metrics-gate": "PASS" });
    expect(await influx.rows("ci_step")).toMatchObject([{ log_warnings: 1 }]);

    writeProject(place, { a: "F" });
    commitAll(place);
    const { jobs, log } = await pipeline({ ...token, ...MERGE_REQUEST });
    // Retry runs again only the jobs that failed or were skipped, so after a failure neither of ours may pass.
    expect(jobs, log).toEqual({ ...TESTS("FAIL"), deploy: "PASS", "ci-metrics-explain": "WARN" });
    expect(api.requests.filter(({ method }) => method === "POST")).toMatchObject([
      { path: "/api/v4/projects/42/merge_requests/7/notes", body: expect.stringContaining("new failure") },
    ]);

    // The jobs pass, but the report still breaks a rule.
    place.write("package.json", { scripts: { test: "true" } });
    commitAll(place);
    const gated = await pipeline(MERGE_REQUEST);
    expect(gated.jobs, gated.log).toEqual({ ...TESTS("PASS"), deploy: "PASS", "ci-metrics-gate": "FAIL" });
    expect(await pipeline({ ...MERGE_REQUEST, ...outage })).toMatchObject({
      code: 0,
      jobs: { "ci-metrics-gate": "WARN" },
    });
    expect(String(git(place, "status", "--porcelain")), "what was not delivered is no change to git").toBe("");
  });

  test("let a job pass whose only failures are explained, and record it once", async ({ skip }) => {
    const { place, pipeline, runs } = await included(skip, FAIL_ON_NEW, QUARANTINE);
    const results = [];
    for (const [known, other, variables] of [
      ["P", "P"],
      ["F", "P"],
      ["F", "F"],
      ["F", "P", { CI_METRICS_PACKAGE: place.path(place.write("empty.cjs", "")) }],
    ]) {
      writeProject(place, { known, other });
      commitAll(place);
      results.push(await pipeline(variables));
    }
    expect(
      results.map(({ jobs }) => jobs.unit),
      results[1].log,
    ).toEqual(["PASS", "PASS", "FAIL", "FAIL"]);
    expect(await runs()).toMatchObject([{ exit_code: 0 }, { exit_code: 1, failed: 1 }, { failed: 2 }]);
  });

  test("excuse a broken test on a short-lived branch and not on main, with PostgreSQL", async ({ skip }) => {
    skip(!programs.postgres);
    const server = { INFLUXDB_URL: "", INFLUXDB_DATABASE: "", ...(await postgresDatabase()).env };
    const { place, pipeline } = await included(skip, FAIL_ON_NEW, QUARANTINE);
    const results = [];
    for (const [, a, branch = "main"] of BROKEN_ON_MAIN) {
      writeProject(place, { a });
      commitAll(place);
      results.push((await pipeline({ ...server, CI_COMMIT_BRANCH: branch })).jobs.unit);
    }
    expect(results).toEqual(["PASS", "FAIL", "FAIL", "PASS"]);
  });
});
