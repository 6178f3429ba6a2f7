import fc from "fast-check";
import { expect, test } from "vitest";
import { itemsIn } from "../../../src/insights/split/item-list.ts";
import { timedItems } from "../../../src/insights/split/item-times.ts";
import { planShards } from "../../../src/insights/split/plan.ts";
import { SEED, SOAK } from "../../support/index.js";

const timings = (files = {}, classes = {}) => ({
  files: new Map(Object.entries(files)),
  classes: new Map(Object.entries(classes)),
});
const itemsOf = ({ shards }) => shards.map(({ items }) => items);
const timesOf = (paths, given) => Object.fromEntries(timedItems(paths, given).map(({ path, time }) => [path, time]));

const part = fc.constantFrom("a", "b", "A", "[id].test.js", "a.js", "é", "with space", "__proto__", "10", "::x");
const path = fc
  .tuple(
    fc.constantFrom("", "./", ".\\", "/"),
    fc.array(part, { minLength: 1, maxLength: 3 }),
    fc.constantFrom("/", "\\"),
  )
  .map(([start, parts, separator]) => start + parts.join(separator));
const times = fc.array(fc.tuple(path, fc.nat(5))).map((entries) => new Map(entries));

test("shards that each read the list in their own order and line ends hold exactly that list", () => {
  const cases = fc.array(path, { minLength: 1, maxLength: 30 }).chain((list) => {
    const reading = fc.tuple(
      fc.shuffledSubarray([...list, ...list], { minLength: 2 * list.length }),
      fc.constantFrom("\n", "\r\n", "\r", "\n\n", "\0"),
    );
    return fc.tuple(fc.constant(list), fc.array(reading, { minLength: 1, maxLength: 12, size: "max" }), times, times);
  });
  const holds = ([list, readings, files, classes]) => {
    const printed = readings.flatMap(([order, end], at) => {
      const items = itemsIn(Buffer.from(order.join(end)));
      return planShards(items, { files, classes }, readings.length).shards[at].items;
    });
    expect(printed.sort()).toEqual([...new Set(list)].sort());
  };
  fc.assert(fc.property(cases, holds), { seed: SEED, numRuns: 300 * SOAK });
});

test("the longest goes first, and an unknown item weighs the mean", () => {
  const plan = planShards(["a", "b", "c", "new"], timings({ a: 70, b: 10, c: 10, deleted: 9000 }), 2);
  expect(plan).toEqual({
    items: 4,
    timed: 3,
    limitedBy: { item: "a", milliseconds: 70 },
    shards: [
      { shard: 1, milliseconds: 70, items: ["a"] },
      { shard: 2, milliseconds: 50, items: ["b", "c", "new"] },
    ],
  });
});

test.for([timings(), timings({ a: 0, b: 0, c: 0, d: 0 })])("items without weight are split by count", (given) => {
  expect(itemsOf(planShards([..."abcd"], given, 2))).toEqual([[..."ac"], [..."bd"]]);
});

test("spellings of one path share a shard and a time", () => {
  const plan = planShards(["./t/a", "t\\a", "t/b"], timings({ "t/a": 5, "t/b": 5 }), 2);
  expect(itemsOf(plan)).toEqual([["./t/a", "t\\a"], ["t/b"]]);
  expect(plan).toMatchObject({ items: 2, timed: 2, limitedBy: null });
});

test.for(["/ci/shop/", "/ci/shop@2/", "C:\\agent\\", "/"])(
  "a checkout in %s makes the same plan as any other",
  (root) => {
    const given = timings({ "/ci/shop/a": 1, "shop/b": 1, "/ci/shop/sub/c": 9 });
    const under = (...names) => names.map((name) => root + name);
    expect(itemsOf(planShards(under("a", "b", "sub/c"), given, 2))).toEqual([under("sub/c"), under("a", "b")]);
  },
);

test.for([
  ["absolute items", { "a.js": 1, "sub/a.js": 2 }, { "/ci/a.js": 1, "/ci/sub/a.js": 2 }],
  ["items from within a package", { "web/a.js": 1, "web/sub/a.js": 2 }, { "a.js": 1, "sub/a.js": 2 }],
  ["one name in other folders", { "web/a.js": 1, "subweb/b.js": 2 }, { "api/a.js": undefined, "web/b.js": undefined }],
  ["a report from Windows", { ".\\t\\a.js": 1 }, { "t/a.js": 1 }],
  ["a new file whose path ends with a known one", { "a.js": 1 }, { "a.js": 1, "sub/a.js": undefined }],
])("files are matched: %s", ([, files, expected]) => {
  expect(timesOf(Object.keys(expected), timings(files))).toEqual(expected);
});

test.for([
  ["pytest", { "tests.test_a": 1, "tests.test_a.TestIt": 2, "tests.test_ab": 4 }, { "tests/test_a.py": 3 }],
  ["Java files", { "org.x.CartTest": 1, "org.x.CartTest$Empty": 2 }, { "src/test/java/org/x/CartTest.java": 3 }],
  ["Java classes", { "org.x.CartTest$Empty": 2 }, { "org.x.CartTest": 2, "org.x.NewTest": undefined }],
  ["classes without their package", { "org.x.CartTest": 2 }, { CartTest: 2 }],
  ["Go", { "x.org/shop": 1, "x.org/shop/cart": 2, "x.org/shop/gone": 4 }, { "x.org/shop": 1, "x.org/shop/cart": 2 }],
  ["paths as classes", { "t/a.test.js": 1, "t/b.test.js": 2 }, { "/ci/t/a.test.js": 1, "t/b.test.js": 2 }],
])("classes are matched: %s", ([, classes, expected]) => {
  expect(timesOf(Object.keys(expected), timings({}, classes))).toEqual(expected);
});

test.for(["utf8", "utf16le"])("a list may begin with the byte-order mark of %s", (encoding) => {
  expect(itemsIn(Buffer.from("\ufeffé\r\nb\r\n", encoding))).toEqual(["é", "b"]);
});
