import { expect, test } from "vitest";
import { cleanMessage } from "../../../../src/base/text.ts";
import {
  alikeAmong,
  differenceFrom,
  isBareTimeout,
  saysTooLittle,
} from "../../../../src/insights/history/likeness/alike.ts";
import { causeKey } from "../../../../src/insights/history/likeness/message-shape.ts";

const results = (...errors) => errors.map((error) => ({ message: error.message, errors: [error] }));

/** By the message alone, as rows of earlier releases are compared. */
function isKnown(message, ...earlier) {
  const errorOf = (text) => ({ message: cleanMessage(text) });
  return alikeAmong(errorOf(message), results(...earlier.map(errorOf)));
}

const jest = (line, source, received, folder = "/home/runner/work/shop") =>
  `Error: expect(received).toBe(expected)\n\nExpected: 3\nReceived: ${received}\n\n  ${line - 1} | // ${line}\n> ${line} | ${source}\n     |   ^\n` +
  `    at Object.<anonymous> (${folder}/cart.test.js:${line}:7)\n    at run${line} (node:internal/timers:${line}:1)`;

const junit = (method) => `AssertionError\n at org.junit.Assert.fail(Assert.java:87)\n at shop.${method}(A.java:3)`;
const deepStack = (folder, frames) =>
  `Error: busy\n at ${folder}/a.js:1:1${`\n    at run (file://${folder}/node_modules/b/b.js:30:11)`.repeat(frames)}`;

test.each([
  ["another error", "Timeout of 5000ms exceeded", "TypeError: cart is undefined"],
  ["another value", "expected 99 to be 100", "expected 0 to be 100"],
  ["a value that is one off", "assert 1999 == 2000", "assert 1998 == 2000"],
  ["another sign", "expected 5 to be 4", "expected -5 to be 4"],
  ["another text", "expected 'busy' to be 'paid'", "expected 'refused' to be 'paid'"],
  ["another date", "expected '2026-03-01' to be '2026-03-02'", "expected '2026-09-01' to be '2026-03-02'"],
  ["another moment", "expected '2026-03-01T00:00:00Z' to be null", "expected '1970-01-01T00:00:00Z' to be null"],
  ["another folder", "expected '/shop/index.html' to be ''", "expected '/admin/keys/index.html' to be ''"],
  ["another temporary file", "expected '/tmp/x1/in.txt' to exist", "expected '/tmp/x1/out.txt' to exist"],
  ["another hash", "expected '3fa9c01b' to be '77aa01bc'", "expected '00d1e2f3' to be '77aa01bc'"],
  ["another byte", "got 0x1f, want 0x20", "got 0x00, want 0x20"],
  ["another status", "Request failed with status code 503", "Request failed with status code 404"],
  ["another status, beside a time", "HTTP 503 after 120 ms", "HTTP 500 after 120 ms"],
  ["another error code", "Error 1213: the query failed", "Error 1064: the query failed"],
  ["another compiler error", "error TS2345 in a.ts", "error TS2322 in a.ts"],
  ["a number of unknown meaning", "wrong total: 5", "wrong total: 7"],
  ["far beyond a bound", "expected 103 to be below 100", "expected 9000 to be below 100"],
  ["another value, beside a deadline", "expected 200 within 5s, got 503", "expected 200 within 5s, got 404"],
  ["another route", "GET http://localhost:3000/api/cart failed", "GET http://localhost:3000/admin/cart failed"],
  ["another file", "Cannot open /srv/a/prices.json", "Cannot open /srv/a/users.json"],
  ["another element", "Timeout\nCall log:\n - waiting for #pay", "Timeout\nCall log:\n - waiting for #login"],
  [
    "another frame",
    "NullPointerException\n at a.Pool.take(Pool.java:3)",
    "NullPointerException\n at a.Cart.sum(Cart.java:3)",
  ],
  ["another assertion", jest(10, "expect(items).toBe(3)", 2), jest(10, "expect(total).toBe(3)", 2)],
  ["a value on a later line", jest(10, "expect(items).toBe(3)", 2), jest(10, "expect(items).toBe(3)", 0)],
  ["another frame below a library's", junit("Pool.take"), junit("Cart.sum")],
  ["a second error", "socket hang up", "socket hang up\nTypeError: cart is undefined"],
  ["another status, held against a bound", "expected 503 to be below 400", "expected 404 to be below 400"],
  [
    "a second error, after a log of retries",
    "Error: not visible\nCall log:\n - waiting for #pay\n - retrying",
    "Error: not visible\nCall log:\n - waiting for #pay\n - retrying\nTypeError: cart is undefined",
  ],
  ["a bare verdict", "Failed", "Failed"],
  ["the test's place and title", "cart.spec.ts:10:5 pays", "cart.spec.ts:10:5 pays"],
  ["no message", "", ""],
])("not the same way: %s", (_name, before, now) => {
  expect(isKnown(now, before)).toBe(false);
});

test.each([
  ["a time", "timed out after 5003ms", "timed out after 61.2 s"],
  ["an address", "connect ECONNREFUSED 10.0.0.7:41233", "connect ECONNREFUSED 127.0.0.1:50112"],
  ["a host's port", "GET http://db:4100/up failed", "GET http://db:417/up failed"],
  ["an object's address", "assert <Cart at 0x7f3a2b10> is None", "assert <Cart at 0x7f99c0d8> is None"],
  ["an object's hash", "Task Job@1b6d3586 rejected", "Task Job@4554617 rejected"],
  ["a UUID", "no order 0b9f6c1e-1111-4222-8333-abcdefabcdef", "no order 77777777-aaaa-4bbb-8ccc-123456789012"],
  ["a moment", "lock lost at 2026-03-01T10:00:01.5Z", "lock lost at 2026-04-11T23:10:59Z"],
  ["Go's clock", "lost at 10:00:01 +0000 UTC m=+0.0049", "lost at 11:00:01 +0000 UTC m=+0.0004"],
  ["a serial number", "worker 3 lost order 88123", "worker 12 lost order 1042"],
  ["a generated name", "container 3fa9c01b77 is gone", "container k3j2h1x9 is gone"],
  ["an agent's name", "ip-10-1-2-3: no such host", "ip-10-4-50-61: no such host"],
  [
    "a temporary folder in an assertion",
    "expected '/tmp/a-Xk2/one.db' to exist",
    "expected '/tmp/a-Qz/one.db' to exist",
  ],
  ["the time of a log's line", "10:00:01 started\ngot 1, want 2", "11:30:59 started\ngot 1, want 2"],
  ["a temporary file", "EBUSY: unlink '/tmp/a-Xk2/one.db'", "EBUSY: unlink '/tmp/a-99z/two.db'"],
  ["the checkout's folder", "cannot lock C:\\a\\1\\shop\\db.lock", "cannot lock D:\\agent\\shop\\db.lock"],
  ["a little beyond a bound", "expected 103 to be below 100", "expected 131 to be below 100"],
  [
    "Go's lines and times",
    "a_test.go:12: got 1, want 2\n--- FAIL: A (0.31s)",
    "a_test.go:40: got 1, want 2\n--- FAIL: A (0.52s)",
  ],
  ["lines that moved", jest(10, "expect(items).toBe(3)", 2), jest(52, "expect(items).toBe(3)", 2, "/ws/PR-7")],
  [
    "the retries in a log",
    "Timeout\nCall log:\n - waiting for #pay\n - retrying",
    "Timeout\nCall log:\n - waiting for #pay",
  ],
  [
    "an error that each retry repeats",
    "Error: not visible\nCall log:\n - waiting for #pay",
    "Error: not visible\nCall log:\n - waiting for #pay\nRetry #1\n  Error: not visible",
  ],
  ["where a long stack is cut", deepStack("/a", 40), deepStack("/home/runner/work/shop", 40)],
  ["the line, in a checkout below /tmp", "expected 1\n at /tmp/a/a.js:7:44", "expected 1\n at /tmp/b/a.js:10:44"],
  ["whether a stack is cut", deepStack("/a", 3), deepStack("/a", 40)],
  ["where a long message is cut", `port 80 ${"is closed ".repeat(200)}`, `port 41233 ${"is closed ".repeat(200)}`],
])("the same way but for %s", (_name, before, now) => {
  expect(isKnown(now, before)).toBe(true);
});

test.each([
  [[97, 99, 94], 96, true],
  [[97, 99, 94], 92, true],
  [[97, 99, 94], 0, false],
  [[97, 99], 98, true],
  [[97, 99], 96, false],
  [[97, 97, 99, 99], 98, false],
])("after the values %j, %d is the same way: %s", (earlier, now, isSame) => {
  const message = (count) => `expected ${count} to be 100`;
  expect(isKnown(message(now), ...earlier.map(message))).toBe(isSame);
});

test.each([
  ["expected N to be 200", [429, 502, 503], 404],
  ["Request failed with status code N", [429, 503], 500],
  ["GET /cart gave N", [429, 502, 503], 404],
  ["the server exited with N", [1, 137], 2],
  ["wrong total: N", [5, 7], 0],
])("'%s' with %j does not excuse %d", (text, earlier, now) => {
  const message = (number) => text.replace("N", number);
  expect(isKnown(message(now), ...earlier.map(message))).toBe(false);
  expect(isKnown(message(earlier[0]), ...earlier.map(message))).toBe(true);
});

test("a value that varies does not free the one beside it", () => {
  const earlier = [97, 99, 94].map((count) => `expected ${count} to be 100`);
  expect(isKnown("expected 97 to be 101", ...earlier)).toBe(false);
});

test("one cause is a message less its numbers, addresses and paths", () => {
  const messages = [
    "cannot reach 10.0.0.1:5432 for src/a/one.js (try 1)↵ at a (a.js:1:1)",
    "cannot reach 10.0.9.9:80 for /ws/two.js (try 22)↵ at b (b.js:1:1)",
    "cannot parse 10.0.0.1:5432 for src/a/one.js (try 1)",
  ];
  const [first, second, third] = messages.map(causeKey);
  expect(second).toBe(first);
  expect(third).not.toBe(first);
});

test("a compared moment that moves with the clock excuses a later one, and no earlier", () => {
  const message = (day) => `expected '${day}T10:00:00Z' to be null`;
  const earlier = ["2026-03-01", "2026-03-04"].map(message);
  expect(["2026-03-09", "1970-01-01"].map((day) => isKnown(message(day), ...earlier))).toEqual([true, false]);
});

const flake = {
  type: "AssertionError",
  message: "expected false",
  place: "a.js:13 in pays › expect(r.mailSent);",
  detail: "expected false↵+ busy",
};

test.each([
  ["a line that moved", { place: "a.js:40 in pays › expect(r.mailSent);" }, undefined],
  ["no source, and the same line", { place: "a.js:13 in pays" }, undefined],
  ["no source, and another line", { place: "a.js:14 in pays" }, "at line 13, `expect(r.mailSent)`"],
  ["another text on that line", { place: "a.js:13 in pays › expect(r.charged);" }, "at line 13, `expect(r.mailSent)`"],
  [
    "that text's second line",
    { place: "a.js:15 in pays › expect(r.mailSent); ‹2›" },
    "at line 13, `expect(r.mailSent)`",
  ],
  ["another function", { place: "a.js:13 in adds › expect(r.mailSent);" }, "at line 13, `expect(r.mailSent)`"],
  ["another file", { place: "b.js:13 in pays › expect(r.mailSent);" }, "at line 13 of a.js, `expect(r.mailSent)`"],
  ["another type", { type: "TypeError" }, "with `AssertionError`"],
  ["another diff", { detail: "expected false↵+ refused" }, "with `+ busy`"],
])("with %s", (_name, change, difference) => {
  const error = { ...flake, ...change };
  expect(alikeAmong(error, results(flake)) ? undefined : differenceFrom(error, results(flake))).toBe(difference);
});

test("a row with only a message is compared by it, unless fuller rows show that message to come from elsewhere", () => {
  const old = { message: flake.message };
  const elsewhere = { ...flake, place: "a.js:12 in pays › expect(r.charged);" };
  expect(alikeAmong(elsewhere, results(old))).toBe(true);
  expect(alikeAmong(elsewhere, results(old, flake))).toBe(false);
});

test("an error is alike to a further error of an earlier result", () => {
  expect(alikeAmong(flake, [undefined, { message: "leak", errors: [{ message: "leak" }, flake] }])).toBe(true);
});

test.each([
  "expected [ …(5) ] to deeply equal [ …(5) ]",
  "expected { Object (a, b) } to deeply equal { Object (a, b) }",
  "Snapshot `shop > receipt 1` mismatched",
  "expect(received).toEqual(expected) // deep equality",
])("without its diff, this says too little: %s", (message) => {
  const error = { message, place: "a.js:1" };
  expect([saysTooLittle(error), alikeAmong(error, results(error))]).toEqual([true, false]);
  expect(saysTooLittle({ ...error, detail: `${message}↵- 1↵+ 2` })).toBe(false);
});

test.each([
  [{ message: "Test timed out in 600ms.↵If this is a long-running test, pass a timeout value" }, true],
  [{ type: "org.junit.runners.model.TestTimedOutException", message: "after 5000 milliseconds" }, true],
  [{ message: "locator.click: Timeout 3000ms exceeded.", detail: "Timeout↵Call log:↵  - waiting for #pay" }, false],
  [{ message: "expected config.timeout to be 5" }, false],
  [{ message: "connect ECONNREFUSED" }, false],
])("%j is a bare timeout: %s", (error, isBare) => {
  expect(isBareTimeout(error)).toBe(isBare);
});

test.each([
  [
    "a diff's words set no bound",
    { type: "Error" },
    "Snapshot mismatched↵- Expected↵  more than 3 items↵- 120↵N",
    "+ 130",
    "+ 140",
  ],
  ["a time in a diff is exact", {}, "expected a text↵- in 5 min↵N", "+ in 6 min", "+ in 7 min"],
  ["its type makes an error an assertion", { type: "java.lang.AssertionError" }, "the balance is N", "12000", "13000"],
])("%s", (_name, more, text, before, now) => {
  const errorOf = (value) => ({ ...more, message: "m", detail: text.replace(/N$/, value) });
  expect([before, now].map((value) => alikeAmong(errorOf(value), results(errorOf(before))))).toEqual([true, false]);
});
