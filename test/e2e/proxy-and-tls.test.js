import { execFileSync } from "node:child_process";
import { connect } from "node:net";
import { describe, expect, test } from "vitest";
import { programs } from "../support/databases.js";
import { httpServer, sink, workspace } from "../support/index.js";

async function secureServer() {
  const place = workspace({ INFLUXDB_DATABASE: "ci", INFLUXDB_TOKEN: "s3cret-t0ken" });
  const args =
    "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 30 -subj /CN=test -addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out ca.pem";
  execFileSync(programs.openssl.path, args.split(" "), { cwd: place.dir, stdio: "pipe" });
  const server = await httpServer(() => 204, { key: place.read("key.pem"), cert: place.read("ca.pem") });
  place.env.INFLUXDB_URL = server.url;
  return { place, server };
}

/** Tunnels to one server of the test, and keeps all that it could read. */
async function proxyTo({ port }) {
  const proxy = Object.assign(await httpServer(() => 502), { seen: "" });
  proxy.server.on("connect", (request, client) => {
    proxy.seen += `CONNECT ${request.url} ${JSON.stringify(request.headers)}`;
    const upstream = connect(port, "127.0.0.1", () => {
      client.write("HTTP/1.1 200 OK\r\n\r\n");
      client.pipe(upstream).pipe(client);
      client.on("data", (data) => {
        proxy.seen += data.toString("latin1");
      });
    });
    for (const socket of [client, upstream]) socket.on("error", () => {});
  });
  return proxy;
}

describe.skipIf(!programs.openssl)("TLS", () => {
  test("a private CA is refused until it is named", async () => {
    const { place, server } = await secureServer();
    expect(await place.run("record --event a --push --retry")).toMatchObject({
      code: 4,
      stderr: expect.stringContaining("--ca-file"),
    });
    expect((await place.run("doctor")).stdout).toMatch(/PROBLEM {2}TLS: the server's certificate is not trusted/);
    expect(server.requests).toEqual([]);
    expect((await place.run("doctor --ca-file ca.pem")).stdout).toMatch(/ok +TLS: the certificate is trusted/);
    await place.ok("push --ca-file ca.pem");
    await place.ok("record --event b --push", { env: { NODE_EXTRA_CA_CERTS: place.path("ca.pem") } });
    expect(server.accepted()).toHaveLength(4);
  });

  test("HTTPS_PROXY gets a tunnel and never the token; NO_PROXY goes around it", async () => {
    const { place, server } = await secureServer();
    const proxy = await proxyTo(server);
    const env = { HTTPS_PROXY: proxy.url.replace("//", "//user:proxy-pw@"), CI_METRICS_CA_FILE: "ca.pem" };
    await place.ok("record --event a --push", { env: { ...env, NO_PROXY: "127.0.0.1" } });
    expect(proxy.seen).toBe("");
    await place.ok("record --event b --push", { env });
    expect(proxy.seen).toContain(`CONNECT 127.0.0.1:${server.port}`);
    expect(proxy.seen).toContain(btoa("user:proxy-pw"));
    expect(proxy.seen).not.toContain("s3cret-t0ken");
    expect(server.accepted()).toHaveLength(4);
  });
});

test("HTTP_PROXY carries plain HTTP", async () => {
  const [server, proxy] = [await sink(), await sink()];
  await workspace({ ...server.env, HTTP_PROXY: proxy.url }).ok("record --event a --push");
  expect(proxy.requests[0].target).toBe(`${server.url}/write?db=ci&precision=ns`);
  expect(server.requests).toEqual([]);
});

test("https to a plain port says so", async () => {
  const server = await sink();
  const { stderr } = await workspace({ ...server.env, INFLUXDB_URL: server.url.replace("http", "https") }).run(
    "record --event a --push",
  );
  expect(stderr).toContain("does not speak TLS");
});
