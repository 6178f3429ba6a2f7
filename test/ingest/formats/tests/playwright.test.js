import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { read } from "../../../support/in-process.js";
import { fixture } from "../../../support/index.js";
import { rows } from "./rows.js";

const report = (one, errors = []) =>
  JSON.stringify({ config: {}, suites: [{ title: "a.spec.ts", specs: [{ title: "t", tests: [one] }] }], errors });

test("outside a describe, Playwright's JSON and its JUnit give a test one identity", async () => {
  const identities = async (name) =>
    (await read(readFileSync(fixture(name)))).tests.slice(0, 4).map((row) => [row.suite, row.class, row.test].join());
  expect((await identities("playwright.json")).sort()).toEqual((await identities("playwright.xml")).sort());
});

test("a test that is marked to fail, and passes, has failed", async () => {
  expect(
    await rows(report({ status: "unexpected", expectedStatus: "failed", results: [{ status: "passed" }] })),
  ).toEqual(["a.spec.ts | a.spec.ts | t | failed | The test is marked to fail, but passed."]);
});

test("an attempt that a serial group skipped is no retry", async () => {
  const results = [{ status: "skipped" }, { status: "passed" }];
  expect(await rows(report({ status: "expected", results }))).toEqual(["a.spec.ts | a.spec.ts | t | passed"]);
});

test("the errors of the run are one errored test, also beside a failed one", async () => {
  const errors = [{ message: "no server" }, { message: "stopped early" }];
  expect((await rows(report({ status: "skipped", results: [] }, errors)))[1]).toBe(
    "Playwright | Playwright | Playwright | errored | no server",
  );
  expect(await rows(report({ status: "unexpected" }, errors))).toHaveLength(2);
});

test("suites that nest without end are refused", async () => {
  const suites = `${'[{"title":"s","suites":'.repeat(2000)}[]${"}]".repeat(2000)}`;
  await expect(read(`{"config":{},"errors":[],"suites":${suites}}`)).rejects.toThrow(
    "nest deeper than the limit of 256",
  );
});
