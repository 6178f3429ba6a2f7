// What is read is held against ci_run, and a report reads little of what is stored. A relay before a real InfluxDB watches and spoils replies.
import { describe, expect, test } from "vitest";
import { influxDatabase, programs } from "../support/databases.js";
import { addBuilds, columns } from "../support/history.js";
import { httpServer, plainTests, workspace } from "../support/index.js";

const GATE = "explain --fail-on-new --run-id p --against main";

async function relayed(builds, isEmptied = () => false) {
  const { env, url } = await influxDatabase();
  const filled = workspace(env);
  await addBuilds(filled, builds);
  await filled.ok("push");
  const seen = { queries: 0, rows: 0 };
  const relay = await httpServer(async ({ target, query }) => {
    const body = await (await fetch(url + target)).text();
    if (!query.q?.includes("ci_test")) return { body };
    seen.rows += body.match(/\["20/g)?.length ?? 0;
    return { body: isEmptied(seen.queries++) ? { results: [{}] } : body };
  });
  return { place: workspace({ ...env, INFLUXDB_URL: relay.url }), seen };
}

describe.skipIf(!programs.influxd)("from InfluxDB", () => {
  const red = [...columns({ a: "PPP", b: "PFF" }), { branch: "topic", runId: "p", tests: { a: "F", b: "F" } }];

  test("no single empty reply changes the answer", async () => {
    let emptied = -1;
    const { place, seen } = await relayed(red, (query) => query === emptied);
    const expected = await place.run(GATE);
    expect(expected).toMatchObject({ code: 1, stdout: expect.stringContaining("1 new failure; 1 already failing") });
    for (const queries = seen.queries; ++emptied < queries; ) {
      seen.queries = 0;
      expect(await place.run(GATE)).toEqual(expected);
    }
  });

  test.each([GATE, "report"])("failures that stay missing are a history that cannot be read: %s", async (command) => {
    const { place } = await relayed(red, () => true);
    expect(await place.run(command)).toMatchObject({
      code: 4,
      stdout: "",
      stderr: expect.stringMatching(/has \d failures?, of which 0 came/),
    });
  });

  test("a report reads a few builds and the tests that matter, and still knows them all", async () => {
    const testsAt = (at) => ({
      ...Object.fromEntries(Object.keys(plainTests(600 + (at >> 3))).map((name) => [name, { seconds: 0.001 }])),
      ...Object.fromEntries(Object.keys(plainTests(12, "slow")).map((name, by) => [name, { seconds: 1 + by }])),
      ...(at < 9 && { removed: "P" }),
      ...(at % 10 === 5 && { nightly: "P" }),
      parked: at > 20 ? "S" : "P",
      flaky: at % 7 === 3 ? "F" : "P",
      once: { seconds: at > 15 && at < 37 ? 20 : 0.001 },
      slower: { seconds: at < 30 ? 0.001 : 0.2 },
    });
    const builds = Array.from({ length: 80 }, (_, at) => ({
      tests: testsAt(at >> 1),
      branch: at % 2 ? `topic${at >> 3}` : "main",
    }));
    const { place, seen } = await relayed(builds);
    const report = await place.json("report");
    expect(seen.rows).toBeLessThan((80 * 615) / 5);
    expect(report).toMatchObject({
      summary: { passing_tests: 604 + 12 + 4, failing_tests: 0 },
      flaky: [{ test: "flaky", runs: 40 }],
      slower: [{ test: "slower", runs_before: 30 }],
    });
    expect(report.slowest[0].test).toBe("once");
    expect(report.most_failing[0].patterns.branch.map(({ runs }) => runs)).toEqual([40, ...Array(10).fill(4)]);
    expect((await place.json(["report", "--test", "test 7"])).tests).toMatchObject([
      { runs: 40, duration_seconds: { min: 0.001 } },
    ]);
  });
});
