// The recipes for Windows agents, in PowerShell 7 on this machine.
import { chmodSync, existsSync, readdirSync, rmSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { parse } from "yaml";
import { programs } from "../support/databases.js";
import { junit, workspace } from "../support/index.js";
import { packedTarball } from "../support/package.js";
import { jenkinsBuild } from "../support/providers/jenkins.js";
import { powershell } from "../support/providers/powershell.js";
import {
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

async function agent(skip, without) {
  const [shared, [address]] = [await scene(), await hosted(SINGLE_FILE)];
  const tools = ["curl", ["pwsh", await powershell(skip)]];
  const env = {
    ...shared.influx.env,
    CI_METRICS_PACKAGE: address,
    POWERSHELL_TELEMETRY_OPTOUT: "1",
    POWERSHELL_UPDATECHECK: "Off",
  };
  return { ...shared, place: machine(env, { tools, without }) };
}

describe.skipIf(!programs.influxd || !programs.curl)("GitLab's step", () => {
  /** As shells/powershell.go of GitLab's runner writes an after_script, here with a second item. */
  async function afterScript(place, env) {
    const items = [
      ...parse(await printed("gitlab --part windows-step")).after_script,
      'echo "own: $from$ErrorActionPreference"',
    ];
    const lines = items.map((item) => `${item.trim()}\nif(!$?) { Exit 1 }\n`);
    rmSync(place.spool, { recursive: true, force: true });
    place.write("reports/junit.xml", junit({ a: "F" }));
    const input = `& {\n\n$ErrorActionPreference = "Stop"\n${lines.join("\n")}\n}\n\n`;
    const variables = {
      GITLAB_CI: "true",
      CI_JOB_NAME: HOSTILE,
      CI_COMMIT_BRANCH: "main",
      CI_JOB_STATUS: "failed",
      ...env,
    };
    const { code, stdout, stderr } = await place.spawn("pwsh", ["-NoProfile", "-NonInteractive", "-Command", "-"], {
      input,
      env: variables,
    }).done;
    expect([code, stdout, existsSync(place.path("pwned"))], stderr).toEqual([
      0,
      expect.stringContaining("own: Stop"),
      false,
    ]);
    return stdout + stderr;
  }

  test("ships from an address, a tarball and an executable, and leaves no copy behind", async ({ skip }) => {
    const { place, runs } = await agent(skip);
    const temporary = workspace();
    chmodSync(place.path(place.write("a b/ci-metrics.exe", `#!/bin/sh\nexec node "${SINGLE_FILE}" "$@"`)), 0o755);
    let log = await afterScript(place, { TMPDIR: temporary.dir });
    log += await afterScript(place, { CI_METRICS_PACKAGE: packedTarball(workspace()), CI_JOB_STATUS: "canceled" });
    log += await afterScript(place, { CI_METRICS_PACKAGE: "a b/ci-metrics.exe", CI_JOB_STATUS: "success" });
    expect(await runs(), log).toMatchObject([1, 130, 0].map((exit_code) => ({ job: HOSTILE, failed: 1, exit_code })));
    expect(readdirSync(temporary.dir)).toEqual([]);
  });

  test.for([
    ["no variables", [], () => ({ CI_METRICS_PACKAGE: "" }), /check CI_METRICS_PACKAGE/],
    ["no Node", ["node"], () => ({}), /check CI_METRICS_PACKAGE.*'node'/],
    [
      "a failed download",
      [],
      (url) => ({ CI_METRICS_PACKAGE: `${url.replace("//", "//me:s3cret@")}/a.cjs` }),
      /fetched.*401/s,
    ],
    ["a server that refuses the token", [], (url) => ({ INFLUXDB_URL: url }), /not delivered.*401/],
  ])("says so and goes on with %s", async ([, without, envOf, reason], { skip }) => {
    const { place, outage } = await agent(skip, without);
    const log = await afterScript(place, envOf(outage.INFLUXDB_URL));
    expect([log, log.includes("s3cret")]).toEqual([expect.stringMatching(reason), false]);
  });
});

describe.skipIf(!programs.influxd || !programs.groovy || !programs.java || !programs.curl)("Jenkins", () => {
  const build = (place, env) =>
    jenkinsBuild(place, { IS_WINDOWS: "1", CREDENTIAL_influxdb_token: "t0ken-of-the-test", ...env });
  const inStage = (post) => `pipeline { agent any; stages { stage('Test') { steps { echo 'tested' }\n${post} } } }`;

  test("the step ships", async ({ skip }) => {
    const { place, runs } = await agent(skip);
    place.write("reports/junit.xml", junit({ a: "P" }));
    place.write("Jenkinsfile", inStage(await printed("jenkins --part windows-step")));
    const { result, log } = await build(place);
    expect([result, await runs()], log).toMatchObject(["SUCCESS", [{ job: "shop", passed: 1, exit_code: 0 }]]);
  });

  /** `ending` builds a pull request with the Jenkinsfile, and says how that ended. */
  async function gated(skip) {
    const { place, runs } = await agent(skip);
    const jenkinsfile = (await printed("jenkins")).replace("FAIL_ON_NEW = 'false'", "FAIL_ON_NEW = 'true'");
    place.write("Jenkinsfile", jenkinsfile.replace(", 'integration'", ""));
    place.write("ci-metrics.yaml", QUARANTINE + RULES);
    const pullRequest = { CHANGE_ID: "7", CHANGE_BRANCH: HOSTILE, CHANGE_TARGET: "trunk", BRANCH_NAME: "PR-7" };
    let number = 0;
    const ending = async (tests, env) => {
      writeProject(place, { known: "P", other: "P", ...tests });
      const { result, log } = await build(place, { ...pullRequest, BUILD_NUMBER: String(++number), ...env });
      return /^ERROR: (.*)/m.exec(log)?.[1] ?? result ?? log;
    };
    return { ending, runs };
  }

  test("the Jenkinsfile's gate passes a green build, also where ci-metrics cannot be fetched", async ({ skip }) => {
    const { ending, runs } = await gated(skip);
    expect([await ending({}), await ending({}, { CI_METRICS_PACKAGE: "gone.cjs" })]).toEqual(["SUCCESS", "SUCCESS"]);
    expect(await runs()).toMatchObject([{ ref: HOSTILE, exit_code: 0 }]);
  });

  test("the Jenkinsfile excuses only what is explained, and its gate fails for a rule", async ({ skip }) => {
    const { ending, runs } = await gated(skip);
    expect(await ending({}, { CHANGE_ID: "", BRANCH_NAME: "trunk" })).toBe("SUCCESS");
    expect(await ending({ known: "F" })).toBe("A rule of ci-metrics.yaml is broken");
    expect(await ending({ other: "F" })).toBe("The tests ended with exit code 1");
    expect(await runs()).toMatchObject([0, 1, 1].map((exit_code) => ({ tests: 2, exit_code })));
  });

  test("the library keeps what it cannot deliver, and the scheduled job delivers it and alerts", async ({ skip }) => {
    const { place, runs, chat, outage } = await agent(skip);
    place.write("vars/ciMetrics.groovy", await printed("jenkins --part library"));
    place.write("Jenkinsfile", inStage("post { always { ciMetrics(reports: ['-a.xml', 'more reports/*.xml']) } }"));
    place.write("-a.xml", junit({ a: "F" }));
    place.write("more reports/b.xml", junit({ b: "P" }));
    expect((await build(place, outage)).log).toMatch(/^Archived ci-metrics-undelivered\/.+\.gz\nFinished: SUCCESS/m);

    place.write("ci-metrics.yaml", RULES);
    place.write("Jenkinsfile", await printed("jenkins --part scheduled"));
    const { result, log } = await build(place, { JOB_NAME: "hourly", BRANCH_NAME: "", CREDENTIAL_team_hook: chat.url });
    expect([result, await runs()], log).toMatchObject(["SUCCESS", [{ job: "shop", tests: 2 }]]);
    expect(JSON.parse(chat.requests[0].body)).toMatchObject({ level: "critical" });
  });
});
