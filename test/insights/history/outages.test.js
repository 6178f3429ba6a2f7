import { describe, expect, test } from "vitest";
import { outagesAmong } from "../../../src/insights/history/outages.ts";
import { seeded } from "../../support/random.js";

const HOUR = 3_600_000;

/** Each entry is a number of failures, or `[failures, tests]`. */
function buildsOf(failures, size, apart = HOUR) {
  return failures.map((entry, index) => {
    const [failed, tests = size] = [entry].flat();
    const counts = { tests, passed: tests - failed, failed, errored: 0, skipped: 0, flaky: 0, seconds: 1 };
    return { time: index * apart, commit: `c${index}`, runId: `${index}`, isRerun: false, counts };
  });
}

const positions = (builds, reference) => [...outagesAmong(builds, reference)].map((build) => builds.indexOf(build));

describe("outages", () => {
  test.each([
    ["all of the suite, once", 20, [0, 0, 20, 0], [2]],
    ["the latest build", 20, [0, 0, 0, 20], [3]],
    ["the first build", 20, [20, 0, 0], [0]],
    ["two in a short history", 100, [0, 100, 100, 1], [1, 2]],
    ["a third of a large suite", 900, [2, 0, 320, 1], [2]],
    ["not a tenth of it", 900, [2, 0, 90, 1], []],
    ["not all of a tiny suite", 4, [0, 0, 4, 0], []],
    ["not a third of a small one", 15, [0, 0, 5, 0], []],
    ["not a suite that is always much red", 100, [60, 62, 58, 61], []],
    ["but its worst day", 100, [60, 62, 100, 61], [2]],
    ["a lone build that is all red", 20, [20], [0]],
    ["not a lone build that is half red, which may be usual", 20, [11], []],
    ["not a suite that has long been all red", 20, [20, 20, 20, 20, 20, 20], []],
    ["not a run of only the tests that had failed", 200, [0, 0, 8, [8, 8], 0], []],
    ["not the few affected tests, where those are all that usually run", 10, [[0, 900], 0, 0, 0, 0, 10, 0], []],
    ["a spell that ended the same day", 20, [0, 0, 0, 20, 20, 20, 20, 20, 20, 0], [3, 4, 5, 6, 7, 8]],
    ["not a commit that broke everything for good", 20, [0, 0, 0, 20, 20, 20, 20, 20, 20], []],
    ["one within a lasting breakage", 100, [0, 0, 0, 0, 0, 50, 50, 50, 50, 50, 50, 100, 50], [11]],
  ])("%s", (_name, size, failures, expected) => {
    expect(positions(buildsOf(failures, size))).toEqual(expected);
  });

  test("a spell of many commits and days was a breakage", () => {
    expect(positions(buildsOf([0, 0, 0, 20, 20, 20, 20, 20, 0], 20, 12 * HOUR))).toEqual([]);
  });

  test("reruns of one commit do not make an outage last", () => {
    const builds = buildsOf([0, 0, 0, 20, 20, 20, 20, 20], 20);
    for (const build of builds.slice(3)) build.commit = "same";
    expect(positions(builds)).toEqual([3, 4, 5, 6, 7]);
  });

  test("a pull request is measured against its base", () => {
    expect(positions(buildsOf([20], 20), buildsOf([0, 0, 20, 0], 20))).toEqual([0]);
  });

  test("chance makes none in a suite whose tests each fail every other time", () => {
    const random = seeded(1);
    const draw = () => Array.from({ length: 16 }, random.next).filter((value) => value < 0.5).length;
    expect(positions(buildsOf(Array.from({ length: 500 }, draw), 16))).toEqual([]);
  });

  test("builds without tests are passed over", () => {
    const builds = buildsOf([0, 0, [0, 0], 20], 20);
    builds[1].counts = undefined;
    expect(positions(builds)).toEqual([3]);
  });
});
