import { execFileSync } from "node:child_process";
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Secrets } from "../../../src/base/secrets.ts";
import { ErrorReader } from "../../../src/ingest/errors/error-reader.ts";
import { ReportPaths } from "../../../src/ingest/formats/paths.ts";
import { read, readInSteps } from "../../support/in-process.js";
import { workspace } from "../../support/index.js";

const failure = (text, attributes = 'message="no" type="Error"') =>
  `<failure ${attributes}><![CDATA[${text}]]></failure>`;
const report = (...problems) =>
  `<testsuite name="s"><testcase classname="k" name="t">${problems.join("")}</testcase></testsuite>`;
const stored = async (text, options) => (await read(report(failure(text)), options)).tests[0];

function placeIn({ dir }, trace, more = {}) {
  const paths = new ReportPaths({ root: dir, cwd: dir, otherRoots: [], isRepository: true, ...more }, dir);
  const test = { suite: "s", class: "shop.CartTest", message: "no", errors: [{ trace }] };
  return new ErrorReader(paths, new Secrets({})).errorsOf(test)[0].place;
}

test("a failure keeps its message, and gains its type, place and detail", async () => {
  const others = { "src/cart.js": "\n  return sum(items);\r\n", "a.test.js": "total();" };
  const text = "Error: no\n- 1\n+ 2\n at total (src/cart.js:2:3)\n at b (node_modules/b.js:1:1)\n at a.test.js:1:1";
  expect(await stored(text, { others })).toMatchObject({
    message: "no",
    error_type: "Error",
    error_place: "src/cart.js:2 in total › return sum(items);↵a.test.js:1 › total();",
    error_detail: "no↵- 1↵+ 2",
  });
});

test("secrets are masked in every part, and --no-messages leaves all out", async () => {
  const secret = "s3cr3t-of-the-shop";
  const options = { others: { "a.js": `login("${secret}");` }, env: { SHOP_TOKEN: secret } };
  const problem = failure(`+ ${secret}\n at ${secret} (a.js:1:1)`, `message="no" type="${secret}"`);
  const content = report(problem, failure(secret, `message="${secret}"`));
  const [row] = (await read(content, options)).tests;
  expect([row.error_place, row.further_errors]).toEqual([expect.stringContaining("login("), expect.any(String)]);
  expect(JSON.stringify(row)).not.toContain(secret);
  const [bare] = (await read(content, { ...options, flags: { messages: false } })).tests;
  expect(Object.keys(bare).filter((key) => /error|message/.test(key))).toEqual([]);
});

test("only source code within the checkout is read", () => {
  const [place, outside] = [workspace(), workspace()];
  outside.write("keys.js", "private");
  place.write("settings.env", "private");
  symlinkSync(join(outside.dir, "keys.js"), join(place.dir, "link.js"));
  symlinkSync(join(place.dir, "settings.env"), join(place.dir, "settings.js"));
  const paths = [
    join(outside.dir, "keys.js"),
    `../../../../../..${outside.dir}/keys.js`,
    "link.js",
    "settings.env",
    "settings.js",
  ];
  for (const path of paths) expect(placeIn(place, `at ${path}:1:1`)).toMatch(/\.(js|env):1$/);
});

test("the files of another commit give no text", () => {
  const place = workspace();
  place.write("a.js", "pay();");
  expect(placeIn(place, "at a.js:1:1", { isOtherCommit: true })).toBe("a.js:1");
});

test("Java's files are found in any module, other libraries are left out, and the place ends at the test", () => {
  const place = workspace();
  place.write("core/src/main/java/shop/Cart.java", "throw new Full();");
  place.write("src/test/java/shop/CartTest.java", "cart.add();");
  place.write("src/test/java/shop/Rule.java", "base.evaluate();");
  for (const args of [
    ["init", "-q"],
    ["add", "."],
  ])
    execFileSync("git", args, { cwd: place.dir });
  const frames = [
    "shop.Cart.add(Cart.java:1)",
    "io.lib.Proxy.call(Proxy.java:9)",
    "shop.CartTest.adds(CartTest.java:1)",
    "shop.Rule.apply(Rule.java:1)",
  ];
  expect(placeIn(place, frames.map((frame) => `\tat ${frame}`).join("\n")).split("↵")).toEqual([
    "core/src/main/java/shop/Cart.java:1 in Cart.add › throw new Full();",
    "src/test/java/shop/CartTest.java:1 in CartTest.adds › cart.add();",
  ]);
});

test("a long diff is bounded, keeps the place behind it, and still differs where it is cut", async () => {
  const long = (last) => stored(`${"- a line of the snapshot\n".repeat(2000)}+ ${last}\n at a.js:7:1`);
  const [a, b] = [await long("sent"), await long("lost")];
  expect(Buffer.byteLength(a.error_detail)).toBeLessThanOrEqual(2048);
  expect(a.error_place).toBe("a.js:7");
  expect(a.error_detail).not.toBe(b.error_detail);
});

test("attempts that failed alike are one error, and every other error is kept, in a transaction too", async () => {
  const again = '<rerunFailure message="no" type="Error"><stackTrace>at a.js:1:1</stackTrace></rerunFailure>';
  const { tests } = await readInSteps({ "r.xml": report(failure("at a.js:1:1"), again, '<error message="leak"/>') });
  expect(tests[0]).toMatchObject({ error_place: "a.js:1", further_errors: '[{"message":"leak"}]' });
});

test("pytest's teardown error joins its failure, with other workers' cases between them", async () => {
  const cases = [
    '<testcase name="a"><failure message="no"/></testcase>',
    '<testcase name="b"/>',
    '<testcase name="a"><error message="failed on teardown with leak"/></testcase>',
  ];
  const { tests } = await read(`<testsuite name="pytest">${cases.join("")}</testsuite>`);
  expect(tests.map((row) => [row.test, row.further_errors])).toEqual([
    ["a", '[{"message":"failed on teardown with leak"}]'],
    ["b", undefined],
  ]);
});

test("a Go test that says only that it failed, before its failed subtest, failed through that", async () => {
  const failed = (name, text = "") => `<testcase name="${name}"><failure message="Failed">${text}</failure></testcase>`;
  const { tests } = await read(
    `<testsuite name="shop">${failed("TestA")}${failed("TestA/b", "no")}${failed("TestC")}</testsuite>`,
  );
  expect(tests.map((row) => row.error_detail)).toEqual(["A subtest failed.", undefined, undefined]);
});

test("one error in a row of tests has each test's own place, and the next error is read anew", () => {
  const { dir } = workspace();
  const reader = new ErrorReader(new ReportPaths({ root: dir, cwd: dir, otherRoots: [] }, dir), new Secrets({}));
  const errorOf = (file, trace) =>
    reader.errorsOf({ suite: "s", class: "", file, message: "no", errors: [{ trace }] })[0];
  const stack = "\n at a.js:1:1\n at b.js:2:1";
  expect([errorOf("a.js", `1${stack}`), errorOf("b.js", `1${stack}`), errorOf("b.js", `2${stack}`)]).toMatchObject([
    { place: "a.js:1", detail: "1" },
    { place: "a.js:1↵b.js:2", detail: "1" },
    { place: "a.js:1↵b.js:2", detail: "2" },
  ]);
});
