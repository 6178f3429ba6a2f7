import { describe, expect, test } from "vitest";
import { read } from "../../../support/in-process.js";
import { record, tallies, text } from "./tallies.js";

const json = JSON.stringify;
const totalOf = async (files) => (await tallies(files)).total;

// Lines, branches and functions.
test.each([
  ["coverage-final.json", "4/5 1/3 2/3"],
  ["jest-v8/coverage-final.json", "18/20 2/3 2/3"],
  ["jest-v8/lcov.info", "18/20 2/3 2/3"],
  ["jest-v8/cobertura-coverage.xml", "18/20 2/3 2/3"],
  ["coverage-py.json", "4/6 1/2 0/0"],
  ["simplecov.json", "6/7 2/4 0/0"],
  ["clover-phpunit.xml", "2/4 0/0 1/2"],
])("%s has the figures that its producer printed", async (name, total) => {
  expect(await totalOf(text(name))).toBe(total);
});

describe("Go profiles", () => {
  const profile = (...blocks) => `mode: set\n${blocks.map((block) => `${block}\n`).join("")}`;

  test("import paths become the repository's, by go.mod or by their end", async () => {
    const others = { "svc/go.mod": "module example.com/shop/v2\n", "svc/cart.go": "", "tax/tax.go": "", "cart.go": "" };
    const blocks = ["example.com/shop/v2/cart.go", "example.com/all/tax/tax.go", "example.org/cart.go"];
    const { lines } = await tallies(
      { "svc/cover.out": profile(...blocks.map((path) => `${path}:1.1,2.2 1 1`)) },
      { others },
    );
    expect(Object.keys(lines)).toEqual(["svc/cart.go", "tax/tax.go", "example.org/cart.go"]);
  });

  test("joined profiles merge, and a line that two blocks share counts once", async () => {
    const joined = profile("a/b c.go:1.1,3.2 1 0", "a/b c.go:3.2,4.2 1 0") + profile("a/b c.go:1.1,3.2 1 7");
    expect((await tallies(joined)).lines).toEqual({ "a/b c.go": "3/4" });
  });

  test("one without blocks earns a warning", async () => {
    expect((await tallies(profile())).remarks).toContain("covers no files");
  });

  test.each([
    ["a.go:1.1,2.2 1 x", /is no block/],
    ["a.go:1.1,999999999.2 1 1", /past the limit of 2000000/],
  ])("%s is refused", async (block, message) => {
    const content = profile("a.go:1.1,2.2 1 1", block);
    await expect(tallies(content)).rejects.toMatchObject({ line: 3, message: expect.stringMatching(message) });
  });
});

describe("lcov's functions", () => {
  const shapes = (...hits) =>
    record("a.js", "FN:1,area", "FN:5,area", "FN:9,area", ...hits.map((count) => `FNDA:${count},area`));

  test("namesakes stay apart, and each merges with itself", async () => {
    expect(await totalOf({ "a.info": shapes(1, 0, 0), "b.info": shapes(1, 0, 4) })).toBe("0/0 0/0 2/3");
  });

  test.each([
    ["on one line", ["FN:1,f", "FN:1,f", "FNDA:0,f", "FNDA:1,f"], "1/2"],
    ["each followed by its count", ["FN:1,3,f", "FNDA:1,f", "FN:5,7,f", "FNDA:0,f"], "1/2"],
    ["counted before they are listed", ["FNDA:1,f", "FNDA:0,f", "FN:1,f", "FN:5,f"], "1/2"],
    ["with aliases", ["FNL:0,1,3", "FNA:0,0,f<int>", "FNA:0,2,f<char>", "FNL:1,5,7", "FNA:1,0,g"], "1/2"],
  ])("%s", async (_how, lines, functions) => {
    expect(await totalOf(record("a.js", ...lines))).toBe(`0/0 0/0 ${functions}`);
  });

  test("a count without its line joins the function of that name", async () => {
    expect(await totalOf(record("a.js", "FN:1,f", "FNDA:0,f") + record("a.js", "FNDA:1,f"))).toBe("0/0 0/0 1/1");
  });
});

describe("coverage.py", () => {
  const report = (executed_lines, missing_lines, num_statements = 4) => {
    const summary = { covered_lines: num_statements - missing_lines.length, num_statements };
    return json({ meta: {}, files: { "a.py": { executed_lines, missing_lines, summary } }, totals: summary });
  };

  test("shards merge by line, and a docstring counts in neither", async () => {
    const shards = { "a.json": report([1, 2, 3], [4, 5]), "b.json": report([1, 2, 4], [3, 5]) };
    expect(await totalOf(shards)).toBe("3/4 0/0 0/0");
  });

  test("a summary counts without its lists", async () => {
    const summary = { covered_lines: 1, num_statements: 3, covered_branches: 1, num_branches: 2 };
    expect(await totalOf(json({ meta: {}, files: { "a.py": { summary } }, totals: summary }))).toBe("1/3 1/2 0/0");
  });

  test("more covered than there are is refused", async () => {
    await expect(tallies(text("coverage-py.json").replace('"covered_lines": 4', '"covered_lines": 7'))).rejects.toThrow(
      /no more covered/,
    );
  });
});

describe("SimpleCov", () => {
  const command = (lines, timestamp) => ({ coverage: { "/a.rb": lines }, timestamp });

  test("null beside 0 is missed, and results of another day earn a warning", async () => {
    const { total, remarks } = await tallies(json({ old: command([null, 1], 1000), new: command([0, 0], 90_000) }));
    expect(total).toBe("1/2 0/0 0/0");
    expect(remarks).toContain('"old" may be left from an earlier build');
  });

  test("what the formatter marks as ignored does not count", async () => {
    const ignoring = text("simplecov-formatted.json")
      .replace("1, 0,", '1, "ignored",')
      .replace('"coverage": 0', '"coverage": "ignored"');
    expect(await totalOf(ignoring)).toBe("6/6 2/3 0/0");
  });
});

test("Istanbul's files may be wrapped, and a statement may have no position", async () => {
  const statementMap = { 0: { start: { line: 1 } }, 1: { start: { line: null } } };
  const { total, remarks } = await tallies(json({ "a.js": { data: { statementMap, s: { 0: 1, 1: 0 } } } }));
  expect(total).toBe("1/1 0/0 0/0");
  expect(remarks).toContain('a statement of "a.js" has no line');
});

test.each([
  ["openclover.xml", 'num="6" count="0"', 'num="6" count="x"', 11, /hit count is "x"/],
  ["openclover.xml", 'count="0" type="stmt"', 'count="0" type="loop"', 11, /type is "loop"/],
  ["opencover.xml", 'ec="37" fileid="1"', 'ec="37" fileid="9"', 23, /file id is "9"/],
  ["opencover.xml", 'el="9"', 'el="90000000"', 25, /past the limit/],
  ["coverage-final.json", '"s":{"0"', '"s":{"99"', 1, /"99" is not in statementMap/],
  ["simplecov.json", "  1,", '  "x",', 6, /lines\[0\]/],
  ["simplecov-formatted.json", "1, 0,", '1, "x",', 5, /lines\[3\]/],
])("%s with %s as %s is refused", async (name, right, wrong, line, message) => {
  await expect(tallies(text(name).replace(right, wrong))).rejects.toMatchObject({
    line,
    message: expect.stringMatching(message),
  });
});

test("a drive is one drive, however it is spelt", async () => {
  const spellings = ["C:\\shop\\a.js", "c:/shop/a.js", "file:///c%3A/shop/a.js", "\\\\?\\C:\\shop\\a.js"];
  const { coverage } = await read(spellings.map((path) => `SF:${path}\nDA:1,1\nend_of_record\n`).join(""));
  expect(Object.keys(coverage)).toEqual(["C:/shop/a.js", "."]);
});
