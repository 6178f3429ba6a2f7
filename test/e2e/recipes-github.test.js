import { existsSync, readFileSync } from "node:fs";
import { crc32 } from "node:zlib";
import { describe, expect, test } from "vitest";
import { parse } from "yaml";
import { postgresDatabase, programs } from "../support/databases.js";
import { GITHUB_TOKEN } from "../support/github-actions.js";
import { httpServer, junit, sink, workspace } from "../support/index.js";
import { npmTool } from "../support/npm-tools.js";
import { packedTarball } from "../support/package.js";
import { ACTION_NAME, github, onGithub } from "../support/providers/github.js";
import {
  BROKEN_ON_MAIN,
  HOSTILE,
  hosted,
  machine,
  printed,
  QUARANTINE,
  RULES,
  scene,
  writeProject,
} from "../support/providers/scene.js";

const WITH_ACTION = `--action ${ACTION_NAME}`;
const failingOnNew = (text) => text.replace('FAIL_ON_NEW: "false"', 'FAIL_ON_NEW: "true"');

/** Runs one job of a printed workflow, on a new runner. */
async function runJob(
  skip,
  args,
  name,
  { tests = { a: "F" }, files = {}, tools, run, branch, env, answer, edit = String, ...contexts },
) {
  const place = machine(env, { tools });
  const api = await onGithub(place, { run, branch, answer });
  writeProject(place, tests);
  for (const [path, content] of Object.entries(files)) place.write(path, content);
  const result = await (await github(skip)).runJob(place, parse(edit(await printed(`github ${args}`))), name, contexts);
  expect(existsSync(place.path("pwned"))).toBe(false);
  const failed = Object.keys(result.steps).filter((id) => result.steps[id].outcome === "failure");
  return { ...result, failed, api };
}

test.for(["", WITH_ACTION, "--enterprise-server"])(
  "the workflows pass GitHub's parser, with the flags %j",
  async (flags, { skip }) => {
    const { workflowErrors } = await github(skip);
    const step = (await printed(`github --part step ${flags}`)).replace(/^/gm, "    ");
    const texts = [
      ...(await workspace().json(`init github ${flags}`)).files.map(({ content }) => content),
      `on: push\njobs:\n  test:\n    runs-on: any\n    steps:\n${step}`,
    ];
    for (const text of texts) expect(await workflowErrors(text)).toEqual([]);
    expect(await workflowErrors(texts[0].replace("needs: test", "needs: none"))).not.toEqual([]);
    expect(texts.map((text) => "schedule" in Object(parse(text).on))).toEqual([false, false, true, false]);
    expect(/CI_METRICS_PACKAGE|steps\.install/.test(texts.join())).toBe(flags !== WITH_ACTION);
    const versions = new Set(texts.join().match(/(?<=-artifact@v)\d+|ubuntu|self-hosted/g));
    expect([...versions]).toEqual(flags === "--enterprise-server" ? ["self-hosted", "3"] : ["ubuntu", "7"]);
  },
);

describe.skipIf(!programs.influxd)("the workflow", () => {
  test.for(["npm10", "npm12"])("takes the Action from a tarball's address, on %s", async (npm, { skip }) => {
    const { influx, runs } = await scene();
    const [address] = await hosted(packedTarball(workspace()));
    const { failed, uploads, summary, log } = await runJob(skip, "", "test", {
      tools: [
        ["node", await npmTool("node24", skip)],
        ["npm", await npmTool(npm, skip)],
      ],
      env: { npm_config_offline: "false", npm_config_registry: new URL(address).origin },
      vars: { ...influx.env, CI_METRICS_PACKAGE: address },
      matrix: { node: 22 },
      branch: HOSTILE,
    });
    expect([failed, uploads, summary], log).toEqual([["test"], {}, expect.stringContaining("cart › a")]);
    expect(await runs()).toMatchObject([{ node: "22", ref: HOSTILE, job: "tests/test", exit_code: 1 }]);
  });

  test.for([
    ["a fork's, which has no variables", {}, "CI_METRICS_PACKAGE is not set"],
    ["one whose package is gone", { CI_METRICS_PACKAGE: "/none.tgz" }, "could not be fetched"],
  ])("leaves a green build green: %s", async ([, vars, reason], { skip }) => {
    for (const name of ["test", "explain"]) {
      const given = {
        tests: { a: "P" },
        files: { "ci-metrics.yaml": RULES },
        vars,
        matrix: { node: 22 },
        branch: "topic",
      };
      const { failed, log } = await runJob(skip, "", name, given);
      expect([failed, log.match(/^(?!> ).*ci-metrics.*/gm)]).toEqual([[], [expect.stringContaining(reason)]]);
    }
  });

  test("comments on a pull request and gates it, unless the server is down", async ({ skip }) => {
    const { influx, outage } = await scene();
    const main = { vars: influx.env, matrix: { node: 22 }, files: { "ci-metrics.yaml": RULES } };
    await runJob(skip, WITH_ACTION, "test", { ...main, tests: { a: "P" } });
    const pullRequest = { ...main, run: 2, branch: "topic" };
    await runJob(skip, WITH_ACTION, "test", pullRequest);
    const { failed, api, log } = await runJob(skip, WITH_ACTION, "explain", pullRequest);
    expect([failed, api.requests.at(-1)], log).toMatchObject([
      ["Gate"],
      { body: expect.stringContaining("1 new failure") },
    ]);
    const blind = await runJob(skip, WITH_ACTION, "explain", { ...pullRequest, vars: { ...influx.env, ...outage } });
    expect(blind.failed).toEqual([]);
  });

  test("excuses a broken test in a pull request and not on main, with PostgreSQL", async ({ skip }) => {
    skip(!programs.postgres);
    const given = { secrets: (await postgresDatabase()).env, matrix: { node: 22 }, edit: failingOnNew };
    const statuses = [];
    for (const [run, a, branch] of BROKEN_ON_MAIN)
      statuses.push((await runJob(skip, WITH_ACTION, "test", { ...given, tests: { a }, run, branch })).status);
    expect(statuses).toEqual(["success", "failure", "failure", "success"]);
    const gated = { ...given, run: 4, branch: "topic", files: { "ci-metrics.yaml": RULES } };
    expect((await runJob(skip, WITH_ACTION, "explain", gated)).failed).toEqual(["Gate"]);
  });

  test("the reusable one ships a package, and passes explained failures only where it can tell", async ({ skip }) => {
    const { influx, runs } = await scene();
    const { inputs } = parse(await printed("github --part reusable")).on.workflow_call;
    const defaults = Object.fromEntries(Object.entries(inputs).map(([name, input]) => [name, input.default]));
    const build = (flags, run, known, command = "! grep -q failure reports/*") =>
      runJob(skip, `--part reusable ${flags}`, "test", {
        run,
        vars: influx.env,
        files: { "web/reports/junit.xml": junit({ known }), "web/ci-metrics.yaml": QUARANTINE },
        inputs: {
          ...defaults,
          job: HOSTILE,
          directory: "web",
          tags: "os=linux",
          "fail-on-new": true,
          build: "test -f ci-metrics.yaml",
          command,
        },
      });
    expect((await build(WITH_ACTION, 1, "P")).status).toBe("success");
    const explained = await build(WITH_ACTION, 2, "F");
    expect([explained.status, explained.failed], explained.log).toEqual(["success", ["test"]]);
    expect((await build("", 3, "F")).status).toBe("failure");
    expect((await build(WITH_ACTION, 4, "F", "exit 137")).status, "a runner that was killed").toBe("failure");
    expect(await runs()).toMatchObject([
      { job: HOSTILE, os: "linux", exit_code: 0 },
      { exit_code: 1 },
      { exit_code: 137 },
    ]);
  });
});

describe.skipIf(!["influxd", "curl", "jq", "unzip"].every((name) => programs[name]))("the scheduled workflow", () => {
  /** `zips` are by id, and on the second page. 8 is a fork's, and those from 100 are none of ours. */
  async function scheduled(skip, zips, given) {
    const others = Array.from({ length: 100 }, (_, index) => 100 + index);
    const artifacts = [...others, 8, ...Object.keys(zips).map(Number)].map((id) => ({
      id,
      name: id >= 100 ? "dist" : `ci-metrics-undelivered-${id}`,
      expired: false,
      workflow_run: { repository_id: 1, head_repository_id: id === 8 ? 2 : 1 },
    }));
    const storage = await httpServer(({ path }, response) => void response.end(zips[path.slice(1)] ?? zips[3]));
    const deleted = [];
    const answer = ({ method, path, query, headers }) => {
      const [isOurs, id] = /^\/repos\/acme\/shop\/actions\/artifacts(?:\/(\d+))?/.exec(path) ?? [];
      if (!isOurs || headers.authorization !== `Bearer ${GITHUB_TOKEN}`) return undefined;
      if (!id) return { body: { artifacts: artifacts.slice((query.page - 1) * 100, query.page * 100) } };
      if (method === "GET") return { status: 302, headers: { location: `${storage.url}/${id}` } };
      deleted.push(id);
      return 204;
    };
    const options = { tools: ["curl", "jq", "unzip"], run: 9, answer, ...given };
    const result = await runJob(skip, `--part scheduled ${WITH_ACTION}`, "scheduled", options);
    expect(storage.requests.map(({ headers }) => headers.authorization)).toEqual(
      Object.keys(zips).map(() => undefined),
    );
    return { ...result, deleted };
  }

  async function undelivered(skip, given) {
    const { uploads } = await runJob(skip, WITH_ACTION, "test", { matrix: { node: 22 }, ...given });
    expect(Object.keys(uploads)).toEqual([expect.stringMatching(/^ci-metrics-undelivered-\w+-1$/)]);
    return zipOf(readFileSync(Object.values(uploads)[0][0]));
  }

  test("delivers what a runner could not, and alerts on its own project alone", async ({ skip }) => {
    const { influx, chat, runs, outage } = await scene();
    const down = { vars: { ...influx.env, ...outage } };
    const zips = { 3: await undelivered(skip, down) };
    expect(await scheduled(skip, zips, down)).toMatchObject({ status: "failure", deleted: [] });

    await runJob(skip, WITH_ACTION, "test", {
      vars: influx.env,
      matrix: { node: 22 },
      run: 2,
      env: { CI_METRICS_PROJECT: "other" },
    });
    const { failed, deleted, summary, log } = await scheduled(skip, zips, {
      vars: influx.env,
      secrets: { TEAM_HOOK: chat.url },
      files: { "ci-metrics.yaml": RULES },
      github: { event: { schedule: "43 7 * * 1" } },
    });
    expect([failed, deleted, summary === ""], log).toEqual([[], ["3"], false]);
    expect(await runs()).toMatchObject([{ project: "acme/shop", exit_code: 1 }, { project: "other" }]);
    expect(await influx.rows("ci_step")).toMatchObject([{ step: expect.stringContaining("test") }]);
    expect(chat.requests.map(({ body }) => JSON.parse(body))).toMatchObject([
      { level: "critical", tags: { project: "acme/shop" } },
      { type: "digest" },
    ]);
  });

  test("is not held up by a transaction that is refused or an artifact that is damaged, and loses neither", async ({
    skip,
  }) => {
    const server = await sink(({ body }) =>
      body.includes("test=refused")
        ? { status: 400, body: { error: "partial write: field type conflict dropped=1" } }
        : 204,
    );
    const zips = {
      1: await undelivered(skip, { tests: { refused: "P" } }),
      2: zipOf(Buffer.from("damaged")),
      3: await undelivered(skip, { tests: { fine: "P" }, run: 2 }),
    };
    const { failed, deleted, uploads, log } = await scheduled(skip, zips, {
      vars: server.env,
      // With no rules and no notifier, there is nothing to check or to send.
      files: { "ci-metrics.yaml": `# rules:\n${QUARANTINE}` },
      github: { event: { schedule: "43 7 * * 1" } },
    });
    expect([failed, deleted], log).toEqual([[], ["1", "3"]]);
    expect(server.accepted().filter((line) => line.startsWith("ci_test"))).toEqual([
      expect.stringContaining("test=fine"),
    ]);
    const kept = workspace();
    await kept.ok(["spool", "import", ...uploads["ci-metrics-refused-1"]]);
    expect(await kept.counts()).toMatchObject({ rejected: 1, ready: 0 });
  });
});

/** A zip file with one stored entry, as GitHub serves an artifact. */
function zipOf(content) {
  const numbers = (...pairs) =>
    Buffer.concat(pairs.map(([value, size]) => Buffer.from(Uint32Array.of(value).buffer, 0, size)));
  const about = numbers(
    [10, 2],
    [0, 4],
    [0, 4],
    [crc32(content), 4],
    [content.length, 4],
    [content.length, 4],
    [1, 2],
    [0, 2],
  );
  const entry = Buffer.concat([numbers([0x04034b50, 4]), about, Buffer.from("a"), content]);
  const index = Buffer.concat([numbers([0x02014b50, 4], [10, 2]), about, Buffer.alloc(14), Buffer.from("a")]);
  return Buffer.concat([
    entry,
    index,
    numbers([0x06054b50, 4], [0, 4], [1, 2], [1, 2], [index.length, 4], [entry.length, 4], [0, 2]),
  ]);
}
