// Groovy compiles and runs each recipe, with a stand-in for Jenkins' steps.
import { existsSync, rmSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { postgresDatabase, programs } from "../support/databases.js";
import { junit, sink, workspace } from "../support/index.js";
import { packedTarball } from "../support/package.js";
import { jenkinsBuild } from "../support/providers/jenkins.js";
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

const inStage = (post) =>
  `pipeline { agent any; stages { stage('Test') { steps { sh 'mkdir -p reports; cp junit.xml reports; ! grep -q failure junit.xml' }\n${post} } } }`;

async function agent(jenkinsfile, tests, without) {
  const [shared, [address]] = [await scene(), await hosted(SINGLE_FILE)];
  const place = machine({ ...shared.influx.env, CI_METRICS_PACKAGE: address }, { tools: ["curl"], without });
  writeProject(place, tests);
  place.write("Jenkinsfile", jenkinsfile);
  const build = async (env) => {
    const result = await jenkinsBuild(place, { CREDENTIAL_influxdb_token: "t0ken-of-the-test", ...env });
    expect(existsSync(place.path("pwned"))).toBe(false);
    return result;
  };
  return { ...shared, place, build };
}

describe.skipIf(!programs.influxd || !programs.groovy || !programs.java || !programs.curl)("Jenkins", () => {
  const withStep = async (tests, without) => agent(inStage(await printed("jenkins --part step")), tests, without);

  test("the step ships an aborted build without its credential, and says that it is missing", async () => {
    const { build, runs } = await withStep({ a: "F" });
    const { result, log } = await build({ CREDENTIAL_influxdb_token: "", JOB_NAME: HOSTILE, IS_ABORTED: "1" });
    expect([result, log.match(/^warning.*/gm)], log).toEqual([
      "FAILURE",
      [expect.stringContaining("'influxdb-token'")],
    ]);
    expect(await runs()).toMatchObject([{ project: "acme/shop", job: HOSTILE, branch: "trunk", exit_code: 130 }]);
  });

  test("the step installs a tarball, and takes the secret text as a 1.x password", async () => {
    const [{ build }, server] = [await withStep({ a: "P" }), await sink()];
    const { result, log } = await build({
      ...server.env,
      INFLUXDB_USERNAME: "ci",
      CI_METRICS_PACKAGE: packedTarball(workspace()),
    });
    expect([result, server.requests[0]?.headers.authorization], log).toEqual([
      "SUCCESS",
      `Basic ${btoa("ci:t0ken-of-the-test")}`,
    ]);
    expect(server.accepted().at(-1)).toContain("exit_code=0i");
  });

  test.for([
    ["no variables", [], () => ({ CI_METRICS_PACKAGE: "" }), /CI_METRICS_PACKAGE.*not found/],
    ["no Node", ["node", "npm"], () => ({}), /node.*No such file/],
    ["a failed download", [], (url) => ({ CI_METRICS_PACKAGE: `${url}/ci-metrics.cjs` }), /401/],
    ["a server that refuses the token", [], (url) => ({ INFLUXDB_URL: url }), /not delivered.*401/],
  ])("the step says so in one line and goes on with %s", async ([, without, envOf, reason]) => {
    const { build, outage } = await withStep({ a: "P" }, without);
    const { result, log } = await build(envOf(outage.INFLUXDB_URL));
    expect([result, log.match(/^(warning|error).*/gim)]).toEqual(["SUCCESS", [expect.stringMatching(reason)]]);
  });

  test("the Jenkinsfile runs on one executor, passes explained failures if asked, and gates a pull request", async () => {
    const jenkinsfile = await printed("jenkins");
    const { place, build, runs } = await agent(jenkinsfile, { known: "P" });
    place.write("ci-metrics.yaml", QUARANTINE + RULES);
    const green = await build();
    expect(green.result, green.log).toBe("SUCCESS");
    expect(await runs()).toMatchObject([{ tests_of: "unit", exit_code: 0 }, { tests_of: "integration" }]);

    writeProject(place, { known: "F" });
    const pullRequest = { CHANGE_ID: "7", CHANGE_BRANCH: HOSTILE, CHANGE_TARGET: "trunk", BRANCH_NAME: "PR-7" };
    expect((await build({ ...pullRequest, BUILD_NUMBER: "2" })).log).toContain(
      "ERROR: The tests ended with exit code 1",
    );
    place.write("Jenkinsfile", jenkinsfile.replace("FAIL_ON_NEW = 'false'", "FAIL_ON_NEW = 'true'"));
    expect((await build({ ...pullRequest, BUILD_NUMBER: "3" })).log).toContain(
      "ERROR: A rule of ci-metrics.yaml is broken",
    );

    place.write("Jenkinsfile", jenkinsfile.replace("agent none", "agent any"));
    expect((await build()).log).toContain("waits for an executor");
  });

  test("the library excuses a broken test in a pull request and not on trunk, with PostgreSQL", async ({ skip }) => {
    skip(!programs.postgres);
    const judging = "if (!ciMetrics(reports: 'junit.xml', exitCode: env.CODE as int, explain: true)) error 'red'";
    const { place, build } = await agent(
      `pipeline { agent any; stages { stage('Test') { steps { ${judging} } } } }`,
      {},
    );
    place.write("vars/ciMetrics.groovy", await printed("jenkins --part library"));
    const server = { INFLUXDB_URL: "", INFLUXDB_DATABASE: "", CREDENTIAL_influxdb_token: "" };
    server.CREDENTIAL_ci_metrics_postgres_url = (await postgresDatabase()).url;
    const results = [];
    for (const [number, a, branch] of BROKEN_ON_MAIN) {
      writeProject(place, { a });
      const pullRequest = branch && { CHANGE_ID: "7", CHANGE_BRANCH: branch, CHANGE_TARGET: "trunk" };
      const own = { BUILD_NUMBER: `${number}`, GIT_COMMIT: `c${number}`, CODE: a === "F" ? "1" : "0" };
      const { result, log } = await build({ ...server, ...pullRequest, ...own });
      results.push(/^warning.*/m.exec(log)?.[0] ?? result);
    }
    expect(results).toEqual(["SUCCESS", "FAILURE", "FAILURE", "SUCCESS"]);
  });

  test("the library's spool outlives the workspace, and the scheduled job delivers it and alerts", async () => {
    const post = "post { always { ciMetrics(reports: ['reports/', 'more reports'], tags: [jdk: '21']) } }";
    const { place, build, runs, chat, outage } = await agent(inStage(post), { a: "F" });
    place.write("vars/ciMetrics.groovy", await printed("jenkins --part library"));
    place.write("more reports/b.xml", junit({ b: "P" }));
    expect((await build(outage)).log).toMatch(/^Archived ci-metrics-undelivered\/.+\.gz\n.*\nFinished: FAILURE/m);

    rmSync(place.dir, { recursive: true });
    place.write("ci-metrics.yaml", RULES);
    place.write("Jenkinsfile", await printed("jenkins --part scheduled"));
    const { result, log } = await build({ JOB_NAME: "hourly", BRANCH_NAME: "", CREDENTIAL_team_hook: chat.url });
    expect([result, await runs()], log).toMatchObject([
      "SUCCESS",
      [{ job: "shop", jdk: "21", exit_code: 1, tests: 2 }],
    ]);
    expect(JSON.parse(chat.requests[0].body)).toMatchObject({ level: "critical" });
  });
});
