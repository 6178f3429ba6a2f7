import { describe, expect, test } from "vitest";
import { read } from "../../../support/in-process.js";

const suite = (cases, attributes = "") => `<testsuite name="s" ${attributes}>${cases}</testsuite>`;
const farApart = (first, last) =>
  first + Array.from({ length: 1200 }, (_, index) => `<testcase name="${index}"/>`).join("") + last;
const only = async (testcase, options) => (await read(suite(testcase), options)).tests[0];

test.each([
  ["failed", '<testcase name="t"><skipped/><error/><failure/></testcase>'],
  ["errored", '<testcase name="t"><skipped/><error/></testcase>'],
  ["skipped", '<testcase name="t"><skipped/></testcase>'],
  ["skipped", '<testcase name="t" status="notrun"/>'],
  ["skipped", '<testcase name="t" status="disabled"/>'],
  ["skipped", '<testcase name="t" status="run" result="suppressed"/>'],
  ["skipped", '<testcase name="t"><skipped type="todo"/><failure/></testcase>'],
  ["passed", '<testcase name="t" status="run"><system-out><failure/></system-out></testcase>'],
  ["passed", '<testcase name="t"><!-- <failure/> --><![CDATA[<failure/>]]></testcase>'],
])("%s: %s", async (status, testcase) => {
  expect(await only(testcase)).toMatchObject({ status });
});

test("`failed` is 1, 0 or absent, and the pass rate leaves skips out", async () => {
  const { tests, run } = await read(
    suite('<testcase name="a"><error/></testcase><testcase name="b"/><testcase name="c"><skipped/></testcase>'),
  );
  expect(tests.map(({ failed }) => failed)).toEqual([1, 0, undefined]);
  expect(run.pass_rate).toBe(0.5);
});

test("a pass after Surefire's flakyFailure is flaky; a failure after reruns is not", async () => {
  const { run, tests } = await read(
    suite(
      '<testcase name="a"><flakyFailure/><flakyError/></testcase><testcase name="b"><failure/><rerunFailure/></testcase>',
    ),
  );
  expect(run).toMatchObject({ passed: 1, failed: 1, flaky: 1 });
  expect(tests.map(({ retries }) => retries)).toEqual([2, 1]);
});

test.each([
  ["1,234.56", 1234.56],
  ["0,160", 0.16],
  ["1.234,5", 1234.5],
  ["-3", 0],
  ["", 0],
  ["1e-3", 0.001],
  ["2.5s", 2.5],
])("the time %j is %d seconds", async (time, seconds) => {
  const { tests, remarks } = await read(suite(`<testcase name="t" time="${time}"/>`));
  expect([tests[0].duration_seconds, remarks]).toEqual([seconds, ""]);
});

test.each([
  ["NaN", 0, /no usable number/],
  ["1,234", 1.234, /read as a decimal comma/],
])("the time %j earns a warning", async (time, seconds, warning) => {
  const { tests, remarks } = await read(suite(`\n<testcase name="t" time="${time}"/>`));
  expect(tests[0].duration_seconds).toBe(seconds);
  expect(remarks).toMatch(/^report:2: /);
  expect(remarks).toMatch(warning);
});

test("cases count at any depth, and headers do not", async () => {
  const { run } = await read(
    `<testsuites tests="99"><testcase name="a"/>${suite(suite('<testcase name="b"/>'), 'tests="7" failures="7"')}</testsuites>`,
  );
  expect(run).toMatchObject({ tests: 2, failed: 0 });
});

test("a header without cases is valid, with a warning", async () => {
  const { run, remarks } = await read(suite("", 'tests="3"'));
  expect(run.tests).toBe(0);
  expect(remarks).toMatch(/claims 3 tests/);
});

test("a suite that broke adds one errored test, also beside a failed one", async () => {
  expect((await read(suite('<error message="no import"/>'))).tests).toMatchObject([
    { test: "s", status: "errored", message: "no import" },
  ]);
  expect((await read(suite('<error/><testcase name="t"><failure/></testcase>'))).run).toMatchObject({
    failed: 1,
    errored: 1,
  });
});

test("what a runner prints after its report is passed over", async () => {
  expect((await read(`${suite('<testcase name="t"/>')}\nnpm error Lifecycle script "test" failed\n`)).run.tests).toBe(
    1,
  );
});

describe("a test that is listed but did not run", () => {
  const file = (name, time, content) =>
    `<testsuite name="${name}" hostname="a" timestamp="2026-03-02T10:00:00.000Z" time="${time}">${content}</testsuite>`;
  const unrun = file(
    "b.test.js",
    0,
    '<testcase name="unrun" time="0"/><testcase name="off" time="0"><skipped/></testcase>',
  );
  const failed = file(
    "a.test.js",
    0.1,
    '<testcase name="bad" time="0.1"><failure/></testcase><testcase name="quick" time="0"/>',
  );

  test.each(["vitest tests", "another name"])("gets no row after Vitest's --bail, in %s", async (name) => {
    const { tests, remarks } = await read(`<testsuites name="${name}" failures="1">${failed}${unrun}</testsuites>`);
    expect(tests.map((row) => row.test)).toEqual(["bad", "quick", "off"]);
    expect(remarks).toMatch(/listed that did not run/);
  });

  test("is not one that a coarse clock gives no time in a green run", async () => {
    expect((await read(`<testsuites name="vitest tests" failures="0" time="0">${unrun}</testsuites>`)).run.passed).toBe(
      1,
    );
  });
});

test("jest-junit's case for a failed afterAll is an error, even without its failure", async () => {
  const name = " Test execution failure: could be caused by test hooks like 'afterAll'.";
  expect((await read(suite(`<testcase name="${name}" time="0"/>`))).run.errored).toBe(1);
});

test.each([
  ["interrupted", "errored"],
  ["cleanup_error", "errored"],
  ["filtered", "skipped"],
  ["completed", "passed"],
])("the result %s is %s", async (result, status) => {
  expect((await read(suite(`<testcase name="t" status="run" result="${result}"/>`))).tests[0].status).toBe(status);
});

test.each([
  [true, [[12.6, 0.005, 0.0075]]],
  [
    true,
    [
      [2.5, 0.0012, 0.0012],
      [30, 0.01, 0.02],
    ],
  ],
  [false, [[2.8, 0.001, 0.001]]],
  [
    false,
    [
      [12, 0.006, 0.006],
      [3, 1, 1],
    ],
  ],
])("times that are a thousand times too short earn a warning: %s for %j", async (isWarned, suites) => {
  const caseOf = (time, n) => `<testcase name="t${n}" time="${time}"/>`;
  const all = suites.map(
    ([time, ...cases], n) => `<testsuite name="s${n}" time="${time}">${cases.map(caseOf).join("")}</testsuite>`,
  );
  expect((await read(`<testsuites>${all.join("")}</testsuites>`)).remarks.includes("too short")).toBe(isWarned);
});

describe("names", () => {
  test.each([
    ["007", "007"],
    ["1.10", "1.10"],
    [String.raw`Tests\Unit\CartTest`, String.raw`Tests\Unit\CartTest`],
    ["a, b = c", "a, b = c"],
    ["&amp;lt; &#39;é&#x1F600; &nbsp; & x", "&lt; 'é😀 &nbsp; & x"],
    ["two&#10;lines", "two lines"],
    ["&#27;[31mred\x1b[0m", "red"],
    ["ends\\", "ends＼"],
    ["", "(unnamed)"],
  ])("%j is stored as %j", async (written, stored) => {
    expect((await only(`<testcase name="${written}"/>`)).test).toBe(stored);
  });

  test("namesakes stay apart, even from a test that is called as their number would be", async () => {
    const { tests } = await read(
      suite('<testcase name="t"/><testcase name="t #2"/><testcase name="t"/><testcase name="t #3"/>'),
    );
    expect(tests.map((row) => row.test)).toEqual(["t", "t #2", "t #4", "t #3"]);
  });

  test("namesakes are found however many tests lie between them", async () => {
    const { tests } = await read(suite(farApart('<testcase name="é😀"/>', '<testcase name="é😀"/>')));
    expect([tests[0].test, tests.at(-1).test, new Set(tests.map((row) => row.test)).size]).toEqual([
      "é😀",
      "é😀 #2",
      1202,
    ]);
  });

  test("very long names are shortened, and still differ", async () => {
    const { tests, remarks } = await read(
      suite(["a", "b"].map((end) => `<testcase name="${"x".repeat(70_000)}${end}"/>`).join("")),
    );
    expect(tests.map((row) => row.test.length)).toEqual([4096, 4096]);
    expect(tests[0].test).not.toBe(tests[1].test);
    expect(remarks).toMatch(/longer than 4096/);
  });
});

describe("messages", () => {
  test("come from the text when the attribute says nothing, on one line, and end at 1 KB", async () => {
    expect(
      (await only('<testcase name="t"><failure message="Failed"><![CDATA[a < b\nline 2]]></failure></testcase>'))
        .message,
    ).toBe("a < b↵line 2");
    expect((await only(`<testcase name="t"><failure message="${"é".repeat(900)}"/></testcase>`)).message).toBe(
      "é".repeat(512),
    );
  });

  test("lose their secrets, and can be left out", async () => {
    const testcase = '<testcase name="t"><failure message="sent hunter2-\x1b[1mabc to https://me:pw@host"/></testcase>';
    expect((await only(testcase, { env: { API_TOKEN: "hunter2-abc" } })).message).toBe("sent *** to https://***@host");
    expect((await only(testcase, { flags: { messages: false } })).message).toBeUndefined();
  });
});

describe("--repeats retries", () => {
  const flags = { repeats: "retries" };
  const [pass, fail] = ['<testcase name="t"/>', '<testcase name="t"><failure message="m"/></testcase>'];

  test("the last case is the verdict", async () => {
    expect((await read(suite(fail + pass), { flags })).tests).toMatchObject([{ status: "passed", retries: 1 }]);
    expect((await read(suite(pass + fail), { flags })).tests).toMatchObject([{ status: "failed" }]);
  });

  test("attempts are folded however many tests lie between them", async () => {
    const { tests, run } = await read(suite(farApart(fail, pass)), { flags });
    expect(tests.filter((row) => row.test === "t")).toMatchObject([{ status: "passed", retries: 1 }]);
    expect(run).toMatchObject({ tests: 1201, passed: 1201, flaky: 1 });
  });

  test("pytest writes a failed attempt as a bare case", async () => {
    const pytest = (cases) => read(`<testsuite name="pytest">${cases}</testsuite>`, { flags });
    expect((await pytest(pass + pass + pass)).tests).toMatchObject([{ status: "passed", retries: 2 }]);
    expect((await pytest(pass + fail)).tests).toMatchObject([{ status: "failed", retries: 1 }]);
  });

  test("gotestsum's order says nothing", async () => {
    const properties = '<properties><property name="go.version" value="1"/></properties>';
    expect((await read(suite(properties + pass + fail), { flags })).tests).toMatchObject([
      { status: "passed", retries: 1 },
    ]);
  });
});

describe("paths", () => {
  const others = { "packages/web/test/a b é.test.ts": "" };

  test.each([
    String.raw`D:\agent\7\packages\web\test\a b é.test.ts`,
    "/builds/shop/packages/web/test/a b é.test.ts",
    "file:///builds/shop/packages/web/test/a%20b%20%C3%A9.test.ts",
    String.raw`test\a b é.test.ts`,
  ])("%s becomes relative to the repository", async (path) => {
    const { tests } = await read(
      { "packages/web/junit.xml": suite(`<testcase name="t" file="${path}"/>`) },
      { others },
    );
    expect(tests[0].file).toBe("packages/web/test/a b é.test.ts");
  });
});

describe("encodings", () => {
  const legacy = (declaration) =>
    Buffer.from(`${declaration}<testsuite name="s">\n<testcase name="caf\xe9 \x80"/></testsuite>`, "latin1");

  test("a declared one is honoured", async () => {
    expect((await read(legacy('<?xml version="1.0" encoding="windows-1252"?>'))).tests[0].test).toBe("café €");
  });

  test("an undeclared one is not guessed", async () => {
    await expect(read(legacy(""))).rejects.toMatchObject({
      code: "bad-input",
      line: 2,
      message: expect.stringMatching(/not valid UTF-8/),
    });
  });
});

test("a DOCTYPE's entities are never expanded", async () => {
  const doctype = '<!DOCTYPE testsuite [<!ENTITY a "boom"><!ENTITY b SYSTEM "other.txt">]>';
  const { tests } = await read(doctype + suite('<testcase name="&a;&b;"/>'), { others: { "other.txt": "boom" } });
  expect(tests[0].test).toBe("&a;&b;");
});

test.each([
  ["<testsuite>\n<testcase></testsuite>", 2, /<\/testcase> is due/],
  ['<testsuite>\n\n<testcase name="a<b/></testsuite>', 3, /truncated/],
  ["<testsuite/>\n<testsuite/>", 2, /second document/],
  ["<?xml version='1.0'?>\nnoise<testsuite/>", 2, /before the root/],
  ["", 1, /empty/],
  ["PASS 3 tests", 1, /no format that we read/],
])("%j is refused at line %d", async (content, line, message) => {
  await expect(read(content)).rejects.toMatchObject({
    code: "bad-input",
    file: "report",
    line,
    message: expect.stringMatching(message),
  });
});
