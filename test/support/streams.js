// Histories made in memory, for the analysis alone.
import { TestCatalogue } from "../../src/insights/history/catalogue.ts";
import { settleResults } from "../../src/insights/history/results.ts";
import { RunResults } from "../../src/insights/history/run-results.ts";
import { streamsOf } from "../../src/insights/history/streams.ts";

const HOUR = 3_600_000;
const FIELDS = { P: { failed: 0 }, F: { failed: 1 }, S: {}, R: { failed: 0, retries: 1 } };

/** `{ a: "PFP" }` as three builds, beside `healthy` tests that always pass. A dash is a build without that test. */
export function played(results, { healthy = 10, ...common } = {}) {
  return Array.from(Object.values(results)[0], (_, at) => {
    const own = Object.entries(results).flatMap(([name, letters]) =>
      letters[at] === "-" ? [] : [[name, letters[at]]],
    );
    return { ...common, tests: { ...Object.fromEntries(own), ...many(healthy, "P", "healthy") } };
  });
}

export function many(count, result, prefix = "t") {
  const resultOf = typeof result === "function" ? result : () => result;
  return Object.fromEntries(Array.from({ length: count }, (_, index) => [`${prefix}${index}`, resultOf(index)]));
}

/** One run for each entry, an hour apart, as `c0`, `c1` and so on of `main`. A test is a letter or `{ is, seconds, suite }`. */
export function historyOf(entries) {
  const sent = new Map();
  const runs = entries.map(({ tests, metrics = {}, covered, branch = "main", ...context }, at) => {
    const results = Object.entries(tests ?? {}).map(([test, result]) => {
      return { test, suite: "cart", is: "P", seconds: 1, ...(typeof result === "string" ? { is: result } : result) };
    });
    const time = (at + 1) * HOUR;
    const tags = { project: "shop", job: "unit", branch: branch === "main" ? branch : "other" };
    const counts = tests && countsOf(results);
    const run = {
      time,
      timestamp: `${time}000000`,
      tags,
      ref: branch,
      commit: `c${at}`,
      runId: `${at}`,
      counts,
      ...context,
    };
    sent.set(run, { results, metrics, covered });
    return run;
  });
  const catalogue = new TestCatalogue();
  const suites = new Map(
    [...new Set([...sent.values()].flatMap(({ results }) => results.map(({ suite }) => suite)))].map((name, at) => [
      name,
      at,
    ]),
  );
  const streams = streamsOf(runs, () => undefined).map((stream) => ({ ...stream, tests: catalogue.tests, suites }));
  const readings = { catalogue, results: new Map(), assumed: new Map() };
  for (const build of streams.flatMap(({ builds }) => builds)) {
    build.isRead = true;
    Object.assign(build.suites, { seconds: new Float64Array(suites.size), testsRun: new Float64Array(suites.size) });
    const read = build.runs.map((run) => {
      const { results, metrics, covered } = sent.get(run);
      const own = new RunResults(run, build, catalogue);
      for (const { test, suite, is, seconds } of results) {
        own.add(catalogue.numberOf({ suite, test }), { ...FIELDS[is], duration_seconds: seconds }, []);
        build.suites.seconds[suites.get(suite)] += seconds;
        if (is !== "S") build.suites.testsRun[suites.get(suite)]++;
      }
      for (const [name, value] of Object.entries(metrics))
        build.facts.push({ measurement: "ci_metric", name, fields: { value } });
      if (covered !== undefined) build.coverage = { lines: { covered, total: 1000 } };
      return own;
    });
    readings.results.set(build, read);
    if (build === build.attempts.at(-1)) settleResults(build.attempts, readings);
  }
  return { source: "local", period: { from: 0, to: (entries.length + 1) * HOUR }, streams, earlierStreams: [] };
}

function countsOf(results) {
  const count = (letters) => results.filter(({ is }) => letters.includes(is)).length;
  const seconds = results.reduce((all, result) => all + result.seconds, 0);
  return {
    tests: results.length,
    passed: count("PR"),
    failed: count("F"),
    errored: 0,
    skipped: count("S"),
    flaky: count("R"),
    seconds,
  };
}
