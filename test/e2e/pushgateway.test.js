import { describe, expect, onTestFinished, test } from "vitest";
import { programs } from "../support/databases.js";
import { httpServer, junit, NOTHING, workspace } from "../support/index.js";
import { lcov } from "../support/reports.js";
import { startPushgateway } from "../support/servers.js";

async function gateway() {
  const server = await startPushgateway(programs.pushgateway);
  onTestFinished(server.remove);
  const env = {
    PUSHGATEWAY_URL: server.url,
    CI_METRICS_PROJECT: "acme/shop",
    CI_METRICS_JOB: "ci/test",
    CI_METRICS_BRANCH: "release/1",
  };
  const scrape = async () =>
    (await (await fetch(`${server.url}/metrics`)).text()).split("\n").filter((line) => line.startsWith("ci_"));
  const gauge = async (name) =>
    (await scrape()).filter((line) => line.startsWith(`${name}{`)).map((line) => Number(line.split(" ").at(-1)));
  return { server, env, scrape, gauge };
}

describe.skipIf(!programs.pushgateway)("the Pushgateway", () => {
  test("holds the latest run as gauges, by project, job, branch, tags and shard", async () => {
    const { env, scrape, gauge } = await gateway();
    const place = workspace(env);
    const reports = [
      place.write("r.xml", junit({ a: "P", b: "F", c: "E", d: "S", e: "P" })),
      place.write("lcov.info", lcov({ "a.js": [3, 4] })),
    ];
    await place.ok([
      "ingest",
      ...reports,
      "--tag",
      'node.js=a "b"/é',
      ..."--shard 1 --step build=4 --metric kb=2.5 --time 2026-03-01T00:00:00.000Z".split(" "),
    ]);
    await place.ok("ingest r.xml --shard 2 --push");

    expect(await scrape()).toContain(
      'ci_test_total{branch="release/1",instance="",job="ci/test",node_js="a \\"b\\"/é",project="acme/shop",shard="1"} 5',
    );
    const expected = {
      ci_test_failures: [1, 1],
      ci_test_errors: [1, 1],
      ci_test_skipped: [1, 1],
      ci_test_pass_rate: [0.5, 0.5],
      ci_test_duration_seconds: [0.05, 0.05],
      ci_coverage_lines_covered: [3],
      ci_step_duration_seconds: [4],
      ci_metric_value: [2.5],
    };
    for (const [name, values] of Object.entries(expected)) expect(await gauge(name), name).toEqual(values);
    expect(await gauge("ci_test_run_timestamp_seconds")).toContain(Date.UTC(2026, 2, 1) / 1000);
  });

  test("a transaction without tests, and a late older run from any machine, leave newer gauges alone", async () => {
    const { env, gauge } = await gateway();
    const [first, second] = [workspace(env), workspace(env)];
    await second.ok(["ingest", second.write("r.xml", junit({ a: "F" })), ..."--metric a=0 --metric late=7".split(" ")]);
    await first.ok(["ingest", first.write("r.xml", junit({ a: "P", b: "P" })), ..."--metric a=1".split(" ")]);
    await first.ok("ingest r.xml --time 2020-01-01 --metric a=0");
    await first.ok("record --metric b=2 --event deploy --push");
    await second.ok("push");
    expect([await gauge("ci_test_total"), await gauge("ci_metric_value")]).toEqual([[2], [1, 2, 7]]);

    await first.ok(["ingest", first.write("r.xml", junit({ a: "S" })), "--push"]);
    expect(await gauge("ci_test_pass_rate")).toEqual([Number.NaN]);
  });

  test("an outage loses nothing, and a replay restores what a restart forgot", async () => {
    const { server, env, gauge } = await gateway();
    const place = workspace(env);
    await place.ok("record --metric a=1 --push");
    expect((await place.ok("doctor")).stdout).toMatch(/ok +version: Pushgateway \d/);
    await server.stop();
    expect([(await place.run("record --metric b=2 --push")).code, (await place.run("doctor")).code]).toEqual([4, 1]);
    await server.start();
    await place.ok("spool requeue --sent");
    await place.ok("push");
    expect([await gauge("ci_metric_value"), await place.counts()]).toEqual([[1, 2], { ...NOTHING, sent: 2 }]);
  });

  test("a real clash of types sets the transaction aside", async () => {
    const { server, env } = await gateway();
    await fetch(`${server.url}/metrics/job/other`, {
      method: "POST",
      body: "# TYPE ci_metric_value counter\nci_metric_value 1\n",
    });
    expect(await workspace(env).run("record --metric a=1 --push")).toMatchObject({
      code: 5,
      stderr: expect.stringContaining("inconsistent"),
    });
  });
});

test("a sign-in page before the Pushgateway is no delivery", async () => {
  const server = await httpServer(() => ({ body: "<html>Sign in</html>" }));
  const { code, stderr } = await workspace({ PUSHGATEWAY_URL: server.url.replace("//", "//ci:s3cret@") }).run(
    "record --metric a=1 --push",
  );
  expect([code, server.requests[0].headers.authorization]).toEqual([4, `Basic ${btoa("ci:s3cret")}`]);
  expect(stderr).not.toContain("s3cret");
});
