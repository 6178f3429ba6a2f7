import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { ingest } from "../../../src/ingest/ingest.ts";
import { read, readInSteps, runtimeIn, storedPoints } from "../../support/in-process.js";
import { fixture, junit, ROOT, workspace } from "../../support/index.js";

const real = (name) => readFileSync(`${ROOT}/fixtures/counting/${name}`, "utf8");
const counts = ({ run }) => `${run.passed}P ${run.failed}F ${run.errored}E ${run.skipped}S ${run.flaky} flaky`;
const REPORT = junit({ "Cart adds": { seconds: 0.123 }, "Cart pays": { is: "F", seconds: 0.456 } });

/** Jest's JSON of tests given as `[title, status, milliseconds, invocations]`. */
const jest = (tests, { startTime, broken = [] } = {}) =>
  JSON.stringify({
    startTime,
    testResults: [
      {
        name: "cart.test.js",
        assertionResults: tests.map(([title, status, duration, invocations]) => ({
          ancestorTitles: ["Cart"],
          ...{ title, status, duration, invocations },
        })),
      },
      ...broken.map((name) => ({ name, status: "failed", assertionResults: [] })),
    ],
  });
const SAME_RUN = [
  ["adds", "passed", 123],
  ["pays", "failed", 456],
];

describe("a copy", () => {
  test("counts once, with a notice", async () => {
    const reading = await read({ "build/a.xml": REPORT, "downloaded/a.xml": REPORT });
    expect(counts(reading)).toBe("1P 1F 0E 0S 0 flaky");
    expect(reading.remarks).toBe("downloaded/a.xml: passed over, as a copy of build/a.xml, which stands");
    expect(reading.run.report_digests).toBe((await read(REPORT)).run.report_digests);
  });

  test("is none if it tells of another package's file", async () => {
    const report = junit({ works: { file: "test/index.js" } });
    const others = { "web/test/index.js": "", "api/test/index.js": "" };
    const { tests } = await read({ "copy/r.xml": report, "web/r.xml": report, "api/r.xml": report }, { others });
    expect(tests.map(({ file }) => file)).toEqual(["web/test/index.js", "api/test/index.js"]);
  });

  test("is none if it is of another Bazel target", async () => {
    const files = { "testlogs/a/test.xml": REPORT, "testlogs/b/test.xml": REPORT, "saved/a.xml": REPORT };
    expect((await read(files)).run.tests).toBe(4);
  });

  test("is none if it is the nameless TAP of another script", async () => {
    const tap = "1..2\nok 1\nok 2\n";
    expect((await read({ "t/a.tap": tap, "t/b.tap": tap, "saved/b.tap": tap })).run.tests).toBe(4);
  });

  test("is none if one byte differs", async () => {
    const reading = await read({ "linux.xml": REPORT, "mac.xml": `${REPORT}\n` });
    expect(reading.run.tests).toBe(4);
  });
});

describe("one run in two formats", () => {
  test.each([
    ["one command", read],
    ["two steps", readInSteps],
  ])("counts once in %s, whichever comes first", async (_, reader) => {
    const files = Object.entries({ "junit.xml": REPORT, "jest.json": jest(SAME_RUN) });
    for (const ordered of [files, files.toReversed()]) {
      const { tests, remarks } = await reader(Object.fromEntries(ordered));
      expect(tests.map((row) => row.test)).toEqual(["Cart > adds", "Cart > pays"]);
      expect(remarks).toBe("junit.xml: passed over, as the same run as jest.json, which stands");
    }
  });

  test("counts once when the second comes beside a report that was ingested before", async () => {
    const place = workspace();
    const runtime = await runtimeIn(place, { flags: { runId: "1" } });
    const paths = [place.write("junit.xml", REPORT), place.write("jest.json", jest(SAME_RUN))];
    await ingest(runtime, { paths: ["junit.xml"], facts: [] });
    expect((await ingest(runtime, { paths, facts: [] })).outcome).toBe("duplicate");
    expect(await storedPoints(runtime.spool, "ci_test")).toHaveLength(2);
  });

  test("is found among other reports, when one format has a file for each class", async () => {
    const reading = await read({
      "xml/1.xml": junit({ "Cart adds": { seconds: 0.123 } }),
      "xml/2.xml": junit({ "Cart pays": { is: "F", seconds: 0.456 } }),
      "other/3.xml": junit({ else: "P" }),
      "jest.json": jest(SAME_RUN),
    });
    expect(counts(reading)).toBe("2P 1F 0E 0S 0 flaky");
  });

  test("keeps JUnit's series, and the retries and the broken hook that only the other format knows", async () => {
    const test = (title, more) => ({ title, fullTitle: `Cart ${title}`, file: "cart.js", err: {}, ...more });
    const mocha = JSON.stringify({
      stats: { suites: 1, tests: 2, passes: 2 },
      tests: [test("adds", { duration: 123 }), test("pays", { duration: 5, currentRetry: 2 })],
      pending: [],
      passes: [test("adds", { duration: 123 }), test("pays", { duration: 5, currentRetry: 2 })],
      failures: [test('"after all" hook', { err: { message: "stuck" } })],
    });
    const xml = junit({ "Cart adds": { seconds: 0.123 }, "Cart pays": { seconds: 0.9 } });
    const reading = await read({ "junit.xml": xml, "mocha.json": mocha });
    expect(counts(reading)).toBe("2P 0F 1E 0S 1 flaky");
    expect(reading.tests[1]).toMatchObject({ suite: "cart", test: "Cart pays", retries: 2 });
  });

  const started = REPORT.replace("<testsuite ", '<testsuite timestamp="2026-03-01T09:30:00Z" ');
  test.each([
    ["other times", jest(SAME_RUN.with(0, ["adds", "passed", 124])), /if they tell of one run/],
    ["another start", jest(SAME_RUN, { startTime: Date.parse("2026-03-01T11:00:00Z") }), /if they tell of one run/],
    ["other names", jest(SAME_RUN.with(0, ["readds", "passed", 123])), /^$/],
    ["another failing test", jest(SAME_RUN.with(1, ["ships", "failed", 456])), /^$/],
  ])("is not assumed with %s", async (_, json, remarks) => {
    const reading = await read({ "junit.xml": started, "jest.json": json });
    expect(reading.run.tests).toBe(4);
    expect(reading.remarks).toMatch(remarks);
  });

  test.each([
    ["passed in one and failed in the other", ["pays", "passed", 456]],
    ["was skipped in one and failed in the other", ["pays", "pending", 0]],
    ["ran in only one", ["ships", "passed", 7]],
  ])("is not assumed where a test %s", async (_, second) => {
    expect((await read({ "junit.xml": REPORT, "jest.json": jest([SAME_RUN[0], second]) })).run.tests).toBe(4);
  });

  test.each([
    ["api/junit.xml", 2],
    ["web/junit.xml", 1],
  ])("needs more than one quick test as proof, such as the folder of %s", async (path, tests) => {
    const files = { "web/jest.json": jest([["works", "passed", 1]]), [path]: junit({ works: { seconds: 0.001 } }) };
    expect((await read(files)).run.tests).toBe(tests);
  });

  test("counts once for Jest, whose JUnit has a todo as a pass", async () => {
    const reading = await read({ "junit.xml": real("jest/junit.xml"), "jest.json": real("jest/jest.json") });
    expect(counts(reading)).toBe("2P 1F 0E 1S 1 flaky");
  });

  test("counts once for Jest when its JUnit also leaves out a file that did not load", async () => {
    const xml = junit({ "Cart adds": { seconds: 0.123 }, "Cart ships": { seconds: 0 } });
    const json = jest([SAME_RUN[0], ["ships", "todo"]], { broken: ["tax.test.js"] });
    expect(counts(await read({ "junit.xml": xml, "jest.json": json }))).toBe("1P 0F 1E 1S 0 flaky");
  });

  test("counts once for Vitest's three reporters, each of which names a broken file in its own way", async () => {
    const files = ["vitest.xml", "vitest.json", "vitest-ctrf.json"].map((name) => [name, readFileSync(fixture(name))]);
    expect((await read(Object.fromEntries(files))).tests).toEqual((await read(files[2][1])).tests);
  });

  test("is only suspected for Cucumber, whose reporters take their own times", async () => {
    const { remarks } = await read({ "r.xml": real("cucumber/junit.xml"), "r.json": real("cucumber/cucumber.json") });
    expect(remarks).toBe(
      "r.xml and r.json have the same tests, and both count; if they tell of one run, give only one",
    );
  });

  test("accounts for one shard only", async () => {
    const reading = await read({ "1/r.xml": REPORT, "2/r.xml": `${REPORT}\n`, "1/jest.json": jest(SAME_RUN) });
    expect(reading.run.tests).toBe(4);
  });
});

test("a merged report beside its parts counts once", async () => {
  const parts = { "a.xml": junit({ a: { seconds: 1 } }), "b.xml": junit({ b: { seconds: 2 } }) };
  const { run, remarks } = await read({ "all.xml": junit({ a: { seconds: 1 }, b: { seconds: 2 } }), ...parts });
  expect([run.tests, remarks]).toEqual([
    2,
    "all.xml: passed over, as the same run as a.xml (and 1 more), which stands",
  ]);
});

test("a class that inherits the tests of two others is not their merged report", async () => {
  const report = (name, ...tests) =>
    `<testsuite>${tests.map((n) => `<testcase classname="${name}" name="t${n}" time="0.00${n}"/>`).join("")}</testsuite>`;
  const { run } = await read({ "a.xml": report("A", 1), "b.xml": report("B", 2), "c.xml": report("C", 1, 2) });
  expect(run.tests).toBe(4);
});

test("each module's merged report counts once, even that of a single class", async () => {
  const [a, b, c] = [{ a: { seconds: 1 } }, { b: { seconds: 2 } }, { c: { seconds: 3 }, d: { seconds: 4 } }];
  const { tests } = await read({
    "web/TEST-A.xml": junit(a),
    "web/TEST-B.xml": junit(b),
    "web/TESTS-TestSuites.xml": junit({ ...a, ...b }),
    "api/TEST-C.xml": junit(c),
    "api/TESTS-TestSuites.xml": `<testsuites>${junit(c)}</testsuites>`,
  });
  expect(tests.map((row) => row.test)).toEqual(["a", "b", "c", "d"]);
});

describe("TestNG's folder", () => {
  const [results, byTest, byClass] = ["testng-results.xml", "suite/test.xml", "junitreports/TEST-shop.CartTest.xml"];
  const folder = (name, ...files) =>
    Object.fromEntries(files.map((file) => [`${name}/${file}`, real(`testng/${file}`)]));

  test.each([
    [[byClass, byTest, results], results],
    [[byClass, byTest], byTest],
    [[byClass, results], results],
  ])("counts once with %j", async (files, standing) => {
    const reading = await read(folder("out", ...files));
    expect(reading.tests).toEqual((await read(folder("out", standing))).tests);
    expect(reading.remarks).toContain(`as the same run as out/${standing}, which stands`);
  });

  test("is another run than a second module's", async () => {
    const reading = await read({ ...folder("web", byClass), ...folder("api", results) });
    expect(reading.run.tests).toBe(12);
  });

  test("keeps the suite of an earlier run, whose testng-results.xml was written over", async () => {
    const { run, remarks } = await read({
      ...folder("out", results),
      "out/Command line suite/Command line test.xml": real(`testng/${byTest}`),
      "out/Chrome/Command line test.xml": real(`testng/${byTest}`).replace("21:15:46", "21:14:02"),
    });
    expect(run.tests).toBe(12);
    expect(remarks).toMatch(/^out\/Command line suite\/Command line test.xml: passed over/);
  });

  test("gives the attempts that it knows to the JUnit of a build tool", async () => {
    const reading = await read({
      "out/TEST-TestSuite.xml": real(`testng/${byTest}`).replace(/<!-- Generated.*/, ""),
      [`out/${results}`]: real(`testng/${results}`).replace('status="SKIP"', 'status="SKIP" retried="true"'),
    });
    expect([counts(reading), reading.suites[0].suite]).toEqual(["3P 2F 0E 0S 1 flaky", "Command line test"]);
  });
});

describe("Bazel's attempts", () => {
  const target = (last, ...attempts) => ({
    ...Object.fromEntries(attempts.map((tests, n) => [`testlogs/t/test_attempts/attempt_${n + 1}.xml`, junit(tests)])),
    ...(last && { "testlogs/t/test.xml": junit(last) }),
  });
  const rows = ({ tests }) => tests.map((row) => `${row.test} ${row.status} ${row.retries ?? 0}`);

  test.each([
    [target({ a: "P", b: "P" }, { a: "F", b: "P" }, { a: "F", b: "P" }), ["a passed 2", "b passed 0"]],
    [target({ a: "F" }, { a: "F" }, { a: "F" }), ["a failed 2"]],
    [target({ a: "P" }, { crashed: "E" }), ["a passed 1"]],
    [target(undefined, { a: "F" }, { a: "E" }), ["a errored 1"]],
  ])("are folded: %#", async (files, expected) => {
    const reading = await read(files);
    expect([rows(reading), reading.remarks]).toEqual([expected, ""]);
  });

  test("that name no test are passed over with a notice", async () => {
    const reading = await read(target({ a: "P", b: "P" }, { crashed: "E" }));
    expect(rows(reading)).toEqual(["a passed 0", "b passed 0"]);
    expect(reading.remarks).toMatch(/attempt_1.xml: passed over/);
  });

  test("are not its several runs of a test, however alike", async () => {
    const files = { "testlogs/t/run_1_of_2/test.xml": REPORT, "testlogs/t/run_2_of_2/test.xml": REPORT };
    expect((await read(files)).run.tests).toBe(4);
  });
});

test("a run's digests do not depend on the order or the steps, and are bounded", async () => {
  const files = (count) => Array.from({ length: count }, (_, n) => [`${n}.xml`, junit({ [`t${n}`]: "P" })]);
  const digests = async (reader, entries) => (await reader(Object.fromEntries(entries))).run.report_digests;
  const two = await digests(read, files(2));
  expect(two).toMatch(/^[\da-f]{12} [\da-f]{12}$/);
  expect(await digests(readInSteps, files(2).reverse())).toBe(two);
  expect(await digests(read, files(65))).toMatch(/^[\da-f]{12}$/);
});
