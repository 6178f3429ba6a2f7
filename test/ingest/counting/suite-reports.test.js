import { expect, test } from "vitest";
import { read } from "../../support/in-process.js";
import { junit } from "../../support/index.js";

const dated = (tests, suite, second = 0) =>
  junit(tests, suite).replace("<testsuite ", `<testsuite timestamp="2026-03-02T10:00:0${second}Z" `);
const digests = async (files) =>
  Object.fromEntries((await read(files)).suites.map(({ suite, report_digest }) => [suite, report_digest]));

test("a suite keeps its digest for as long as its own report is the same", async () => {
  const first = await digests({ "a.xml": dated({ a: "P" }, "cached"), "b.xml": dated({ b: "P" }, "fresh") });
  const second = await digests({ "moved.xml": dated({ a: "P" }, "cached"), "b.xml": dated({ b: "P" }, "fresh", 1) });
  expect(first.cached).toMatch(/^[\da-f]{12}$/);
  expect(second.cached).toBe(first.cached);
  expect(second.fresh).not.toBe(first.fresh);
});

test("a suite from several reports has one digest of them all, in any order", async () => {
  const [a, b, newB] = [dated({ a: "P" }, "s"), dated({ b: "P" }, "s"), dated({ b: "P" }, "s", 1)];
  const { s } = await digests({ 1: a, 2: b });
  expect(s).toMatch(/^[\da-f]{12}$/);
  expect(await digests({ 1: b, 2: a })).toEqual({ s });
  expect(await digests({ 1: a, 2: newB })).not.toEqual({ s });
});

test("a suite has no digest if a report of it has no start", async () => {
  expect(await digests({ 1: dated({ a: "P" }, "s"), 2: junit({ b: "P" }, "s") })).toEqual({ s: undefined });
});
