import { describe, expect, test } from "vitest";
import { read } from "../../support/in-process.js";

const jest = (...assertionResults) =>
  JSON.stringify({ testResults: [{ name: "a.test.js", assertionResults }] }, undefined, 1);
const ctrf = (...tests) => JSON.stringify({ results: { tool: { name: "x" }, tests } });

test("npm's banner before the JSON, and its complaint after it, are passed over", async () => {
  const { run } = await read(
    `\n> shop@1.0.0 test\n> jest --json\n\n${jest({ title: "t", status: "passed" })}\nnpm error Lifecycle script failed\n`,
  );
  expect(run.passed).toBe(1);
});

test("CTRF's statuses, retries and suites", async () => {
  const { tests, run } = await read(
    ctrf(
      { name: "a", status: "other", suite: ["x", "y"] },
      { name: "b", status: "pending" },
      { name: "c", status: "passed", flaky: true, duration: 1500 },
      { name: "d", status: "passed", retries: 2 },
      { name: "e", status: "failed", retries: 2, trace: "at e" },
    ),
  );
  expect(run).toMatchObject({ tests: 5, skipped: 2, passed: 2, failed: 1, flaky: 2, duration_seconds: 1.5 });
  expect([tests[0].suite, tests[4].message]).toEqual(["x > y", "at e"]);
});

test("the file-level timing report has one test for each file, in milliseconds", async () => {
  const files = [
    { path: "src\\a.test.ts", duration: 250, passed: true },
    { path: "src/b.test.ts", duration: 1000, passed: false },
  ];
  const { tests, points } = await read(
    JSON.stringify({ startTime: 1_700_000_000_123, endTime: 1, totalDuration: 9, files }),
    { time: "report" },
  );
  expect(tests).toMatchObject([
    { test: "src/a.test.ts", duration_seconds: 0.25, status: "passed" },
    { status: "failed" },
  ]);
  expect(points[0].timestamp).toMatch(/^1700000000123\d{6}$/);
});

test("a wrong value is refused with its path and line", async () => {
  await expect(read(jest({ title: "t", status: "exploded" }))).rejects.toMatchObject({
    line: 8,
    message: expect.stringMatching(
      /^testResults\[0\].assertionResults\[0\].status is "exploded", but must be one of passed/,
    ),
  });
});

test("a syntax error is refused with its line", async () => {
  await expect(read('{\n"testResults": [\n,]}')).rejects.toMatchObject({ code: "bad-input", line: 3 });
  await expect(read('{"testResults": [],}')).rejects.toThrow("the JSON is malformed");
  await expect(read('{"testResults": [NaN, 1]}')).rejects.toThrow("it may not hold NaN");
  await expect(read('{"testResults": []')).rejects.toThrow("the file is truncated");
});

test("a well-formed file of another kind is passed over, and alone it is no report", async () => {
  const foreign = {
    "package.json": '{"name":"shop"}',
    "failsafe-summary.xml": "<failsafe-summary><errors>0</errors></failsafe-summary>",
  };
  const { run, remarks } = await read({ ...foreign, "r.json": jest({ title: "t", status: "passed" }) });
  expect(run.tests).toBe(1);
  expect(remarks.match(/passed over/g)).toHaveLength(2);
  await expect(read(foreign)).rejects.toMatchObject({
    code: "bad-input",
    message: expect.stringMatching(/^no report was found/),
  });
});

test("a duration that is no number counts as 0, with a warning", async () => {
  const { run, remarks } = await read(jest({ title: "t", status: "passed", duration: "n/a" }));
  expect(run.duration_seconds).toBe(0);
  expect(remarks).toContain('the duration "n/a" is no usable number');
});

test("a wrong value after other entries has its own line", async () => {
  const report = jest({ title: "a", status: "passed" }, { title: "b", status: "exploded" });
  await expect(read(report)).rejects.toMatchObject({ line: 12 });
});

test("namesakes are numbered by their line in the source, whichever ran first", async () => {
  const [first, second] = [3, 8].map((line) => ({ status: line === 3 ? "failed" : "passed", line }));
  const reports = [
    jest(...[second, first].map(({ status, line }) => ({ title: "t", status, location: { line } }))),
    ctrf({ name: "t", ...second }, { name: "t", ...first }),
  ];
  for (const report of reports)
    expect((await read(report)).tests.find((row) => row.test === "t").status).toBe("failed");
});

test("Shift JIS, whose second bytes may be backslashes, is refused as an encoding", async () => {
  const report = Buffer.from(jest({ title: "\x95?x", status: "passed" }).replace("?", "\\"), "latin1");
  await expect(read(report)).rejects.toMatchObject({ line: 7, message: expect.stringContaining("legacy encoding") });
});

test.each(["{ id: 1 }", '{"level":30}\nsaved\n[ 1, 2 ]', "{\n  id: 1,\n  items: [ 'a' ]\n}"])(
  "what a test printed before the report is passed over, though it looks like JSON: %j",
  async (printed) => {
    expect((await read(`${printed}\n${jest({ title: "t", status: "passed" })}`)).run.passed).toBe(1);
  },
);

describe.each([
  ["small", ""],
  ["large", " ".repeat(9 * 1024 * 1024)],
])("after a %s document", (_, padding) => {
  const report = `{"testResults":[{"name":"a.js","assertionResults":[{"title":"}]\\"\\\\","status":"failed"}]}]${padding}}`;

  test("whatever else was printed is passed over", async () => {
    const printed = 'Coverage report generated. 3 / 4 LOC\n{"level":30}\n{\n  id: 1\n}\n[done]\n\0\0';
    expect((await read(report + printed)).run).toMatchObject({ tests: 1, failed: 1 });
  });

  test("a second report is refused, and so is the rest of a damaged one", async () => {
    const second = [
      jest(),
      `done${jest()}`,
      '{"examples":[{"id',
      "1..1\nnot ok 1\n",
      "<testsuite></testsuite>",
      ',"a":1}',
    ];
    for (const rest of padding ? second.slice(0, 1) : second)
      await expect(read(`${report}\n${rest}`)).rejects.toMatchObject({ code: "bad-input", line: 2 });
  });
});

test("a report is found behind output that lacks its line break", async () => {
  const xml = '<?xml version="1.0"?><testsuite name="s"><testcase name="t"/></testsuite>';
  for (const report of [jest({ title: "t", status: "passed" }), xml])
    expect((await read(`Run options: none\n..F${report}`)).run.passed).toBe(1);
});
