import { expect, test } from "vitest";
import { rows } from "./rows.js";

const entry = (title, message) => ({
  title,
  fullTitle: `cart ${title}`,
  file: "a.js",
  err: message ? { message } : {},
});
const mocha = (lists) => JSON.stringify({ stats: { passes: 0 }, passes: [], failures: [], pending: [], ...lists });

test("namesakes keep the order of the source, whichever fails", async () => {
  const [passed, failed] = [entry("t"), entry("t", "m")];
  const sorted = async (tests) => (await rows(mocha({ tests, passes: [passed], failures: [failed] }))).sort();
  expect(await sorted([passed, failed])).toEqual(["a.js | cart | t #2 | failed | m", "a.js | cart | t | passed"]);
  expect(await sorted([failed, passed])).toEqual(["a.js | cart | t #2 | passed", "a.js | cart | t | failed | m"]);
});

test("a test that fails after it has passed counts once", async () => {
  const late = entry("t", "done() called multiple times");
  expect(await rows(mocha({ tests: [late], passes: [late], failures: [late] }))).toEqual([
    "a.js | cart | t | failed | done() called multiple times",
  ]);
});

test("a failed hook is an errored test beside a failed one too", async () => {
  const failures = [entry("t", "m"), entry('"after all" hook for "t"', "h")];
  expect(await rows(mocha({ failures }))).toEqual([
    "a.js | cart | t | failed | m",
    'a.js | cart | "after all" hook | errored | h',
  ]);
});

test("Mochawesome: Cypress names the file only on the outermost suite, and an empty one is false", async () => {
  const inner = { fullFile: "", file: "", tests: [{ ...entry("t"), state: "passed" }] };
  const results = [false, { fullFile: "cypress/e2e/cart.cy.js", suites: [inner] }];
  expect(await rows(JSON.stringify({ stats: { passes: 1 }, results }))).toEqual([
    "cypress/e2e/cart.cy.js | cart | t | passed",
  ]);
});
