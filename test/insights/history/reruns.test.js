// What stands after a rerun, in the cases that the drawn pipelines do not have.
import { expect, test } from "vitest";
import { plainTests } from "../../support/index.js";
import { Project, TOPIC } from "../explain/project.js";

const AGAIN = { ...TOPIC, attempt: "2" };
const onMain = () => new Project().play({ a: "PFPPFPPP" });
const HOOK = '"after all" hook';

test("failing again as the flake does not undo a first failure of another kind", async () => {
  const project = await (await (await onMain()).play({ a: "X" }, TOPIC)).play({ a: "F" }, AGAIN);
  const { verdict, failures } = await project.explain();
  expect([verdict, failures[0].message]).toEqual(["failed", "TypeError: cart is undefined"]);
});

test.each([
  ["bailed out", { exitCode: 1 }],
  ["was killed in its shard", { exitCode: 137, shard: "1/1" }],
])("a run that %s is not made whole by a rerun of its failed test, but is by a whole one", async (_how, first) => {
  const project = await (await onMain()).play({ a: "F" }, { ...TOPIC, healthy: 9, ...first });
  await project.play({ a: "P" }, { ...AGAIN, healthy: 0, shard: first.shard });
  expect((await project.explain()).verdict).toBe("failed");
  await project.play({ a: "P" }, { ...TOPIC, attempt: "3", shard: first.shard });
  expect((await project.explain()).verdict).toBe("passed");
});

test("a rerun that lists the other tests as skipped has not repeated a run that was killed", async () => {
  const project = await (await onMain()).play({ a: "F" }, { ...TOPIC, healthy: 9, exitCode: 137 });
  const skipped = Object.fromEntries(Object.keys(plainTests(10)).map((name) => [name, "S"]));
  expect((await (await project.add({ ...skipped, a: "P" }, AGAIN)).explain()).verdict).toBe("failed");
});

test("a hook that failed in one shard stands when another is run again", async () => {
  const project = await new Project().add({});
  const ship = (tests, shard, more) => project.add(tests, { ...TOPIC, healthy: 0, shard, ...more });
  await ship({ ...plainTests(10), [HOOK]: "F" }, "1/2");
  for (const attempt of ["1", "2"]) await ship({ b: "P" }, "2/2", { attempt });
  expect((await project.explain()).failures).toMatchObject([{ test: HOOK }]);
});

test("a change that removes a test, meets a flake and is run again passes", async () => {
  const project = await (await onMain()).play({ a: "F" }, { ...TOPIC, healthy: 9 });
  expect((await (await project.play({ a: "P" }, { ...AGAIN, healthy: 9 })).explain()).verdict).toBe("passed");
});

test.each([
  ["a hook, in a whole rerun", { [HOOK]: "F" }, 10, "passed"],
  ["a hook, in a rerun of some tests", { [HOOK]: "F" }, 3, "failed"],
  ["an unhandled error, in a whole rerun", { "Unhandled error": { is: "E", suite: "vitest" } }, 10, "passed"],
  ["a test, in a rerun of all the others", { "after all items are added": "F" }, 10, "failed"],
])("what is not listed again: %s", async (_what, failed, healthy, verdict) => {
  const project = await (await new Project().add({})).add(failed, TOPIC);
  expect((await (await project.add({}, { ...AGAIN, healthy })).explain()).verdict).toBe(verdict);
});

test("asked by commit, a red pipeline counts beside a later green one", async () => {
  const project = await (await onMain()).play({ a: "X" }, TOPIC);
  await project.play({ a: "P" }, { ...TOPIC, runId: "901" });
  expect(await project.explain({ branch: "topic", commit: "p1" })).toMatchObject({
    verdict: "failed",
    notes: [expect.stringContaining("(900, 901)")],
  });
  expect((await project.explain({ ...TOPIC, runId: "901" })).verdict).toBe("passed");
});

test("a shard that one of two jobs lost is missed, though the other job sent its own of that number", async () => {
  const project = new Project();
  const ship = (name, shard, build) => {
    const env = { GITLAB_CI: "true", CI_JOB_NAME: `${name} ${shard}/2` };
    return project.add(plainTests(20, name + shard), { ...build, healthy: 0, shard: `${shard}/2`, env });
  };
  for (const [name, shard] of ["a1", "a2", "b1"]) await ship(name, shard, TOPIC);
  expect((await project.explain()).jobs[0].gaps).toEqual([{ kind: "shard", text: "shard 2 of 2 sent no tests" }]);
});
