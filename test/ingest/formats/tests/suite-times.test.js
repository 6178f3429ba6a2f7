import { expect, test } from "vitest";
import { read } from "../../../support/in-process.js";
import { lines } from "./rows.js";

const attribute = (name, value) => (value === undefined ? "" : `${name}="${value}"`);

/** Each has one test of `ms` milliseconds in a suite of three seconds. */
const REPORTS = {
  TestNG: (ms) =>
    `<testng-results><suite name="s"><test name="t" duration-ms="3000"><class name="K">
    <test-method name="m" status="PASS" ${attribute("duration-ms", ms)}/></class></test></suite></testng-results>`,
  NUnit: (ms) =>
    `<test-run total="1"><test-suite type="Assembly" name="a.dll" duration="3">
    <test-case name="t" result="Passed" ${attribute("duration", ms && ms / 1000)}/></test-suite></test-run>`,
  "xUnit.net": (ms) =>
    `<assembly total="1" name="a.dll" time="3"><test name="t" result="Pass" ${attribute("time", ms && ms / 1000)}/></assembly>`,
};

test.each(Object.keys(REPORTS))("in %s, a suite's time counts only where no test has one", async (format) => {
  const seconds = async (ms) => (await read(REPORTS[format](ms))).run.duration_seconds;
  expect([await seconds(undefined), await seconds(0), await seconds(500)]).toEqual([3, 0, 0.5]);
});

test.each(["NUnit", "xUnit.net"])("in %s, milliseconds where seconds belong earn a warning", async (format) => {
  expect((await read(REPORTS[format](2_900_000))).remarks).toMatch(
    /2900 s in a suite of 3 s, so their times may be milli/,
  );
  expect((await read(REPORTS[format](2900))).remarks).toBe("");
});

const go = (...events) => lines(...events.map((event) => ({ Package: "p", ...event })));
const GO_TEST = [
  { Action: "run", Test: "TestA" },
  { Action: "pass", Test: "TestA", Elapsed: 0.5 },
];
const elapsed = async (report) => (await read(report)).suites.map((suite) => suite.elapsed_seconds);

test.each(Object.keys(REPORTS))("in %s, a suite's whole time is stored beside its tests'", async (format) => {
  expect((await read(REPORTS[format](500))).suites).toMatchObject([{ duration_seconds: 0.5, elapsed_seconds: 3 }]);
});

test.each([
  ["Go", go(...GO_TEST, { Action: "pass", Elapsed: 3 }), [3]],
  [
    "TRX",
    `<TestRun><Times start="2026-03-02T10:00:00+01:00" finish="2026-03-02T09:00:03Z"/>
    <UnitTestResult testId="1" testName="t" outcome="Passed"/>
    <UnitTest id="1"><TestMethod codeBase="a.dll" className="K"/></UnitTest></TestRun>`,
    [3],
  ],
  ["prove", "t/a.t ..\n1..1\nok 1\nok     3000 ms ( 0.00 usr  0.00 sys +  0.02 cusr  0.00 csys =  0.02 CPU)\n", [3]],
  [
    "TAP's parents, whose times count once",
    lines(
      "TAP version 14",
      "        ok 1",
      "    ok 1 - a # time=1s",
      "        ok 1",
      "    ok 2 - b # time=2s",
      "ok 1 - f.js # time=7s",
      "1..1",
    ),
    [5, 2],
  ],
])("a suite's whole time is read from %s", async (_, report, seconds) => {
  expect(await elapsed(report)).toEqual(seconds);
});

test.each([
  ["its tests were skipped", REPORTS.NUnit(0).replace("Passed", "Skipped")],
  ["one test took longer", REPORTS.NUnit(4000)],
  ["one of its reports has none", { a: REPORTS.NUnit(1), b: REPORTS.NUnit(2).replace(' duration="3"', "") }],
  ["Go panicked", go(...GO_TEST, { Action: "output", Output: "panic: x\n" }, { Action: "fail", Elapsed: 1 })],
  [
    "Go had it cached",
    go(...GO_TEST, { Action: "output", Output: "ok  \tp\t(cached)\n" }, { Action: "pass", Elapsed: 1 }),
  ],
])("a suite has no whole time when %s", async (_, report) => {
  expect(await elapsed(report)).toEqual([undefined]);
});

test.each(["NUnit", "xUnit.net"])("in %s, times that are a thousand times too small earn a warning", async (format) => {
  expect((await read(REPORTS[format](2.9))).remarks).toContain("the cases take 0.0029 s in a suite of 3 s");
});
