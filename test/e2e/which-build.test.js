// Which build `explain` and `check` judge, from a laptop and in CI.
import { expect, test } from "vitest";
import { addBuilds, DAY } from "../support/history.js";
import { workspace } from "../support/index.js";
import { repositoryIn } from "../support/repository.js";

const REQUEST = { GITHUB_ACTIONS: "true", GITHUB_REF: "refs/pull/7/merge", GITHUB_BASE_REF: "main" };

/** CI tested merge commits that the checkout lacks. The older, green pipeline ended last. */
async function laptop() {
  const place = workspace();
  const { git, chain } = repositoryIn(place);
  const [main, topic] = chain(2);
  git("checkout", "--quiet", "-b", "topic", topic);
  const ofRequest = (runId, a, more) => ({
    branch: "topic",
    runId,
    commit: runId.repeat(20),
    tests: { a },
    env: REQUEST,
    project: "shop",
    ...more,
  });
  await addBuilds(place, [
    { commit: main, tests: { a: "P" }, ago: 3 * DAY },
    ofRequest("12", "F", { ago: 2 * DAY + 1000 }),
    ofRequest("11", "P", { ago: 2 * DAY }),
    ofRequest("99", "P", { project: "blog" }),
  ]);
  return place;
}

test("outside CI the branch's latest build stands in, and the answer says so; in CI it never does", async () => {
  const place = await laptop();
  expect(await place.json("explain")).toMatchObject({
    verdict: "failed",
    run_id: "12",
    notes: [expect.stringContaining("this is the latest of topic")],
  });
  expect((await place.run("explain", { env: { CI: "true" } })).code).toBe(3);
});

test("a build that stands in cannot pass a gate", async () => {
  const place = await laptop();
  await addBuilds(place, [{ branch: "topic", runId: "13", commit: "d".repeat(40), tests: { a: "P" } }]);
  expect(await place.run("explain --fail-on-new")).toMatchObject({
    code: 3,
    stdout: expect.stringContaining("No failures"),
  });
});

test("--pr takes this project's pull request, at its latest commit", async () => {
  const place = await laptop();
  expect(await place.json("explain --pr 7")).toMatchObject({ verdict: "failed", run_id: "12", pull_request: "7" });
  expect(await place.run("explain --pr 8")).toMatchObject({
    code: 3,
    stderr: expect.stringContaining("pull request 8"),
  });
});

test("git resolves --commit", async () => {
  const place = await laptop();
  expect(await place.json("explain --commit HEAD~1")).toMatchObject({ branch: "main", run_id: "r0" });
  expect((await place.run("explain --commit HEAD")).code).toBe(3);
});

test("check is a gate on a short-lived branch under any provider, and wherever a build is named", async () => {
  const place = workspace();
  await addBuilds(place, [{ tests: { a: "P" } }, { branch: "topic", tests: { a: "F" } }]);
  place.write("ci-metrics.yaml", "rules: [{ name: gate, metric: new_failures, critical: { above: 0 } }]");
  const codeOf = async (args, env) => (await place.run(args, { env })).code;
  expect(await codeOf("check", { CI_METRICS_BRANCH: "topic" })).toBe(1);
  expect(await codeOf("check --run-id r1", { CI_METRICS_BRANCH: "main" })).toBe(1);
  expect(await codeOf("check --dry-run", { CI_METRICS_BRANCH: "main" })).toBe(0);
  expect(await codeOf("check --run-id r1 --no-gate")).toBe(2);
});
