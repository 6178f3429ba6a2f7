import { describe, expect, test } from "vitest";
import { Baseline } from "../../../src/insights/check/baseline.ts";
import { changesIn } from "../../../src/insights/check/changes.ts";
import { judge } from "../../../src/insights/check/judge.ts";
import { readRules } from "../../../src/insights/check/read-rules.ts";
import { alertTimeline, stateChange } from "../../../src/insights/check/timeline.ts";
import { DAY, HOUR } from "../../support/history.js";
import { runtimeIn } from "../../support/in-process.js";
import { workspace } from "../../support/index.js";

const LEVELS = "info: { above: 0 }, warning: { above: 1 }, critical: { above: 2 }";

async function ruleOf(yaml, metric = "custom:x") {
  const place = workspace();
  place.write("ci-metrics.yaml", `rules: [{ name: r, metric: "${metric}", ${yaml} }]`);
  return readRules((await runtimeIn(place)).settings)[0];
}

async function timelineOf(yaml, values, { metric, now } = {}) {
  const rule = await ruleOf(yaml, metric);
  const observations = [...values].map((value, at) => ({ time: at * HOUR, value: Number(value) }));
  return alertTimeline(rule, judge(rule, observations), now ?? observations.at(-1).time);
}

const changesOf = (moments) => changesIn({ moments, levelAgainst: ({ level }) => level }, { level: "ok" }).changes;

const initials = (moments) => moments.map(({ level }) => level[0]).join("");

test.each([
  [LEVELS, "0123210", "oiwcwio"],
  [`${LEVELS}, for: 2 runs`, "0303333100", "oooocccioo"],
  [`${LEVELS}, for: 2`, "2332", "owcw"],
  ["critical: { below: 2, above: 4 }", "12345", "coooc"],
  ["critical: { rises_by: 2 }", "11145", "ooocc"],
  ["critical: { falls_by: 25% }, previous_runs: 1", "88654", "ooooo"],
  ["critical: { falls_by: 25% }, previous_runs: 3", "88854", "ooocc"],
])("%s over %s gives %s", async (yaml, values, levels) => {
  expect(initials(await timelineOf(yaml, values))).toBe(levels);
});

test("thresholds may have units", async () => {
  expect(initials(await timelineOf("critical: { above: 2m }", [120, 121], { metric: "run_duration" }))).toBe("oc");
  expect(initials(await timelineOf("critical: { above: 1KB }", [1024, 1025], { metric: "artifact_size:a" }))).toBe(
    "oc",
  );
  expect(
    initials(await timelineOf("critical: { below: 80%, falls_by: 0.02 }", [0.82, 0.8, 0.79], { metric: "coverage" })),
  ).toBe("ooc");
});

test("a delay in time can end between two runs, or after the last", async () => {
  const changes = async (values, now) =>
    changesOf(await timelineOf(`${LEVELS}, for: 90m`, values, { now })).map(({ level, time }) => [level, time / HOUR]);
  expect(await changes("030")).toEqual([]);
  expect(await changes("0330")).toEqual([
    ["critical", 2.5],
    ["ok", 3],
  ]);
  expect(await changes("03", 2 * HOUR)).toEqual([]);
  expect(await changes("03", 3 * HOUR)).toEqual([["critical", 2.5]]);
});

describe("flapping", () => {
  test("changes weigh from 0.8 to 1.2 over 21 states", () => {
    const states = (letters) => [...letters.padStart(21, letters[0])];
    expect(stateChange(states("oc"))).toBeCloseTo(1.2 / 20);
    expect(stateChange(states("o".padEnd(21, "c")))).toBeCloseTo(0.8 / 20);
    expect(stateChange(states(`${"oc".repeat(10)}o`))).toBeCloseTo(1);
  });

  test("is notified once, holds back what follows, and ends with the level that stands", async () => {
    const values = `${"03".repeat(15)}${"0".repeat(20)}`;
    const changes = changesOf(await timelineOf(LEVELS, values));
    expect(changes.map(({ time, level, isFlapping }) => [time / HOUR, level, isFlapping]).slice(-3)).toEqual([
      [8, "ok", false],
      [9, "critical", true],
      [45, "ok", false],
    ]);
    expect(changesOf(await timelineOf(`${LEVELS}, flapping: false`, values))).toHaveLength(30);
  });
});

describe("a seasonal baseline", () => {
  const monday = (week, hour) => Date.UTC(2026, 2, 2 + 7 * week, hour, 10);

  test("holds Monday 9:00 against earlier Mondays at 9:00 within its window", async () => {
    const rule = await ruleOf("critical: { deviation: 3 }, baseline: { precision: 1h, seasonality: 1w, window: 3 }");
    const earlier = [900, 90, 100, 110].flatMap((value, week) => [
      { time: monday(week, 9), value },
      { time: monday(week, 10), value: 10 },
      { time: monday(week, 9) + DAY, value: 10 },
    ]);
    expect(new Baseline(rule.baseline, earlier).at(monday(4, 9))).toEqual({ mean: 100, deviation: 10, samples: 3 });
    const verdict = (time, value) => judge(rule, [...earlier, { time, value }]).at(-1);
    expect(
      [
        verdict(monday(4, 9), 125),
        verdict(monday(4, 9), 131),
        verdict(monday(4, 9), 10),
        verdict(monday(4, 10), 100),
      ].map(({ level }) => level),
    ).toEqual(["ok", "critical", "critical", "critical"]);
    expect(verdict(monday(4, 12), 9999)).toMatchObject({ level: "ok", lacksHistory: true });
  });

  test("follows a time zone's clocks into summer", async () => {
    const { baseline } = await ruleOf("critical: { deviation: 3 }, baseline: { timezone: Europe/Berlin }");
    const winter = new Baseline(
      baseline,
      [0, 1, 2].map((week) => ({ time: monday(week, 8), value: 5 })),
    );
    expect([winter.at(monday(5, 7))?.samples, winter.at(monday(5, 8))]).toEqual([3, undefined]);
  });
});
