import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { read } from "../../../support/in-process.js";
import { fixture } from "../../../support/index.js";
import { lines, refusal, rows } from "./rows.js";

const event = (Action, Test, more) => ({ Action, Package: "shop", Test, ...more });
const ran = (Test, Action) => [event("run", Test), event(Action, Test)];

test("go test -json and gotestsum's JUnit give a test one identity", async () => {
  const identities = async (name) =>
    (await read(readFileSync(fixture(name)))).tests.map((row) => [row.suite, row.class, row.test].join());
  expect(await identities("gotestsum.xml")).toEqual(
    expect.arrayContaining((await identities("go-test.jsonl")).slice(0, 4)),
  );
});

test("a build that fails is one errored test, with the compiler's words", async () => {
  const ImportPath = "shop_test [shop.test]";
  const stream = lines(
    { ImportPath, Action: "build-output", Output: `# ${ImportPath}\n` },
    { ImportPath, Action: "build-output", Output: "a_test.go:3: undefined: rate\n" },
    { ImportPath, Action: "build-fail" },
    event("start"),
    event("fail", undefined, { FailedBuild: ImportPath }),
  );
  expect(await rows(stream)).toEqual(["shop | shop | shop | errored | a_test.go:3: undefined: rate"]);
});

test("reruns stay apart, and fold in the order of the run", async () => {
  const stream = lines(...ran("TestA", "fail"), event("fail"), ...ran("TestA", "pass"), event("pass"));
  expect((await read(stream)).run).toMatchObject({ tests: 2, errored: 0 });
  expect(await rows(stream, { flags: { repeats: "retries" } })).toEqual(["shop | shop | TestA | passed | 1 retries"]);
});

test("a benchmark is no unfinished test, and other text does no harm", async () => {
  const stream = lines(
    "go: downloading a v1",
    ...ran("TestA", "pass"),
    event("run", "BenchmarkA"),
    "{1 2}",
    event("pass"),
  );
  expect(await rows(stream)).toEqual(["shop | shop | TestA | passed"]);
});

test("a run that was killed fails the test that was under way, with a warning", async () => {
  const { run, remarks } = await read(lines(...ran("TestA", "pass"), event("run", "TestB")));
  expect(run).toMatchObject({ tests: 2, passed: 1, failed: 1 });
  expect(remarks).toContain("report:3: the run was killed or the file cut short");
});

test("a run that ends with a dead compiler is recorded", async () => {
  const { run } = await read(lines(...ran("TestA", "pass"), { ImportPath: "tax", Action: "build-fail" }));
  expect(run).toMatchObject({ tests: 2, passed: 1, errored: 1 });
});

test("a panic just after a test has passed is the package's message", async () => {
  const panic = event("output", "TestA", { Output: "panic: late\n" });
  expect((await rows(lines(event("run", "TestA"), panic, event("pass", "TestA"), event("fail"))))[1]).toBe(
    "shop | shop | shop | errored | panic: late",
  );
});

test.each([
  [lines(...ran("TestA", "pass")), 2, /truncated: it ends before the result of the package "shop"/],
  [`${lines(...ran("TestA", "pass"))}{"Action":"pa`, 3, /truncated: it ends inside an event/],
  [lines(event("start"), '{"Action":"run","Pack', event("pass")), 2, /malformed or truncated/],
  [lines(event("start"), event("run", 7)), 2, /Test is 7, but must be a string/],
])("a stream that is cut short or damaged is refused (%#)", async (stream, line, cause) => {
  await expect(read(stream)).rejects.toMatchObject(refusal(line, cause));
});

test("before Go 1.20, a result that follows output without a line break has no event", async () => {
  const glued = event("output", "TestA", { Output: "no line break--- PASS: TestA (0.25s)\n" });
  const { tests } = await read(lines(event("run", "TestA"), glued, event("pass")));
  expect(tests).toMatchObject([{ test: "TestA", status: "passed", duration_seconds: 0.25 }]);
});

test("old versions file a package's failure under the test that panicked", async () => {
  const printed = (Output) => event("output", "TestA", { Output });
  const stream = lines(
    event("run", "TestA"),
    printed("panic: nil\n"),
    printed("FAIL\tshop\t0.014s\n"),
    event("fail", "TestA", { Elapsed: 0.014 }),
  );
  expect(await rows(stream)).toEqual(["shop | shop | TestA | failed | panic: nil"]);
  expect((await read(stream)).remarks).toBe("");
});

const printed = (Test, Output) => event("output", Test, { Output });

test("in a package that passed, no test failed for want of a last event", async () => {
  const stream = lines(
    event("run", "TestA"),
    event("run", "TestA/x"),
    printed("TestA/x", "7s=== RUN   TestA/y\n"),
    printed("TestA/x", "8s--- PASS: TestA (0.00s)\n"),
    printed("TestA/x", "    --- SKIP: TestA/y (0.00s)\n"),
    event("pass"),
  );
  expect((await read(stream)).run).toMatchObject({ tests: 3, passed: 2, skipped: 1 });
});

test("a failure stands when TestMain ignores it", async () => {
  const stream = lines(...ran("TestA", "fail"), printed(undefined, "FAIL\n"), event("pass"));
  expect(await rows(stream)).toEqual(["shop | shop | TestA | failed"]);
});

test("what TestMain logs after a failed test is no error of the package", async () => {
  const after = ["FAIL\n", "stopping the database\n", "exit status 1\n"].map((text) => printed(undefined, text));
  expect((await read(lines(...ran("TestA", "fail"), ...after, event("fail")))).run).toMatchObject({ tests: 1 });
});

test("a rerun that breaks outside its tests stands, though a test failed in the run before", async () => {
  const stream = lines(...ran("TestA", "fail"), event("fail"), event("start"), event("fail"));
  expect((await read(stream)).run).toMatchObject({ failed: 1, errored: 1 });
});

test("a run that was killed while its tests waited is not green", async () => {
  expect((await read(lines(event("run", "TestA"), event("pause", "TestA")))).run).toMatchObject({
    tests: 1,
    errored: 1,
  });
});

test("an error is kept, however long the log before it", async () => {
  const log = Array(2000).fill(printed("TestA", "    a_test.go:5: still waiting\n"));
  const stream = lines(
    event("run", "TestA"),
    ...log,
    printed("TestA", "    a_test.go:9: wrong total\n"),
    event("fail", "TestA"),
    event("fail"),
  );
  expect((await read(stream)).tests[0].error_detail).toContain("wrong total");
});

test("an event is found behind other output that lacks its line break", async () => {
  const stream = lines(event("run", "TestA"), `linking${JSON.stringify(event("skip", "TestA"))}`, event("pass"));
  expect(await rows(stream)).toEqual(["shop | shop | TestA | skipped"]);
});

test("test2json ends with the test that panicked", async () => {
  const stream = lines(event("run", "TestA"), printed("TestA", "panic: nil\n"), event("fail", "TestA"));
  expect(await rows(stream)).toEqual(["shop | shop | TestA | failed | panic: nil"]);
});

test("a data race is one error, at the place of the race", async () => {
  const rule = "==================\n";
  const race = [
    "WARNING: DATA RACE\n",
    "Read at 0xc0 by goroutine 10:\n",
    "  shop.TestA()\n",
    "      a_test.go:10 +0x33\n",
  ];
  const output = [rule, ...race, rule, "    testing.go:1712: race detected during execution of test\n"];
  const stream = lines(
    event("run", "TestA"),
    ...output.map((text) => printed("TestA", text)),
    event("fail", "TestA"),
    event("fail"),
  );
  const [row] = (await read(stream)).tests;
  expect([row.error_place, row.further_errors]).toEqual(["a_test.go:10 in TestA", undefined]);
});
