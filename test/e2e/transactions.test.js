import { expect, test } from "vitest";
import { junit, NOTHING, sink, workspace } from "../support/index.js";

async function begun(env, flags = "") {
  const place = workspace(env);
  const { stdout } = await place.ok(`begin ${flags}`);
  expect(stdout).toMatch(/^[0-9a-f]{24}\n$/);
  const id = stdout.trim();
  await place.ok(["ingest", place.write("r.xml", junit({ a: "P", b: "F" })), "--tx", id]);
  await place.ok("record --event deploy", { env: { CI_METRICS_TX: id } });
  return { place, id };
}

test("a marker and its tests land together, at one time, and not before the commit", async () => {
  const server = await sink();
  const { place, id } = await begun(server.env, "--job deploy --tag os=linux");
  await place.ok("push");
  expect(server.requests).toEqual([]);

  expect(await place.json(["commit", id, "--push"])).toMatchObject({
    transaction: id,
    tests: 2,
    points: 5,
    push: { sent: [id] },
  });
  const lines = server.accepted();
  expect(lines.map((line) => line.split(",")[0])).toEqual(["ci_test", "ci_test", "ci_suite", "ci_event", "ci_run"]);
  expect(new Set(lines.map((line) => line.split(" ").at(-1))).size).toBe(1);
  expect(lines.filter((line) => line.includes("job=deploy,os=linux"))).toHaveLength(5);
});

test("a rollback leaves nothing, and the id takes no more", async () => {
  const { place, id } = await begun();
  await place.ok("rollback", { env: { CI_METRICS_TX: id } });
  expect(await place.counts()).toEqual(NOTHING);
  for (const command of [`commit ${id}`, `record --event late --tx ${id}`]) {
    expect(await place.run(command)).toMatchObject({ code: 2, stderr: expect.stringContaining("is not open") });
  }
});

test("committing twice changes nothing, and a committed transaction cannot be rolled back or added to", async () => {
  const { place, id } = await begun();
  await place.ok(["commit", id]);
  expect((await place.json(["commit", id])).duplicate).toBe(true);
  for (const command of [`rollback ${id}`, `record --event late --tx ${id}`]) {
    expect(await place.run(command)).toMatchObject({ code: 2, stderr: expect.stringContaining("already committed") });
  }
  expect(await place.counts()).toEqual({ ...NOTHING, ready: 1 });
});

test("a bad report, or one given twice, leaves the transaction as it was", async () => {
  const { place, id } = await begun();
  expect((await place.run(["ingest", place.write("bad.xml", "<testsuite>"), "--tx", id])).code).toBe(3);
  await place.ok(["ingest", "r.xml", "--tx", id]);
  expect((await place.json(["spool", "show", id])).lines).toHaveLength(5);
  expect((await place.json(["commit", id])).tests).toBe(2);
});

test("namesakes from different steps stay apart, and steps with other tags get a ci_run each", async () => {
  const { place, id } = await begun();
  await place.ok(["ingest", place.write("2.xml", junit({ a: "F" })), "--tx", id]);
  await place.ok(["ingest", "2.xml", "--tx", id, "--tag", "os=mac"]);
  await place.ok(["commit", id]);
  const { lines } = await place.json(["spool", "show", id.slice(0, 12)]);
  expect(lines.filter((line) => line.includes("test=a\\ #2"))).toHaveLength(1);
  expect(lines.filter((line) => line.startsWith("ci_run")).map((line) => /tests=(\d+)/.exec(line)[1])).toEqual([
    "3",
    "1",
  ]);
});

test("an empty --tx, or --push into an open transaction, stages nothing", async () => {
  const { place, id } = await begun();
  expect((await place.run(["record", "--event", "a", "--tx", ""])).code).toBe(2);
  expect((await place.run(["record", "--event", "a", "--tx", id, "--push"])).code).toBe(2);
  expect(await place.json("status")).toMatchObject({ open: [{ id, parts: 2 }], ready: [] });
});
