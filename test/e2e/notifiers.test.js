import { once } from "node:events";
import { text } from "node:stream/consumers";
import { SMTPServer } from "smtp-server";
import { expect, onTestFinished, test } from "vitest";
import { addBuilds, columns } from "../support/history.js";
import { httpServer, workspace } from "../support/index.js";

const JOB = "<!here> $(touch pwned)";

async function failing(notifier, env) {
  const place = workspace(env);
  place.write(
    "ci-metrics.yaml",
    `rules: [{ name: red, metric: failures, critical: { above: 0 }, notify: it }]\nnotifiers: { it: ${notifier} }`,
  );
  await addBuilds(place, columns({ a: "PF" }), { job: JOB });
  return place;
}

const bodies = ({ requests }) => requests.map(({ body }) => JSON.parse(body));

test("a webhook with headers, and the digest through it", async () => {
  const server = await httpServer(() => 204);
  const place = await failing(`{ webhook: "${server.url}", headers: { Authorization: "Bearer {{KEY}}" } }`, {
    KEY: "k3y-value",
  });
  await place.ok("check --fail-on never");
  await place.ok("report --notify it");
  expect(server.requests[0].headers).toMatchObject({
    authorization: "Bearer k3y-value",
    "content-type": "application/json",
  });
  expect(bodies(server)).toMatchObject([
    { level: "critical", tags: { job: JOB } },
    { type: "digest", message: expect.stringContaining("Newly failing (1)\n• cart › a") },
  ]);
});

test("a hook's address is not printed, and a redirect is no delivery", async () => {
  const server = await httpServer(({ path }) => ({ status: 302, headers: { location: `${path}/` } }));
  const place = await failing('{ slack: "{{CHAT}}" }', { CHAT: `${server.url}/services/T0/xoxSecretSecret99` });
  const { code, stderr } = await place.run("report --notify it");
  expect([code, stderr]).toEqual([4, expect.stringContaining("HTTP 302")]);
  expect(stderr).not.toContain("xoxSecret");
});

test("Slack gets text that mentions no one", async () => {
  const server = await httpServer(() => 200);
  const place = await failing(`{ slack: "${server.url}" }`);
  await place.ok("check --fail-on never");
  await place.ok("report --notify it");
  expect(bodies(server)).toMatchObject([
    { mrkdwn: false, text: expect.stringContaining("red is critical for shop · &lt;!here&gt;") },
    { blocks: expect.any(Array) },
  ]);
});

test("PagerDuty gets a trigger and a resolve under one key, and no digest", async () => {
  const server = await httpServer(() => 202);
  const place = await failing(`{ pagerduty: "{{ROUTING}}", url: "${server.url}/v2/enqueue" }`, {
    ROUTING: "r0uting-key",
  });
  await place.ok("check --fail-on never");
  await addBuilds(place, [{ tests: { a: "P" }, runId: "later", commit: "c2", ago: 0, job: JOB }]);
  await place.ok("check");
  const [trigger, resolve] = bodies(server);
  expect(trigger).toMatchObject({
    routing_key: "r0uting-key",
    event_action: "trigger",
    payload: { severity: "critical", source: "shop", summary: expect.stringContaining("failures is 1") },
  });
  expect(resolve).toEqual({ routing_key: "r0uting-key", event_action: "resolve", dedup_key: trigger.dedup_key });
  expect((await place.run("report --notify it")).code).toBe(2);
});

test("mail over SMTP, with a sign-in, is tried again after a passing refusal", async () => {
  const mails = [];
  const smtp = new SMTPServer({
    disabledCommands: ["STARTTLS"],
    allowInsecureAuth: true,
    disableReverseLookup: true,
    onAuth: ({ username, password }, _session, done) =>
      done(password === "p@ss-word" ? null : new Error("no"), { user: username }),
    async onData(stream, { envelope }, done) {
      mails.push({ to: envelope.rcptTo.map(({ address }) => address), content: await text(stream) });
      done(mails.length === 1 ? Object.assign(new Error("busy"), { responseCode: 451 }) : null);
    },
  }).on("error", () => {});
  await once(smtp.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => smtp.close());
  const address = (password) => ({ SMTP_URL: `smtp://ci:${password}@127.0.0.1:${smtp.server.address().port}` });
  const place = await failing('{ email: [a@example.com, b@example.com], from: ci@example.com, smtp: "{{SMTP_URL}}" }');

  expect(await place.run("check --fail-on never", { env: address("wrong-one") })).toMatchObject({
    code: 4,
    stderr: expect.not.stringContaining("wrong-one"),
  });
  await place.ok("check --fail-on never", { env: address("p%40ss-word") });
  expect(mails).toMatchObject([
    {},
    { to: ["a@example.com", "b@example.com"], content: expect.stringContaining("Subject: [critical] red") },
  ]);
});

test("a command gets the JSON on its input, and no shell sees it", async () => {
  const place = await failing(JSON.stringify({ command: [process.execPath, "notify.cjs", "a b; $HOME"] }));
  place.write("notify.cjs", 'console.error("not today"); process.exit(3)');
  expect(await place.run("check --fail-on never --retry 0")).toMatchObject({
    code: 4,
    stderr: expect.stringContaining("ended with 3: not today"),
  });
  place.write(
    "notify.cjs",
    'const fs = require("fs"); fs.writeFileSync("got", JSON.stringify([process.argv[2], JSON.parse(fs.readFileSync(0))]))',
  );
  await place.ok("check --fail-on never");
  expect(JSON.parse(place.read("got"))).toMatchObject(["a b; $HOME", { level: "critical", tags: { job: JOB } }]);
  expect(() => place.read("pwned")).toThrow("ENOENT");
});
