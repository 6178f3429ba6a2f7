import { expect, test } from "vitest";
import { comparisons } from "../../../src/ingest/counting/comparisons.ts";
import { CountedReport } from "../../../src/ingest/counting/counted-report.ts";
import { tableOf } from "../../../src/ingest/transaction/table-builder.ts";
import { read } from "../../support/in-process.js";
import { junit } from "../../support/index.js";

const upTo = (count) => Array.from({ length: count }, (_, index) => index);

test("reports of one size in two formats are not compared each with each", () => {
  const report = (layout, n) => {
    const table = tableOf([{ suite: "s", class: "", test: "works", status: "passed", seconds: 0 }]);
    return new CountedReport({ path: `${n}.${layout}`, layout, cases: 1, passed: 1 }, () => [table]);
  };
  const reports = upTo(1000).flatMap((n) => [report("junit", n), report("tap", n)]);
  const always = () => true;
  const made = Array.from(comparisons(reports, always, always), (round) => [...round]).flat();
  expect(made.length).toBeGreaterThanOrEqual(1000);
  expect(made.length).toBeLessThan(40 * 1000);
});

test.each([
  ["names", (n) => [`case ${n}`, 250]],
  ["times", (n) => ["works", 100 + n]],
])("among many reports of one size, each finds its second format by its %s", async (_, caseOf) => {
  const files = upTo(80).flatMap((n) => {
    const [name, ms] = caseOf(n);
    return [
      [`xml/a${n}.xml`, junit({ [name]: { seconds: ms / 1000 } }, `suite ${n}`)],
      [`tap/b${(n * 37) % 80}.tap`, `1..1\nok 1 - ${name} # time=${ms}ms\n`],
    ];
  });
  const { run } = await read({ ...Object.fromEntries(files), "tap/own.tap": "1..1\nok 1 - alone\n" });
  expect(run.tests).toBe(81);
});
