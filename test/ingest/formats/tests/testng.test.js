import { expect, test } from "vitest";
import { read } from "../../../support/in-process.js";
import { refusal, rows } from "./rows.js";

const report = (...methods) =>
  `<testng-results><suite name="S"><test name="T"><class name="C">\n${methods.join("\n")}</class></test></suite></testng-results>`;
const call = (status, parameter, more = "") =>
  `<test-method name="m" status="${status}" ${more}><params><param><value>\n<![CDATA[${parameter}]]>\n</value></param></params></test-method>`;
const attempt = (parameter, more = "") => call("SKIP", parameter, `retried="true" ${more}`);

test("an attempt belongs to the call with its parameters, wherever it stands", async () => {
  expect(await rows(report(call("FAIL", 1), attempt(2), attempt(1), attempt(2), call("PASS", 2)))).toEqual([
    "S > T | C | m(1) | failed | 1 retries",
    "S > T | C | m(2) | passed | 2 retries",
  ]);
});

test("parameters that print differently each time go to the next call", async () => {
  expect(await rows(report(call("PASS", "a"), attempt("b 1"), call("PASS", "b 2"), call("PASS", "c")))).toEqual([
    "S > T | C | m(a) | passed",
    "S > T | C | m(b 2) | passed | 1 retries",
    "S > T | C | m(c) | passed",
  ]);
});

test("attempts with no call after them are one failed test", async () => {
  expect(await rows(report(attempt(1), attempt(1)))).toEqual(["S > T | C | m(1) | failed | 1 retries"]);
});

test("a failed configuration stands beside a failed test", async () => {
  expect(await rows(report(call("FAIL", 0, 'is-config="true"'), call("FAIL", 1)))).toEqual([
    "S > T | C | m(1) | failed",
    "S > T | C | C | errored | The configuration method m failed.",
  ]);
});

test("an unknown status is refused with its line", async () => {
  await expect(read(report(call("MAYBE", 1)))).rejects.toMatchObject(refusal(2, /status is "MAYBE"/));
});
