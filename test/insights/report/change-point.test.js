import fc from "fast-check";
import { expect, test } from "vitest";
import { median, percentile } from "../../../src/base/statistics.ts";
import { lastingRise, levelChangesIn } from "../../../src/insights/report/change-point.ts";
import { patternsOf, strikingPattern } from "../../../src/insights/report/patterns.ts";
import { alarmRates, NOISES } from "../../support/noisy-series.js";
import { seeded } from "../../support/random.js";

const series = (digits) => [...digits].map(Number);

test.each([
  ["1111333", { index: 4, before: 1, after: 3, gradual: false }],
  ["111111119113333", { index: 11, before: 1, after: 3 }],
  ["33331111113333", { index: 10, before: 1, after: 3 }],
  ["111133333331111333", { index: 4, before: 1, after: 3 }],
  ["111133339333", { index: 4, after: 3 }],
])("%s rose for good", (digits, rise) => {
  expect(lastingRise(series(digits))).toMatchObject(rise);
});

test.each([
  "111333",
  "1111119111",
  "111111119",
  "111111199",
  "1111111919",
  "111133331111",
  "33331111",
  "333311113333",
  "1313131313",
])("%s did not", (digits) => {
  expect(lastingRise(series(digits))).toBeUndefined();
});

test("a rise of a few milliseconds, or of a per cent, is not worth telling", () => {
  expect(lastingRise(series("11119999").map((value) => value / 1000))).toBeUndefined();
  expect(lastingRise(series("11119999").map((value) => value + 800))).toBeUndefined();
});

test("a rise of a tenth is news in a quiet series, and not in a noisy one", () => {
  const withNoise = (noise) => {
    const random = seeded(1);
    return lastingRise(Array.from({ length: 60 }, (_, run) => (run < 30 ? 600 : 660) * (1 + noise * random.normal())));
  };
  expect([withNoise(0.01)?.index, withNoise(0.05)]).toEqual([30, undefined]);
});

test("a small fall does not end a large rise", () => {
  expect(lastingRise(series("111199998888"))).toMatchObject({ index: 4, before: 1, after: 8, gradual: false });
});

test.each([
  ["a regression and its mending", "11113333331111", [4, 10]],
  ["two of them", "11113333331111113333331111", [4, 10, 16, 22]],
  ["a blip of three builds", "11111333111111", []],
  ["a blip of five", "1111333331111", []],
  ["a blip downwards", "55555222255555", []],
  ["a blip on two levels", "11111133999111111", []],
  ["a blip that the latest build has undone", "11111133331", []],
  ["a blip that the latest two have", "1111113333311", []],
  ["a level of six builds that the latest has left", "1111113333331", [6]],
  ["a level that may yet last", "111111333", [6]],
  ["a blip before a lasting change", "111133331111111333333", [15]],
  ["a blip within a lasting change", "11113333333111333333", [4]],
  ["a blip of which a part stays", "111111999222222", [6]],
  ["a blip that ends below where it began", "333333999111111", [9]],
  ["two quick steps up", "111111333999999", [6, 9]],
  ["two levels that take turns", "111133331111333311113333", []],
  ["one of them, once it stays", "1131133111311311333333333333", [16]],
  ["outliers on both sides of a step", "555155595555777717779777", [12]],
])("changes: %s", (_name, digits, expected) => {
  const changes = levelChangesIn(Float64Array.from(digits, Math.log), { smallest: 0.02, large: 0.2 });
  expect(changes.map(({ index }) => index)).toEqual(expected);
});

test("steady growth is found, and called gradual", () => {
  expect(lastingRise(Array.from({ length: 30 }, (_, run) => 100 + 3 * run))).toMatchObject({ gradual: true });
});

test.each(Object.keys(NOISES))("with %s, few alarms are false and few doublings are missed", (name) => {
  expect(alarmRates(lastingRise, NOISES[name], { factor: 1 }).alarms).toBeLessThan(0.025);
  expect(alarmRates(lastingRise, NOISES[name], { factor: 2 }).alarms).toBeGreaterThan(0.9);
});

test("the median is the middle of the sorted values", () => {
  const middleOf = (sorted) => (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
  const lists = fc.array(fc.integer({ min: -20, max: 20 }), { minLength: 1, maxLength: 600, size: "max" });
  fc.assert(
    fc.property(lists, (values) => median(values) === middleOf(values.toSorted((a, b) => a - b))),
    { seed: 1 },
  );
});

test("a percentile needs enough values to differ from the largest", () => {
  const upTo = (count) => Array.from({ length: count }, (_, index) => count - index);
  expect([
    percentile(upTo(5), 50),
    percentile(upTo(19), 95),
    percentile(upTo(20), 95),
    percentile(upTo(99), 99),
    percentile(upTo(200), 99),
  ]).toEqual([3, null, 19, null, 198]);
});

test("failures that gather at an hour are a pattern; as many spread out are not", () => {
  const patternWhere = (fails) =>
    strikingPattern(
      patternsOf(
        Array.from({ length: 240 }, (_, hour) => ({ time: hour * 3_600_000, branch: "main", failed: fails(hour) })),
      ),
    );
  expect(patternWhere((hour) => hour % 24 === 2)).toBe("10 of 10 at 02:00 UTC");
  expect(patternWhere((hour) => hour >= 96 && hour < 120)).toBe("24 of 24 on Monday");
  expect(patternWhere((hour) => hour % 23 === 2)).toBeNull();
});
