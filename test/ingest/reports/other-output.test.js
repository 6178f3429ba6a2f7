import { expect, test } from "vitest";
import { withoutDownloads } from "../../../src/ingest/formats/recognise.ts";
import { read } from "../../support/in-process.js";
import { junit } from "../../support/index.js";

const PASSED = junit({ adds: "P" });
const GO = [["run", "TestPays"], ["fail", "TestPays"], ["fail"]]
  .map(([Action, Test]) => `${JSON.stringify({ Time: "2026-03-02T10:00:00Z", Action, Package: "shop", Test })}\n`)
  .join("");
const DOWNLOAD = "go: downloading github.com/aws/aws-sdk-go-v2/service/secretsmanager v1.2.3\n";
const beside = (others) => read({}, { others: { "junit.xml": PASSED, ...others }, paths: ["."] });

test("Go's events are found behind any number of downloads", async () => {
  expect((await beside({ "go.log": DOWNLOAD.repeat(3000) + GO })).run).toMatchObject({ tests: 2, failed: 1 });
});

test.each([
  [`${DOWNLOAD}${DOWNLOAD}${GO}${DOWNLOAD}`, `\n\n${GO}${DOWNLOAD}`],
  ["go: down", "go: down"],
])("only the downloads at the start are left out, wherever a chunk ends", async (text, expected) => {
  for (let cut = 0; cut <= text.length; cut++) {
    let kept = "";
    for await (const chunk of withoutDownloads([text.slice(0, cut), text.slice(cut)])) kept += chunk;
    expect(kept).toBe(expected);
  }
});

test.each([
  [`[setup] starting\n${GO}`, true],
  ["compiling\nTAP version 13\nnot ok 1\n1..1\n", true],
  [`exec \${PAGER:-/usr/bin/less} "$0"\nTAP version 13\nok 1\n1..1\n`, false],
  ["compiling\nok\n", false],
])("a log that may be a report is named: %j", async (log, isNamed) => {
  const { run, remarks } = await beside({ "out.log": log });
  expect([run.tests, remarks.includes("out.log: passed over as a log")]).toEqual([1, isNamed]);
});

test.each([
  "Coverage <80% in #<Cart:0x01>\n",
  "<frozen importlib._bootstrap>:488: RuntimeWarning\n<string>:1: DeprecationWarning\n",
  `${"    at Object.<anonymous> (a.js:1:1)\n".repeat(5000)}1 <`,
])("what is printed after an XML report may look like tags: %#", async (printed) => {
  expect((await read(PASSED + printed)).run.tests).toBe(1);
});

test.each([
  '<testsuites>\n  <testsuite name="a"><testcase name="b"',
  "log\n<testsuite><testcase/></testsuite>",
  'ure message="boom"/></testcase></testsuite>',
])("a second document is refused, and so is the end of an earlier one: %j", async (rest) => {
  await expect(read(PASSED + rest)).rejects.toThrow(/second document|closes nothing/);
});
