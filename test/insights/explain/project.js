// A project whose builds go through the real `ingest` into a spool, all within this process.
import { ownersIn } from "../../../src/config/code-owners.ts";
import { readQuarantine } from "../../../src/config/quarantine.ts";
import { ingest } from "../../../src/ingest/ingest.ts";
import { excusedKinds } from "../../../src/insights/explain/classify.ts";
import { explain } from "../../../src/insights/explain/explain.ts";
import { readComparison } from "../../../src/insights/history/comparison.ts";
import { runtimeIn } from "../../support/in-process.js";
import { junit, plainTests, workspace } from "../../support/index.js";
import { lcov } from "../../support/reports.js";

const HOUR = 3_600_000;
const MESSAGES = { F: "boom", R: "boom", X: "TypeError: cart is undefined" };

export const TOPIC = { branch: "topic", commit: "p1", runId: "900" };

export class Project {
  start = Date.now() - 500 * HOUR;
  builds = 0;

  constructor(env) {
    this.place = workspace({ CI_METRICS_PROJECT: "shop", ...env });
  }

  /** One transaction, by default of a new commit of main, with `healthy` tests that pass beside the given ones. */
  async add(tests, { healthy = 10, exitCode, coverage, files = {}, env, ...flags } = {}) {
    const at = this.builds++;
    const reports = {
      "junit.xml": junit({ ...plainTests(healthy), ...tests }),
      ...(coverage && { "lcov.info": lcov({ "a.js": coverage }) }),
      ...files,
    };
    const paths = Object.entries(reports).map(([name, content]) => this.place.write(`reports/${name}`, content));
    const runtime = await this.runtime(
      { job: "unit", branch: "main", commit: `c${at}`, runId: `${at}`, ...flags },
      env,
    );
    const time = new Date(this.start + at * HOUR).toISOString();
    await ingest(runtime, { paths, facts: [], time, exitCode, skipInvalid: true });
    return this;
  }

  /** A letter for each build: Passed, Failed, passed on Retry, Skipped, X for another failure, and a dot for absent. */
  async play(results, options) {
    const lists = Object.entries(results);
    for (let at = 0; at < lists[0][1].length; at++) {
      const present = lists.filter(([, letters]) => letters[at] !== ".");
      const result = (letter) => ({ is: letter.replace("X", "F"), message: MESSAGES[letter] });
      await this.add(Object.fromEntries(present.map(([name, letters]) => [name, result(letters[at])])), options);
    }
    return this;
  }

  runtime(flags, env) {
    return runtimeIn(this.place, { flags, env: { ...this.place.env, ...env } });
  }

  async compare(build = TOPIC, tests = "all") {
    const runtime = await this.runtime(build);
    const source = { filter: { tags: {} }, policy: { retries: 0 }, toleratesDamage: false };
    const comparison = await readComparison(runtime, source, { tests, coverage: true });
    const [quarantine, kinds] = [readQuarantine(runtime.settings), excusedKinds(runtime.settings)];
    return { comparison, quarantine, kinds, ownersOf: await ownersIn(runtime) };
  }

  async explain(build) {
    const { comparison, ...options } = await this.compare(build);
    return explain(comparison, { ...options, now: Date.now() });
  }
}
