// `npm start`: real reports through the spool and a throwaway InfluxDB, then `report` and `explain` over simulated history.
import { cpSync } from "node:fs";
import { resolve } from "node:path";
import { influxql } from "../../test/support/influxql.js";
import { findProgram } from "../../test/support/programs.js";
import { startInfluxd } from "../../test/support/servers.js";
import { fixture, Workspace } from "../../test/support/workspace.js";
import { addSimulatedHistory, addSimulatedPullRequest } from "./simulated-history.js";

const say = (text) => console.log(`\n== ${text}`);

/** Runs a command, and prints what `excerpt` keeps of its output. */
async function show(place, command, excerpt = (text) => text) {
  console.log(`$ ci-metrics ${command}`);
  const { stdout, stderr } = await place.ok(command);
  console.log(stderr + excerpt(stdout).trimEnd());
}

const paragraphs = (pattern) => (text) =>
  text
    .split("\n\n")
    .filter((paragraph) => pattern.test(paragraph))
    .join("\n\n");

async function pushAndReadBack(place) {
  const influxd = findProgram("influxd");
  if (influxd.missing) return say(`No push, since ${influxd.missing}`);
  say("Pushing them to a throwaway InfluxDB, and reading them back");
  const { url, remove } = await startInfluxd(influxd);
  try {
    await influxql({ url }, "CREATE DATABASE ci");
    await show(place, `push --retry --url ${url} --database ci`);
    const query = "SELECT job, tests, passed, failed, errored, skipped FROM ci_run";
    console.log(`> ${query}`);
    for (const { time, ...row } of await influxql({ url, db: "ci" }, query))
      console.log(
        Object.entries(row)
          .map((entry) => entry.join("="))
          .join(" "),
      );
  } finally {
    await remove();
  }
}

const [real, simulated] = [
  new Workspace({ CI_METRICS_BRANCH: "main", CI_METRICS_SOURCE_ROOT: "/shop" }),
  new Workspace(),
];
try {
  say("Ingesting what real runners wrote for some toy tests");
  cpSync(fixture(""), real.dir, { recursive: true });
  await show(real, "ingest vitest.json lcov.info --job web");
  await show(real, "ingest pytest.xml --job api");
  await pushAndReadBack(real);

  say("Part of a report over SIMULATED history; demo-report.html has all of it");
  await addSimulatedHistory(simulated);
  await simulated.ok(["report", "--format", "html", "--top", "10", "--output", resolve("demo-report.html")]);
  await show(simulated, "report --top 1", paragraphs(/^(?:Broken|Flaky|Slower)\b/));
  say("A SIMULATED red pull request: are its failures its own?");
  const pullRequest = await addSimulatedPullRequest(simulated);
  await show(simulated, `explain ${pullRequest}`, paragraphs(/^(?:\d+ new|New failures|Excused)\b/));
} finally {
  real.remove();
  simulated.remove();
}

say("Next, your own tests. docs/tutorial.md has the flag for each runner's report");
console.log(`npm link                     # here: puts ci-metrics on your PATH
ci-metrics ingest reports    # in your project: a report, or a folder of them
ci-metrics explain           # are this build's failures new?
ci-metrics report            # which tests are flaky, broken or slower?`);
