import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { read } from "../../../support/in-process.js";
import { fixture } from "../../../support/index.js";
import { lines, refusal, rows } from "./rows.js";

const top = (...all) => all.map((row) => `(unnamed) | ${row}`);

test("Node's TAP and its JUnit give a test one identity", async () => {
  const identities = async (name) =>
    (await read(readFileSync(fixture(name)))).tests.slice(0, 4).map((row) => [row.suite, row.class, row.test]);
  expect(await identities("node.tap")).toEqual(await identities("node.xml"));
});

test("directives, escapes, and points without a number or a name", async () => {
  const tap = lines("1..5", "ok", "not ok - a # todo later", "ok 3 b # Skipped: no", "ok 4 c \\# SKIP", "ok 5 d #12 {");
  expect(await rows(tap)).toEqual(
    top("test 1 | passed", "a | skipped", "b | skipped", "c # SKIP | passed", "d #12 { | passed"),
  );
});

test("what looks like TAP inside YAML is passed over", async () => {
  const yaml = ["  ---", "  message: |", "    ok 7", "    Bail out!", "    ...", "", "  at: here", "  ..."];
  expect(await rows(lines("not ok 1 - a", ...yaml, "1..1"))).toEqual(top("a | failed | ok 7↵Bail out!↵..."));
});

test("subtests in braces follow their parent, as Vitest writes them", async () => {
  const tap = lines(
    "TAP version 13",
    "1..1",
    "not ok 1 - test/cart.test.js # time=9.00ms {",
    "    1..1",
    "    not ok 1 - cart # time=8.00ms {",
    "        1..1",
    "        not ok 1 - rounds # time=2.50ms",
    "            ---",
    "            error:",
    '                name: "AssertionError"',
    '                message: "expected 1 to be 2"',
    "            ...",
    "    }",
    "}",
  );
  expect((await read(tap)).tests).toMatchObject([
    {
      suite: "test/cart.test.js > cart",
      test: "rounds",
      file: "test/cart.test.js",
      duration_seconds: 0.0025,
      message: "expected 1 to be 2",
    },
  ]);
  await expect(read(tap.replace(/ {4}\}\n\}\n$/, ""))).rejects.toMatchObject(refusal(12, /ends inside a subtest/));
});

test("a parent's time counts where its subtests have none", async () => {
  const { run } = await read(lines("# Subtest: a", "    ok 1", "    ok 2", "    1..2", "ok 1 - a # time=1.5s", "1..1"));
  expect(run).toMatchObject({ tests: 2, duration_seconds: 1.5 });
});

test("an unmet plan is one errored test, even beside a failed one", async () => {
  expect(await rows(lines("1..3", "ok 1 a"))).toEqual(
    top("a | passed", "Test run | errored | The plan is 3 tests; 1 ran."),
  );
  expect((await read(lines("1..3", "not ok 1 a"))).run).toMatchObject({ tests: 2, failed: 1, errored: 1 });
});

test("a bail-out keeps the subtests before it, and ends the reading", async () => {
  expect(
    await rows(lines("TAP version 14", "# Subtest: cart", "    ok 1 - a", "    Bail out! no database", "not ok 1")),
  ).toEqual(["cart | a | passed", ...top("Test run | errored | Bail out! no database")]);
});

test("streams that follow one another each have their plan", async () => {
  const tap = lines("1..1", "ok 1 a", "ok", "1..1", "ok 1 b", "TAP version 13", "ok 1 - c", "1..1", "ok 1 - d", "1..1");
  expect(await rows(tap)).toEqual(top("a | passed", "b | passed", "c | passed", "d | passed"));
});

test("Perl's spellings of the version, the plan and a subtest's parent", async () => {
  const tap = lines("1..1 todo 2;", "TAP Version 13", "    ok 1 - a", "    1..1", "ok 1 - Subtest: cart");
  expect(await rows(tap)).toEqual(["cart | a | passed"]);
});

test("a run that skips everything has no tests", async () => {
  expect((await read("1..0 # SKIP no database\n")).run.tests).toBe(0);
});

test("colours and a script's banner do no harm", async () => {
  const tap = lines("", "> shop@1.0.0 test", "> tape", "", "\x1b[32mok 1 - a\x1b[0m", "1..1", "npm error code 1");
  expect(await rows(tap)).toEqual(top("a | passed"));
});

test.each([
  ["TAP version 13\nok 1 - a\n", 2, /has no plan/],
  ["1..2\nok 1 - ad", 2, /ends inside a line/],
  ["1..1\nnot ok 1\n  ---\n  message: a\n", 4, /ends inside a YAML block/],
  [`1..1\n${" ".repeat(2000)}ok 1\n`, 2, /nest deeper than the limit/],
])("a stream that is cut short or too deep is refused (%#)", async (tap, line, cause) => {
  await expect(read(tap)).rejects.toMatchObject(refusal(line, cause));
});

test("prove -v names each script, and goes on after one that died", async () => {
  const tap = lines(
    "[03:08:32] t/cart.t ... ",
    "ok 1 - loads",
    "1..1",
    "ok      104 ms ( 0.00 usr  0.00 sys +  0.07 cusr  0.01 csys =  0.08 CPU)",
    "t/short.t .. ",
    "1..3",
    "ok 1 - loads",
    "Dubious, test returned 255 (wstat 65280, 0xff00)",
    "t/none.t ... skipped: no database",
    "t/tax.t .... ",
    "ok 1 - loads",
    "1..1",
    "ok",
    "t/dies.t ... ",
    "No subtests run",
    "Files=5, Tests=3,  1 wallclock secs",
  );
  expect(await rows(tap)).toEqual([
    "t/cart.t | loads | passed",
    "t/short.t | loads | passed",
    "t/short.t | t/short.t | t/short.t | errored | The plan is 3 tests; 1 ran.",
    "t/tax.t | loads | passed",
    "t/dies.t | t/dies.t | t/dies.t | errored | The script ended without a plan.",
  ]);
  await expect(read(tap.replace(/Files=.*\n/, ""))).rejects.toMatchObject(refusal(15, /has no plan/));
});

test("what a test prints is not taken for prove's heading", async () => {
  expect(await rows(lines("1..1", "config.json ...", "ok 1 - a"))).toEqual(top("a | passed"));
});

test("Testem's words for a skip are read, and its times and versions stay out of names", async () => {
  const tap = lines(
    "ok 1 Chrome 120.0 - [250 ms] - cart: adds",
    "skip 2 Chrome 120.0 - [0 ms] - cart: ships",
    "todo 3 Chrome 120.0 - [undefined ms] - cart: pays",
    "1..3",
  );
  expect(await rows(tap)).toEqual(
    top("Chrome - cart: adds | passed", "Chrome - cart: ships | skipped", "Chrome - cart: pays | skipped"),
  );
  expect((await read(tap)).run.duration_seconds).toBe(0.25);
});

test.each([
  [["skip 1 Chrome 120.0 - [0 ms] - a", "ok 2 Chrome 120.0 - [5 ms] - b", "1..2"], { passed: 1, skipped: 1 }],
  [["> testem ci", "todo 1 Chrome 120.0 - [0 ms] - a", "1..1"], { tests: 1, skipped: 1 }],
  [["pragma +strict", "1..1", "ok 1 a"], { tests: 1, passed: 1 }],
  [["<Cart: empty>", "TAP version 13", "ok 1 a", "1..1"], { tests: 1, passed: 1 }],
  [["Bail out! no database"], { tests: 1, errored: 1 }],
  [["    ok 1 - a", "    ok 2 - b", "    1..2", "ok 1 - cart", "1..1"], { tests: 2, passed: 2 }],
  [["building", "    1..2", "    ok 1 - a", "    ok 2 - b", "ok 1 - cart", "1..1"], { tests: 2, passed: 2 }],
])("a stream may begin unusually: %j", async (stream, counts) => {
  expect((await read(lines(...stream))).run).toMatchObject(counts);
});

test.each([
  [["1..2", "ok", "ok 1 a", "ok then", "ok 2 b", "ok"]],
  [["ok", "TAP version 13", "ok 1 a", "not ok yet", "ok 2 b", "1..2", "ok - closed"]],
])("an ok that a test printed among numbered points is no test: %j", async (stream) => {
  expect(await rows(lines(...stream))).toEqual(top("a | passed", "b | passed"));
});

test("a point without a number counts where the plan needs it", async () => {
  expect(await rows(lines("ok 1 a", "not ok", "ok 3 c", "1..3", "not ok d", "1..1"))).toEqual(
    top("a | passed", "c | passed", "test 2 | failed", "d | failed"),
  );
});

test("a point behind output that lacks its line break counts, and one that was only quoted does not", async () => {
  const tap = lines("TAP version 13", "ok 1 a", "ok", "status ok 3", "ok 2 b", "50%not ok 3 c", "75%ok 4 d", "1..4");
  expect(await rows(tap)).toEqual(top("a | passed", "b | passed", "c | failed", "d | passed"));
});
