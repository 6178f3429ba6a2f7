import { expect, test } from "vitest";
import { read } from "../../../support/in-process.js";
import { rows } from "./rows.js";

const step = (status, more) => ({ keyword: "Given ", name: "s", result: { status, ...more } });
const scenario = (name, more) => ({ type: "scenario", name, steps: [step("passed")], ...more });
const feature = (elements, place = { uri: "classpath:shop/cart.feature" }) =>
  JSON.stringify([{ keyword: "Feature", name: "Cart", ...place, elements }]);
const inCart = (...all) => all.map((row) => `shop/cart.feature | Cart | ${row}`);

test("a background belongs to the next scenario only", async () => {
  const background = { type: "background", steps: [step("failed", { error_message: "m" })] };
  expect(await rows(feature([background, scenario("a"), scenario("b")]))).toEqual(
    inCart("a | failed | m", "b | passed"),
  );
});

test("a hook of the scenario or of a step fails it", async () => {
  const hooks = [{ result: { status: "failed", error_message: "m" } }];
  const elements = [scenario("a", { after: hooks }), scenario("b", { steps: [{ ...step("passed"), before: hooks }] })];
  expect(await rows(feature(elements))).toEqual(inCart("a | failed | m", "b | failed | m"));
});

test("an outline's rows are numbered by their lines, whichever ran first", async () => {
  const elements = [
    { type: "scenario_outline", name: "a", steps: [{ name: "s" }] },
    scenario("a", { line: 10, steps: [step("pending")] }),
    scenario("a", { line: 9 }),
  ];
  expect((await rows(feature(elements))).sort()).toEqual(inCart("a #2 | skipped", "a | passed"));
});

test("behave counts in seconds, and leaves out the results of steps that did not run", async () => {
  const elements = [
    scenario("a", { steps: [step("passed", { duration: 1.5 })] }),
    scenario("b", { steps: [{ name: "s" }] }),
  ];
  expect((await read(feature(elements, { location: "features/cart.feature:1" }))).tests).toMatchObject([
    { suite: "features/cart.feature", duration_seconds: 1.5 },
    { status: "skipped" },
  ]);
});

test.each([
  [[120, 35, 4500], true],
  [[800, 21_000, 9_000_000], false],
  [[0, 0, 0], false],
])("steps of %j nanoseconds earn a warning of their unit: %s", async (durations, isDoubted) => {
  const steps = durations.map((duration) => step("passed", { duration }));
  expect((await read(feature([scenario("a", { steps })]))).remarks.includes("too short")).toBe(isDoubted);
});

test("behave tells of a failed hook only in the scenario's status", async () => {
  const elements = [scenario("a", { status: "failed" }), scenario("b", { status: "failed", steps: [{ name: "s" }] })];
  expect((await read(feature(elements, { location: "a.feature:1" }))).run).toMatchObject({ tests: 2, failed: 2 });
});

test("behave tells of a feature's failed hook only in its status", async () => {
  const elements = [scenario("a", { status: "untested", steps: [] }), scenario("b", { steps: [step("failed")] })];
  const counts = async (status) => (await read(feature(elements, { location: "a.feature:1", status }))).run;
  expect(await counts("hook_error")).toMatchObject({ skipped: 1, failed: 1, errored: 1 });
  expect(await counts("failed")).toMatchObject({ errored: 0 });
});
