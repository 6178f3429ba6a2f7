import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { failureLines, wordsOf } from "../../../../src/insights/explain/output/failure-lines.ts";
import { outlineOf } from "../../../../src/insights/explain/output/outline.ts";
import { annotationsOf } from "../../../../src/integrations/annotations.ts";
import { read } from "../../../support/in-process.js";
import { fixture } from "../../../support/index.js";

const frame = (file, line, source = null) => ({ file, line, function: null, source });
const place = [frame("src/cart.js", 3, "check(total);"), frame("src/shop.js", 9), frame("a.test.js", 13, "pay();")];

test("a failure shows its changed lines, its innermost frame and the test's, and its further errors", () => {
  const detail = ["wrong orders", "@@ -1 +1 @@", ...Array(20).fill("  same"), "- 40", "+ 50"].join("↵");
  const further_errors = ["leak", null, "third"].map((message) => ({ message, place: [] }));
  expect(failureLines({ message: "wrong orders", detail, place, further_errors }, 12)).toEqual([
    "wrong orders",
    "- 40",
    "+ 50",
    "at src/cart.js:3: check(total);",
    "at a.test.js:13: pay();",
    "And: leak",
    "And: an error without a message",
    "And 1 more error.",
  ]);
});

test.each([
  ["the innermost frame in the checkout", { place }, "file=src/cart.js,line=3,"],
  [
    "the test's own file, without a checkout",
    { place: [frame("/x/b.js", 1), frame("/x/a.test.js", 7)] },
    "file=a.test.js,line=7,",
  ],
  ["the first frame, where the test has no file", { file: null, place: [frame("b.js", 1)] }, "file=b.js,line=1,"],
])("an annotation marks %s", (_name, more, marked) => {
  const failure = {
    suite: "s",
    class: "",
    test: "t",
    kind: "new",
    excused: false,
    file: "a.test.js",
    message: "no",
    further_errors: [],
    ...more,
  };
  expect(annotationsOf({ jobs: [], failures: [failure] })[0]).toContain(`::error ${marked}`);
});

test("a known failure that is not excused stands apart and is annotated, and a group shows only a place that all share", () => {
  const failure = (test, more) => ({
    suite: "s",
    class: "",
    test,
    kind: "new",
    excused: false,
    message: "no",
    evidence: "Why.",
    owners: [],
    cause: 0,
    further_errors: [],
    place: [],
    ...more,
  });
  const group = [1, 2, 3].map((line) => failure(`t${line}`, { place: [place[0], frame("a.test.js", line)] }));
  const failures = [...group, failure("known", { kind: "flaky" }), failure("spared", { kind: "flaky", excused: true })];
  const explanation = { failures, jobs: [{ gaps: [] }], fixed: [], added: [], removed: [], missing_jobs: [] };
  const parts = outlineOf(explanation, 10);
  expect(parts.map(({ title, isUrgent }) => [title, isUrgent])).toEqual([
    ["New failures (3)", true],
    ["Known, but not excused (1)", true],
    ["Excused (1)", false],
  ]);
  expect(parts[0].items[0].message).toEqual(["no", "at src/cart.js:3: check(total);"]);
  expect(annotationsOf(explanation)).toHaveLength(4);
});

test("of the keys that Node's runner prints, only those show that say something", async () => {
  const { tests } = await read(readFileSync(fixture("node.xml")));
  const { message, error_detail: detail } = tests.find(({ failed }) => failed);
  expect(wordsOf({ message, detail }, 12).map((line) => line.trim())).toEqual([
    "0.30000000000000004 == 0.3",
    "actual: 0.30000000000000004,",
    "expected: 0.3,",
  ]);
});
