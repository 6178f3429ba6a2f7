import { expect, test } from "vitest";
import { withoutAttempt, withoutRunMarks } from "../../../src/ingest/collect/artifacts/github-names.ts";
import { NamePattern } from "../../../src/ingest/collect/artifacts/name-pattern.ts";

test.each([
  ["junit", "junit", { rest: "junit", tags: {} }],
  ["junit-*", "junit-linux", { rest: "junit-linux" }],
  ["junit-{os}-{shard}", "junit-ubuntu-24.04-12", { rest: "junit", tags: { os: "ubuntu-24.04" }, shard: 12 }],
  ["junit-{os}-{shard}", "junit-mac-2-of-4", { rest: "junit", tags: { os: "mac" }, shard: 2, shards: 4 }],
  ["e2e-{shard}-of-4.xml", "e2e-2-of-4.xml", { rest: "e2e-xml", shard: 2, shards: 4, stableName: "e2e-xml" }],
  ["*-{shard}", "unit-tests-10", { rest: "unit-tests", shard: 10 }],
  ["*{shard}", "unit10", { rest: "unit", shard: 10 }],
  ["{job}-results", "web-app-results", { job: "web-app", stableName: "web-app-results" }],
  ["junit-{os}-{attempt}", "junit-mac-2", { rest: "junit", tags: { os: "mac" }, stableName: "junit-mac" }],
  ["test: [{node}, {os}]", "test: [22, linux]", { rest: "test", tags: { node: "22", os: "linux" } }],
  ["test*", "test: [22, linux]", { rest: "test: [22, linux]" }],
  ["results ({os})", "results (mac)", { rest: "results" }],
])("%s reads %s", (pattern, name, expected) => {
  expect(new NamePattern(pattern).match(name)).toMatchObject(expected);
});

test.each([
  ["junit", "junit-linux"],
  ["a.b", "axb"],
  ["junit-{shard}", "junit-linux"],
  ["junit-{os}", "junit-"],
])("%s does not match %s", (pattern, name) => {
  expect(new NamePattern(pattern).match(name)).toBeUndefined();
});

test.each([
  ["", /is empty/],
  ["junit-{os", /lone \{/],
  ["{os}-{os}", /twice/],
  ["{unit,e2e}", /no tag's key/],
  ["{}", /no tag's key/],
  ["{constructor}", /cannot be a tag's key/],
  ["junit-{run_id}", /provider tells/],
])("%j is refused", (pattern, message) => {
  expect(() => new NamePattern(pattern)).toThrow(message);
});

const RUN = { id: 9912345678, countsAttempts: true, commit: "deadbeef".repeat(5), number: 412 };

test.each([
  ["junit-9912345678", "junit"],
  ["junit-9912345678-2", "junit"],
  ["junit_412_2", "junit"],
  ["junit-linux-attempt-2", "junit-linux"],
  ["3f2a9c1-results-deadbee", "results"],
  ["junit-0b7c2f9e-5a41-4c1d-9e0f-2a6b8c4d1e3f-mac", "junit-mac"],
  ["e2e-node-22-ubuntu-24.04-2", "e2e-node-22-ubuntu-24.04-2"],
  ["defaced-facade", "defaced-facade"],
])("the job of %s is %s", (name, job) => {
  expect(withoutRunMarks(name, RUN)).toBe(job);
});

test("a hash still tells two artifacts of one run apart", () => {
  expect(withoutAttempt("junit-3f2a9c1-attempt2", RUN)).toBe("junit-3f2a9c1");
});
