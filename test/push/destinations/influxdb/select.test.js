import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { Retrier } from "../../../../src/base/net/retrier.ts";
import { InfluxReader } from "../../../../src/push/destinations/influxdb/select.ts";
import { programs, victoriaMetrics } from "../../../support/databases.js";
import { BUCKET_ID, DIALECTS, fakeInflux, fakeTelegraf } from "../../../support/fake-influx.js";
import { httpServer } from "../../../support/index.js";
import { influxClient } from "../../../support/influx-client.js";

const HOUR = 3_600_000;
const START = Date.UTC(2026, 0, 1);

/** Stores a run for each job, an hour apart, numbered in `points`. */
async function store(env, jobs) {
  const lines = jobs.map(
    (job, at) => `ci_run,job=${job.replace(/[ ,=]/g, "\\$&")} points=${at}i ${START + at * HOUR}000000`,
  );
  const reply = await (await influxClient(env)).write(gzipSync(lines.join("\n")), AbortSignal.timeout(60_000));
  expect(reply).toMatchObject({ status: 204 });
}

async function read(env, tags = {}, retries = 0) {
  const reader = new InfluxReader(await influxClient(env), new Retrier({ retries }));
  const rows = [];
  await reader.select(
    { fields: '"points"', measurement: "ci_run" },
    { from: START, to: START + 999 * HOUR, tags },
    (found, { values }) => rows.push(...values.map(([, points]) => [found.job, points])),
  );
  return rows.sort((a, b) => a[1] - b[1]);
}

const numbered = (jobs) => jobs.map((job, at) => [job, at]);
const answering = async (reply) => {
  const server = await httpServer(typeof reply === "function" ? reply : () => reply);
  return Object.assign(server, { env: { INFLUXDB_URL: server.url, INFLUXDB_BUCKET: "ci" } });
};

describe.skipIf(!programs.influxd)("before a real store", () => {
  describe.each(DIALECTS)("%s", (dialect) => {
    test("an empty history is empty, and one of many chunks is whole", async () => {
      const { env } = await fakeInflux(dialect);
      expect(await read(env)).toEqual([]);
      const jobs = Array.from({ length: 230 }, (_, at) => (at % 9 === 0 ? '}{"results":' : "unit"));
      await store(env, jobs);
      expect(await read(env)).toEqual(numbered(jobs));
    });

    test("a name selects itself alone, whatever it holds", async () => {
      const { env } = await fakeInflux(dialect);
      const signs = [
        "it's",
        "a\\b",
        "a\\'b",
        "a/b",
        "a\\/b",
        "$start",
        "a.b",
        "axb",
        ".*",
        "é😀",
        "' OR 1=1 --",
        "2026-01-01",
      ];
      const jobs = [...signs, ...signs.flatMap((name) => [`"${name}`, `"${name}"`])];
      await store(env, jobs);
      for (const [job, at] of numbered(jobs)) expect(await read(env, { job: [job] })).toEqual([[job, at]]);
      expect(await read(env, { job: ["a\nb", "a\rb\0", "a\\", '"\\'], 'no "such\\ tag': ["x"] })).toEqual([]);
      expect(await read(env, { job: [] })).toEqual([]);
    });

    test("a bucket db/rp is read, and not the bucket db beside it", async () => {
      const { env } = await fakeInflux(dialect, { bucket: "ci/year", others: ["ci"] });
      await store(env, ["wanted"]);
      await store({ ...env, INFLUXDB_BUCKET: "ci" }, ["beside"]);
      expect(await read(env)).toEqual([["wanted", 0]]);
      await expect(read({ ...env, INFLUXDB_BUCKET: "ci/never" })).rejects.toMatchObject({
        kind: "blocked",
        remedy: expect.stringContaining("INFLUXDB_BUCKET"),
      });
    });
  });

  test.each(["3.6", "3.10"])("%s: a database and its policy are read where they were written", async (dialect) => {
    const server = await fakeInflux(dialect);
    const env = (policy) => ({
      ...server.env,
      INFLUXDB_BUCKET: "",
      INFLUXDB_DATABASE: "ci",
      INFLUXDB_RETENTION_POLICY: policy,
    });
    for (const policy of ["Year", "autogen"]) await store(env(policy), [policy]);
    for (const policy of ["Year", "autogen"]) expect(await read(env(policy))).toEqual([[policy, 0]]);
  });

  test.each(["3.6", "3.10"])("%s: a period over the file limit is read in parts", async (dialect) => {
    const { env } = await fakeInflux(dialect, { fileLimit: 4 });
    const jobs = Array(20).fill("unit");
    await store(env, jobs);
    expect(await read(env)).toEqual(numbered(jobs));
  });

  test("a file limit that no period meets names the server's option", async () => {
    const { env } = await fakeInflux("3.6", { fileLimit: 0 });
    await store(env, ["unit"]);
    await expect(read(env)).rejects.toMatchObject({ remedy: expect.stringContaining("--query-file-limit") });
  });

  test.each(["2.7", "cloud"])("%s: a bucket's id takes writes, and reading asks for its name", async (dialect) => {
    const env = { ...(await fakeInflux(dialect)).env, INFLUXDB_BUCKET: BUCKET_ID };
    await store(env, ["unit"]);
    await expect(read(env)).rejects.toMatchObject({
      remedy: expect.stringMatching(/^INFLUXDB_BUCKET looks like a bucket's id/),
    });
  });
});

describe("a server that only takes writes is no empty history", () => {
  const refusal = { kind: "blocked", remedy: expect.stringContaining("--from local") };

  test.skipIf(!programs.victoriaMetrics)("VictoriaMetrics", async () => {
    const { env } = await victoriaMetrics();
    await store(env, ["unit"]);
    await expect(read(env)).rejects.toMatchObject({
      ...refusal,
      message: expect.stringContaining("only takes writes"),
    });
  });

  test.each(["v1", "v2"])("Telegraf's %s listener", async (api) => {
    await expect(read((await fakeTelegraf(api)).env)).rejects.toMatchObject(refusal);
  });
});

test.each([
  ["a query that 3.6 cannot plan", { status: 500, body: "query error: error while planning query: no" }, "blocked"],
  ["a fault of its storage", { status: 500, body: "query error: object store is unavailable" }, "transient"],
  ["a timeout inside a 200", { body: { results: [{ error: "query-timeout limit exceeded" }] } }, "transient"],
  ["a document cut short", { body: '{"results":[{"series":[{"name":"ci_r' }, "transient"],
  ["a last document that promises more", { body: { results: [{ partial: true }] } }, "transient"],
  ["an error after a good document", { body: '{"results":[{"partial":true}]}{"results":[{"error":"no"}]}' }, "blocked"],
  ["no body, chunked or not", 200, "blocked"],
  ["a sign-in page", { body: "<html></html>" }, "blocked"],
])("%s is a failure", async (_fault, reply, kind) => {
  await expect(read((await answering(reply)).env)).rejects.toMatchObject({ kind });
});

test("a reply that lost its body is not taken for an empty one", async () => {
  const series = [{ name: "ci_run", tags: { job: "unit", os: null }, columns: ["time", "points"], values: [["", 0]] }];
  const { env } = await answering(({ index }) => (index === 0 ? 200 : { body: { results: [{ series }] } }));
  expect(await read(env, {}, 1)).toEqual([["unit", 0]]);
});

test("a connection that is cut between documents, as 3.6 ends a failed query, is a failure", async () => {
  const { env } = await answering((_request, response) => {
    response.write('{"results":[{"statement_id":0}]}\r\n', () => response.destroy());
  });
  await expect(read(env)).rejects.toMatchObject({ kind: "transient" });
});

const ONE_RUN = {
  results: [{ series: [{ name: "ci_run", tags: { job: "unit" }, columns: ["time", "points"], values: [["", 0]] }] }],
};

test("one empty reply, as during a snapshot, is not believed", async () => {
  const { env } = await answering(({ index }) => ({ body: index === 0 ? { results: [{}] } : ONE_RUN }));
  expect(await read(env)).toEqual([["unit", 0]]);
});

test("a query that exhausts InfluxDB 3's memory is asked in halves, and the credentials are not blamed", async () => {
  const exhausted = { results: [{ error: "Resources exhausted: Failed to allocate additional 1048576 bytes" }] };
  const { env, requests } = await answering(({ index }) => ({ body: index === 0 ? exhausted : ONE_RUN }));
  await read(env);
  expect(new Set(requests.map(({ query }) => query.q)).size).toBe(3);
  const refusal = { remedy: expect.stringContaining("--exec-mem-pool-bytes") };
  await expect(read((await answering({ body: exhausted })).env)).rejects.toMatchObject(refusal);
});
