import { describe, expect, test } from "vitest";
import {
  anyInflux,
  hasAnyInflux,
  influxDatabase,
  ownInfluxd,
  postgresDatabase,
  programs,
} from "../support/databases.js";
import { fakeInflux } from "../support/fake-influx.js";
import { addBuilds, columns, DAY } from "../support/history.js";
import { httpServer, junit, plainTests, workspace } from "../support/index.js";
import { seeded } from "../support/random.js";

const ODD = `it's "a" \\b $c; DROP --`;

/** Something of everything: shards, matrix entries, pull requests, retries, coverage and facts. */
function richHistory() {
  const random = seeded(7);
  return Array.from({ length: 48 }, (_, at) => {
    const build = at >> 1;
    const own = Array.from({ length: 6 }, (_, index) => {
      const is = index < 2 ? random.pick("PPPFRSE") : index === 2 && build > 19 ? "F" : "P";
      return [
        `t${at % 2}${index} ${ODD}`,
        {
          is,
          seconds: (index === 3 && build > 14 ? 3 : 1) + random.below(50) / 1000,
          message: `m${at}`,
          file: `test/${index}-${build > 20}.js`,
          suite: `s${index % 2}`,
        },
      ];
    });
    return {
      tests: Object.fromEntries(own),
      coverage: { "src/a.js": [40 - build, 40], [`lib/${at % 2}.js`]: [1, 4] },
      ...(at % 2 === 0 && {
        metrics: { kb: build / 3 },
        steps: { build: build > 9 ? 20 : 10 },
        events: build % 8 === 0 ? ["deploy"] : [],
      }),
      runId: `r${build}`,
      commit: `c${build}`,
      branch: build % 7 === 3 ? "fix/a" : "main",
      tags: build % 5 === 4 ? { os: ODD } : {},
      env: { CI_METRICS_SHARD: String((at % 2) + 1) },
    };
  });
}

async function answers(place, args) {
  const { source, since, until, ...rest } = await place.json(["report", "--top", "99", ...args]);
  return rest;
}

describe.each([
  ["influxdb", hasAnyInflux, anyInflux],
  ["postgres", programs.postgres, postgresDatabase],
])("%s", (source, isAvailable, open) => {
  test.skipIf(!isAvailable)("gives the same answers as the spool, under every filter", async () => {
    const { env } = await open();
    const [place, elsewhere] = [workspace(env), workspace(env)];
    await addBuilds(place, richHistory());
    await place.ok("push");
    for (const filter of [
      [],
      ["--branch", "main"],
      ["--branch", "fix/a"],
      ["--tag", `os=${ODD}`],
      ["--job", "none"],
      ["--since", "12.5h"],
    ]) {
      expect(await answers(elsewhere, ["--from", source, ...filter])).toEqual(
        await answers(place, ["--from", "local", ...filter]),
      );
    }
    const report = await elsewhere.json("report");
    expect(report).toMatchObject({ source, summary: { runs: 24 } });
    for (const list of ["flaky", "broken", "slower", "slower_steps", "coverage", "metrics", "events"])
      expect(report[list], list).not.toEqual([]);
  });

  test.skipIf(!isAvailable)(
    "keeps apart the parts of one transaction, where one has the other's tags and more",
    async () => {
      const place = workspace((await open()).env);
      const tx = (await place.ok("begin")).stdout.trim();
      await place.ok(["ingest", place.write("a.xml", junit({ t: { file: "a.js" } })), "--tx", tx]);
      await place.ok([
        "ingest",
        place.write("b.xml", junit({ t: { is: "F", file: "b.js" } })),
        "--tx",
        tx,
        "--tag",
        "os=mac",
      ]);
      await place.ok(["commit", tx, "--push"]);
      const report = await answers(place, []);
      expect(report).toMatchObject({ flaky: [], newly_failing: [{ tags: { os: "mac" }, file: "b.js" }] });
      expect(report).toEqual(await answers(place, ["--from", "local"]));
    },
  );

  test.skipIf(!isAvailable)("gets what is undelivered added, and nothing twice", async () => {
    const place = workspace((await open()).env);
    const builds = columns({ a: "PPFF" });
    expect((await place.json("report")).summary.runs).toBe(0);
    await addBuilds(place, builds.slice(0, 3), { ago: DAY });
    await place.ok("push");
    await place.ok("spool requeue --sent");
    await addBuilds(place, builds.slice(3), { runId: "late", commit: "late" });
    expect((await place.json("report")).summary).toMatchObject({ runs: 4, failing_tests: 1 });
  });
});

/** A pull request whose failures have odd names, in two shards with a namesake, one of which is run again. */
function pullRequest() {
  const shard = (which, tests, attempt = 1) => ({
    tests,
    env: { CI_METRICS_SHARD: `${which}/2`, CI_METRICS_ATTEMPT: `${attempt}` },
  });
  const first = (flaky, more) => ({ [`flaky ${ODD} ü`]: flaky, twin: "P", ...plainTests(12), ...more });
  const base = [..."PFPPFPPP"].flatMap((flaky, at) =>
    [
      shard(1, first(flaky, { gone: "P", mended: at > 4 ? "F" : "P" })),
      shard(2, { twin: at > 3 ? "F" : "P", "key-1": "P" }),
    ].map((build) => ({ ...build, runId: `r${at}`, commit: `c${at}` })),
  );
  const own = [
    shard(1, first("F", { mended: "P", added: "P" })),
    shard(2, { twin: "P", "key-2": "P" }),
    shard(2, { twin: "F", "key-2": { is: "F", file: "k.js" } }, 2),
  ];
  return [...base, ...own.map((build) => ({ ...build, branch: "topic", runId: "p", commit: "p" }))];
}

describe.each([
  ["InfluxDB", hasAnyInflux, anyInflux],
  ["InfluxDB 3.6", programs.influxd, () => fakeInflux("3.6")],
  ["InfluxDB 3.10 at its file limit", programs.influxd, () => fakeInflux("3.10", { fileLimit: 6 })],
  ["PostgreSQL", programs.postgres, postgresDatabase],
])("%s", (_name, isAvailable, open) => {
  test.skipIf(!isAvailable)("gives explain and a gate the same answers as the spool", async () => {
    const { env } = await open();
    const [place, elsewhere] = [workspace(env), workspace(env)];
    await addBuilds(place, pullRequest());
    await place.ok("push");
    const settings = `rename: [{ match: "key-[0-9]", to: "<id>" }]
rules: [{ name: a, metric: unexplained_failures, info: { above: 0 } }, { name: b, metric: new_failures, info: { above: 0 } }]`;
    for (const where of [place, elsewhere]) where.write("ci-metrics.yaml", settings);
    const ask = (where, command, ...more) => where.json([command, "--against", "main", "--run-id", "p", ...more]);

    const [explanation, gate] = [await ask(elsewhere, "explain"), await ask(elsewhere, "check")];
    expect(explanation).toEqual(await ask(place, "explain", "--from", "local"));
    expect(gate).toEqual(await ask(place, "check", "--from", "local"));
    expect(explanation).toMatchObject({
      failures: [
        { test: "<id>", kind: "new", file: "k.js" },
        { test: "twin", kind: "new", evidence: expect.stringContaining("two results in one attempt") },
        { test: `flaky ${ODD} ü`, kind: "flaky" },
      ],
      fixed: [{ test: "mended" }],
      added: [{ test: "added" }],
      removed: [{ test: "gone" }],
    });
    expect(gate.alerts.map(({ value }) => value)).toEqual([2, 3]);
  });

  test.skipIf(!isAvailable)("and also where too many tests fail or differ to ask for each", async () => {
    const place = workspace((await open()).env);
    const suite = (prefix, is) =>
      Object.fromEntries(Object.keys(plainTests(600, prefix)).map((name) => [name, { is, file: `${prefix}.js` }]));
    await addBuilds(place, [{ tests: suite("old", "P") }, { tests: suite("new", "F"), branch: "topic" }]);
    await place.ok("push");
    const explanation = await place.json("explain --run-id r1");
    expect(explanation).toEqual(await place.json("explain --run-id r1 --from local"));
    expect([explanation.failures.length, explanation.failures[0].file]).toEqual([600, "new.js"]);
  });
});

describe.skipIf(!programs.influxd)("InfluxDB", () => {
  async function filled(server) {
    const influx = await influxDatabase(server?.url);
    const place = workspace(influx.env);
    await addBuilds(place, columns({ a: "PPPFF", b: "PFPFP" }));
    await place.ok("push");
    return { influx, place, expected: await answers(place, ["--from", "local"]) };
  }

  function relayTo(influx, change) {
    return httpServer(async (request) => {
      const reply = await fetch(influx.url + request.target);
      return change({ status: reply.status, body: await reply.text() }, request);
    });
  }

  test("points without their ci_run do not count", async () => {
    const { influx, place, expected } = await filled();
    const tags = "branch=main,job=default,project=shop";
    const orphans = `ci_test,${tags},class=cart,suite=cart,test=a status="passed",duration_seconds=1 ${Date.now() - 5_400_000}000000\nci_event,${tags},event=x count=1i ${Date.now() - 5_400_000}000000`;
    expect((await fetch(`${influx.url}/write?db=${influx.db}`, { method: "POST", body: orphans })).status).toBe(204);
    expect(await answers(place, [])).toEqual(expected);
  });

  test("a server's limit on rows loses none", async () => {
    const { place, expected } = await filled(await ownInfluxd({ http: "max-row-limit = 2" }));
    expect(await answers(place, [])).toEqual(expected);
  });

  test("a gate asks for no result of a green build, and of a passing test only in a red build and one of the base", async () => {
    const { influx, place } = await filled();
    await addBuilds(place, [{ tests: { a: "P", b: "P" }, ago: 1000 }, { tests: { a: "P", b: "F" } }], {
      branch: "topic",
      commit: "p",
      ago: 0,
    });
    await place.ok("push");
    place.write("ci-metrics.yaml", "rules: [{ name: a, metric: unexplained_failures, info: { above: 0 } }]");
    const repliesFor = async (runId) => {
      const replies = [];
      const relay = await relayTo(influx, (reply, { query }) => {
        if (query.q?.includes("ci_test")) replies.push(reply.body);
        return reply;
      });
      await place.ok(`check --against main --branch topic --run-id ${runId} --url ${relay.url}`);
      return replies.join();
    };
    expect(await repliesFor("r0")).toBe("");
    // Those two show whether the build stopped short. So few builds are read row by row, each row with its test's name.
    expect((await repliesFor("r1")).match(/"a"\]/g)).toHaveLength(2);
    expect(await repliesFor("r1")).not.toContain('"test":"a"');
  });

  test.each([
    ["an error inside a 200", () => ({ body: { results: [{ error: "database not found: ci" }] } })],
    ["an error after good chunks", ({ body }) => ({ body: `${body}{"error":"query interrupted"}\n` })],
    ["a reply that ends early", () => ({ body: { results: [{ series: [], partial: true }] } })],
    ["an empty 200", () => 200],
    ["a sign-in page", () => ({ body: "<html></html>" })],
    ["403", () => 403],
  ])("%s is an error, and no empty history", async (_fault, change) => {
    const { influx, place } = await filled();
    const relay = await relayTo(influx, change);
    place.write("ci-metrics.yaml", "rules: [{ name: a, metric: failures, critical: { above: 9 } }]");
    for (const command of ["report", "check"]) {
      expect(await place.run(`${command} --url ${relay.url} --retry 0`)).toMatchObject({
        code: 4,
        stdout: "",
        stderr: expect.stringContaining("the history cannot be read"),
      });
    }
  });
});
