import { expect, test } from "vitest";
import { traceOf } from "../../../src/ingest/errors/trace.ts";
import { frameText } from "../../../src/model/test-error.ts";

const framesIn = (trace) => traceOf({ trace }).stacks.flat().map(frameText);

test.each([
  ["    at async Cart.pay (/my shop/src/cart.js:3:9)", "/my shop/src/cart.js:3 in Cart.pay"],
  ["    at Object.<anonymous> (C:\\shop\\a.test.js:3:9)", "C:\\shop\\a.test.js:3"],
  ["    at file:///shop/a.test.mjs?t=17:3:9 {", "file:///shop/a.test.mjs:3"],
  [" ❯ total src/cart.ts:3:9", "src/cart.ts:3 in total"],
  ["\tat app//shop.Cart$Line.lambda$sum$0(Cart.java:3) ~[classes/:na]", "shop/Cart.java:3 in Cart$Line.lambda$sum$0"],
  ["   at Shop.Cart.Pay(Int32 n) in C:\\shop\\Cart.cs:line 3", "C:\\shop\\Cart.cs:3 in Shop.Cart.Pay"],
  ["at Shop.Cart.Pay () [0x00000] in /shop/Cart.cs:3 ", "/shop/Cart.cs:3 in Shop.Cart.Pay"],
  ["./spec/cart_spec.rb:3:in `block (2 levels) in <top>'", "./spec/cart_spec.rb:3 in block (2 levels) in <top>"],
  ["test/cart_test.dart 3:9  main.<fn>", "test/cart_test.dart:3 in main.<fn>"],
  ["/shop/tests/CartTest.php:3", "/shop/tests/CartTest.php:3"],
  ["        Error Trace:\t/shop/cart_test.go:3", "/shop/cart_test.go:3"],
  ["shop/cart.(*Cart).Pay(0x1, {0x2, 0x3})\n\t/shop/cart.go:3 +0x1d", "/shop/cart.go:3 in (*Cart).Pay"],
  ["thread 'pays' panicked at src/cart.rs:3:9:", "src/cart.rs:3"],
  ["  Failed test 'pays' at t/cart.t line 3.", "t/cart.t:3"],
  ["(in test file test/cart.bats, line 3)", "test/cart.bats:3"],
])("the frame in %s", (line, frame) => {
  expect(framesIn(line)).toEqual([frame]);
});

test.each([
  "    at run (/shop/node_modules/jest/run.js:3:9)",
  "    at listOnTimeout (node:internal/timers:573:17)",
  "    at new Promise (<anonymous>)",
  "\tat org.junit.Assert.fail(Assert.java:3)",
  "\tat java.base/jdk.internal.reflect.NativeMethodAccessorImpl.invoke0(Native Method)",
  "\t... 23 more",
  "testing.tRunner(0xc0, 0x5d)\n\t/usr/local/go/src/testing/testing.go:3 +0xea",
  '  File "/venv/lib/python3.12/site-packages/a.py", line 3, in call\n    return run()\n           ^^^^^',
])("neither a place nor words: %s", (line) => {
  expect(traceOf({ trace: `Boom\n${line}` })).toMatchObject({ stacks: [[]], words: ["Boom"] });
});

test("a line of a diff is no frame, whatever it holds", () => {
  expect(traceOf({ trace: "+   at a (a.js:1:1)" })).toMatchObject({ stacks: [[]], words: ["+   at a (a.js:1:1)"] });
});

test("the trace adds to the message only what is new, and a cause has a stack of its own", () => {
  const trace = "a.SaveException: no\n\tat a.B.c(B.java:1)\nCaused by: java.io.IOException: full\n\tat a.D.e(D.java:2)";
  expect(traceOf({ message: "no", trace })).toEqual({
    type: "a.SaveException",
    stacks: [[{ file: "a/B.java", line: 1, function: "B.c" }], [{ file: "a/D.java", line: 2, function: "D.e" }]],
    words: ["no", "Caused by: java.io.IOException: full"],
  });
});
