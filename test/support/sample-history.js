// Twenty builds on fixed dates, with something for every section of `report`.
import { addBuilds, DAY, HOUR } from "./history.js";

const START = Date.UTC(2024, 2, 1, 9);
export const SAMPLE_PERIOD = "--since 2024-03-01 --until 2024-03-12";
export const LONG_NAME = "checks out with a gift card, a voucher and a partly refunded earlier order, in euros";

const QUARANTINE = `quarantine:
  - { test: "pays by *", until: 2200-01-01, owner: "@payments", reason: slow backend }
  - { test: steady 0, until: 2020-01-01, owner: "@cart" }
  - { suite: "legacy*", until: 2200-01-01 }
`;

function testsOf(at) {
  const agent = at < 12 ? 1 : 1.5;
  const tests = {
    ...Object.fromEntries(
      Array.from({ length: 6 }, (_, index) => [`steady ${index}`, { seconds: (index + 1) * agent }]),
    ),
    "builds the index": { suite: "search", seconds: (at < 15 ? 2 : 6) * agent },
    "rounds totals": {
      is: at < 17 ? "P" : "F",
      message: "the total is off\n  expected 19.99",
      file: "cart/total.test.js",
    },
    "pays by card": {
      is: "PPFPPPPFPRPPPFPPPPPP"[at],
      message: at === 7 ? "status 502" : `timed out after ${5000 + at} ms`,
    },
    [LONG_NAME]: { is: at === 19 ? "F" : "P", message: "expected 3 to be 2" },
    parked: "S",
  };
  const down = { is: "F", message: "connect ECONNREFUSED 10.0.0.7:5432" };
  return at === 5
    ? Object.fromEntries(Object.entries(tests).map(([name, { suite }]) => [name, { ...down, suite }]))
    : tests;
}

export async function addSampleHistory(place) {
  const buildAt = (at, more) => ({
    time: new Date(START + (at * DAY) / 2).toISOString(),
    commit: `c${at}`,
    runId: `${100 + at}`,
    env: { GITHUB_ACTIONS: "true", GITHUB_REPOSITORY: "acme/shop", GITHUB_RUN_ID: `${100 + at}`, GITHUB_JOB: "unit" },
    ...more,
  });
  const builds = Array.from({ length: 20 }, (_, at) =>
    buildAt(at, {
      tests: testsOf(at),
      coverage: { "cart/total.js": [at < 14 ? 90 : 60, 100] },
      metrics: { bundle_kb: at < 9 ? 180 : 150 },
      steps: { build: (at < 10 ? 600 : 660) + (at % 3) },
    }),
  );
  const [rerun, halfRun] = [
    buildAt(2, { tests: testsOf(0) }),
    buildAt(10.5, { tests: { "steady 0": { seconds: 1 } } }),
  ];
  Object.assign(rerun, { time: new Date(Date.parse(rerun.time) + HOUR).toISOString() }).env.GITHUB_RUN_ATTEMPT = "2";
  Object.assign(halfRun, { commit: "half", runId: "200" }).env = { ...builds[0].env, CI_METRICS_SHARD: "1/2" };
  await addBuilds(place, [...builds, rerun, halfRun]);
  place.write("CODEOWNERS", "/cart/ @cart\n");
  place.write("ci-metrics.yaml", QUARANTINE);
}

const SYSTEMS = ["macos-latest", "ubuntu-22.04-arm", "ubuntu-latest", "windows-latest"];

/** Twelve commits of main on four systems, and three pull requests. */
export async function addMatrixHistory(place) {
  for (const os of SYSTEMS) {
    const brokenSince = (commit, at) => (at >= commit ? "F" : "P");
    const testsAt = (at) => ({
      "rounds totals": brokenSince(os === "windows-latest" ? 7 : 9, at),
      "writes a path": brokenSince({ "windows-latest": 10, "macos-latest": 11 }[os] ?? 12, at),
      "reconnects the WebSocket": { is: "PFPPRPFPPPPP"[at], message: "timed out" },
      "builds the index": { seconds: at < 6 ? 2 : 6 },
      "applies a discount": "P",
      parked: "S",
    });
    const pullRequest = (number, branch, tests) => ({
      branch,
      tests: { ...testsAt(0), ...tests },
      env: { GITHUB_ACTIONS: "true", GITHUB_EVENT_NAME: "pull_request", GITHUB_REF: `refs/pull/${number}/merge` },
    });
    const builds = [
      ...Array.from({ length: 12 }, (_, at) => ({ tests: testsAt(at), metrics: { bundle_kb: at < 6 ? 180 : 150 } })),
      pullRequest(10, "docs", {}),
      pullRequest(11, "typo", { "rounds totals": "F" }),
      pullRequest(12, "gift-cards", { "rounds totals": "F", "applies a discount": "F" }),
    ];
    await addBuilds(place, builds, { project: "shop", job: "integration tests", tags: { os } });
  }
}
