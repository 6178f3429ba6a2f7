import { expect, test } from "vitest";
import { chanceFailures, flakinessOf } from "../../../src/insights/history/flakiness.ts";

const VERDICTS = { P: "passed", F: "failed", R: "flaky" };
const of = (letters, commits) =>
  flakinessOf(
    [...letters].map((letter, at) => ({ verdict: VERDICTS[letter], commit: commits ? commits[at] : `c${at}` })),
  );

test.each([
  ["PPFFP", 0.5],
  ["PFPFP", 1],
  ["FFFFF", 0],
  ["P", 0],
])("the flip rate of %s is %d", (letters, rate) => {
  expect(of(letters).flipRate).toBe(rate);
});

const stateOf = ({ failingFor, isBroken }) => (failingFor === 0 ? "" : `${isBroken ? "broken" : "new"} ${failingFor}`);

test.each([
  ["PPPPP", [], ""],
  ["F", [], "new 1"],
  ["PPPPF", [], "new 1"],
  ["PPPFPPPPPPPPF", [], "new 1"],
  ["PPFFF", [], "broken 3"],
  ["FFPPPPFF", [], "new 2"],
  ["PPPFFFPPPFFF", [], "broken 3"],
  ["PPFFP", [], ""],
  ["PPFPP", [], ""],
  ["PPPPFFFFPPPPPFFFFPPPP", [], ""],
  ["PFPFP", ["flips"], ""],
  ["PFPFPF", ["flips"], ""],
  ["PPPPPFPPPPPPPPPFPPPP", ["flips"], ""],
  ["PFFFPFPFFF", ["flips"], ""],
  ["PFPFPFFF", ["flips"], ""],
  ["PFPFPFFFF", ["flips"], ""],
  ["PPPFF", [], "broken 2"],
  ["PFPFPFFFFFFF", ["flips"], "broken 7"],
  ["PPPPPFPPPPPPPPPFPPPPFFF", ["flips"], "broken 3"],
  ["PRP", ["retry"], ""],
  ["PRF", ["retry"], ""],
  ["PRFFF", ["retry"], "broken 3"],
])("%s: flaky by %j, and now %j", (letters, evidence, state) => {
  const found = of(letters);
  expect([found.evidence, stateOf(found)]).toEqual([evidence, state]);
});

test("a breakage that begins between two builds of one commit is no flake", () => {
  expect(of("PPPPFFF", "aaaaaaa")).toMatchObject({ evidence: [], failingFor: 3, isBroken: true });
});

test.each([
  ["its usual message, with other numbers", ["timed out after 7 ms", "timed out after 9 ms"], ""],
  ["a new message, once", ["x is undefined"], "new 1"],
  ["a new message, twice", ["x is undefined", "x is undefined"], "broken 2"],
])("a flaky test that fails with %s", (_name, messages, state) => {
  const failure = (message) => ({ verdict: "failed", message });
  const earlier = [..."PFPFPFP"].map((letter) =>
    letter === "P" ? { verdict: "passed" } : failure("timed out after 5 ms"),
  );
  expect(stateOf(flakinessOf([...earlier, ...messages.map(failure)]))).toBe(state);
});

test("both outcomes on one commit are evidence, and on an unknown commit they are not", () => {
  expect(of("PFP", "abb")).toMatchObject({ evidence: ["same_commit"], mixedCommits: ["b"] });
  expect(of("PFP", []).evidence).toEqual([]);
});

test.each([
  ["PFffP", 0],
  ["PFp", 0],
  ["PppFP", 1],
])("with results from a cache, in small letters, %s has %d failures by chance", (letters, count) => {
  const results = [...letters].map((letter, at) => ({
    verdict: /p/i.test(letter) ? "passed" : "failed",
    commit: `c${at}`,
    isReplayed: /[pf]/.test(letter),
  }));
  expect(chanceFailures(results).size).toBe(count);
});
