import { expect, onTestFinished, test } from "vitest";
import * as z from "zod/mini";
import { rateLimitFailure } from "../../../src/ingest/collect/rate-limit.ts";
import { RestApi } from "../../../src/ingest/collect/rest-api.ts";
import { githubService } from "../../../src/ingest/collect/services.ts";
import { runtimeIn } from "../../support/in-process.js";
import { httpServer, workspace } from "../../support/index.js";

async function apiAnswering(...replies) {
  const server = await httpServer(({ index }) => replies[index] ?? { body: { id: 1 } });
  const runtime = await runtimeIn(workspace(), { env: { GITHUB_API_URL: server.url } });
  const service = githubService(runtime.settings, (status) => `Mend ${status}.`);
  const api = await RestApi.open(service, runtime, { retries: 1 });
  onTestFinished(() => api.close());
  return { server, send: (method) => api.send(method, "/comments", { body: "é" }, z.object({ id: z.int() })) };
}

test("a POST that may have been carried out is not repeated, but a PATCH is", async () => {
  const post = await apiAnswering(502);
  await expect(post.send("POST")).rejects.toMatchObject({ message: "HTTP 502" });
  expect(post.server.requests).toMatchObject([
    { body: '{"body":"é"}', headers: { "content-type": "application/json" } },
  ]);
  expect(await (await apiAnswering(502)).send("PATCH")).toEqual({ id: 1 });
});

test("a POST gives its answer", async () => {
  expect(await (await apiAnswering({ status: 201, body: { id: 5 } })).send("POST")).toEqual({ id: 5 });
});

test("a POST is repeated after a rate limit", async () => {
  expect(await (await apiAnswering({ status: 403, headers: { "retry-after": "0" } })).send("POST")).toEqual({ id: 1 });
});

test("a refusal has its status and the service's remedy", async () => {
  await expect((await apiAnswering(403)).send("PUT")).rejects.toMatchObject({ status: 403, remedy: "Mend 403." });
});

const NOON = { date: "Thu, 01 Jan 2026 12:00:00 GMT" };
const LATER = String(Date.parse(NOON.date) / 1000 + 90);

test.each([
  [403, { "retry-after": "7", "x-ratelimit-remaining": "0", "x-ratelimit-reset": LATER }, "", 7000],
  [403, { "x-ratelimit-remaining": "0", "x-ratelimit-reset": LATER }, "", 90_000],
  [429, { "ratelimit-remaining": "0", "ratelimit-reset": LATER }, "", 90_000],
  [
    403,
    { "x-ratelimit-remaining": "9", "x-ratelimit-reset": LATER },
    "You have exceeded a secondary rate limit",
    60_000,
  ],
  [403, { "x-ratelimit-remaining": "9" }, "Resource not accessible by integration", undefined],
])("%d %j %j is a wait of %s ms, by the server's clock", (status, headers, body, wait) => {
  expect(rateLimitFailure({ status, headers: { ...NOON, ...headers }, body }, 60_000)?.retryAfterMs).toBe(wait);
});

test.each([
  [{}, "https://api.github.com/"],
  [{ GITHUB_SERVER_URL: "https://github.com" }, "https://api.github.com/"],
  [{ GITHUB_SERVER_URL: "https://git.example.com" }, "https://git.example.com/api/v3"],
])("with %j, GitHub's API is at %s", async (env, address) => {
  const { settings } = await runtimeIn(workspace(), { env });
  expect(githubService(settings, String).url.href).toBe(address);
});

async function apiOf(answer) {
  const server = await httpServer(answer);
  const runtime = await runtimeIn(workspace(), { env: { GITHUB_API_URL: server.url, GITHUB_TOKEN: "t0ken" } });
  const api = await RestApi.open(githubService(runtime.settings, String), runtime, { retries: 1 });
  onTestFinished(() => api.close());
  return Object.assign(api, { server });
}
const to = (location, status = 302) => ({ status, headers: { location } });

test("a renamed repository is followed within the API, and nowhere else", async () => {
  const elsewhere = await httpServer(() => ({ body: { id: 2 } }));
  const replies = { "/old": to("/new", 301), "/new": { body: { id: 1 } }, "/away": to(elsewhere.url, 301) };
  const api = await apiOf(({ path }) => replies[path] ?? to("/round", 301));
  const get = (path) => api.get(path, z.object({ id: z.int() }));
  expect(await get("/old")).toEqual({ id: 1 });
  for (const path of ["/away", "/round"]) await expect(get(path)).rejects.toThrow("HTTP 301: redirected");
  expect(elsewhere.requests).toEqual([]);
});

test("a download goes from host to host without the token, and asks anew when its signature has run out", async () => {
  const bytes = Buffer.from([0, 0xff, 0x80]);
  const storage = await httpServer(({ index }, response) => (index === 0 ? 403 : void response.end(bytes)));
  const cdn = await httpServer(() => to(storage.url, 307));
  const api = await apiOf(() => to(cdn.url));
  const newReader = () => Object.assign([], { read: Array.prototype.push });
  expect(Buffer.concat(await api.download("/zip", newReader))).toEqual(bytes);
  const tokensOf = ({ requests }) => requests.map(({ headers }) => headers.authorization);
  expect([api.server, cdn, storage].map(tokensOf)).toEqual([
    ["Bearer t0ken", "Bearer t0ken"],
    [undefined, undefined],
    [undefined, undefined],
  ]);
});
