import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { read } from "../support/in-process.js";
import { workspace } from "../support/index.js";
import { ROOT } from "../support/workspace.js";

async function run(source, ...flags) {
  const place = workspace();
  place.write("a.test.js", source);
  const args = ["run", "--globals", `--reporter=${join(ROOT, "dist/vitest.js")}`, ...flags];
  await place.spawn(process.execPath, [join(ROOT, "node_modules/vitest/vitest.mjs"), ...args]).done;
  return read(readFileSync(place.path("ctrf-report.json")), {
    others: { "a.test.js": source },
    flags: { sourceRoot: [place.dir] },
  });
}

test("the reporter keeps diffs, every error, a hook's error beside them, and the time of imports", async () => {
  const { tests, suites } = await run(`await new Promise((resolve) => setTimeout(resolve, 300));
    afterAll(() => { throw new Error("leak", { cause: new Error("still open") }); });
    test("pays", () => {
      expect.soft([1, 2]).toEqual([1, 3]);
      expect("sent").toBe("lost");
    });`);
  const [pays, hook] = tests;
  expect(pays.error_place).toBe('a.test.js:5 › expect("sent").toBe("lost");');
  expect(JSON.parse(pays.further_errors)).toMatchObject([{ detail: expect.stringMatching(/- +3,↵\+ +2,/) }]);
  expect(hook).toMatchObject({ status: "errored", error_detail: "leak↵Caused by: Error: still open" });
  expect(suites[0].elapsed_seconds).toBeGreaterThanOrEqual(0.29);
});

test("what --bail leaves is neither passed nor skipped, and the run has an error of its own", async () => {
  const source = 'test("a", () => { throw new Error("no"); }); test("b", () => {}); test.skip("c", () => {});';
  const { tests } = await run(source, "--bail=1");
  expect(tests.map((row) => `${row.test} ${row.status}`)).toEqual(["a failed", "c skipped", "Interrupted errored"]);
});
