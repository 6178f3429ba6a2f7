// Reads a workspace's history through the source, without a process.
import { readComparison } from "../../../src/insights/history/comparison.ts";
import { withHistory } from "../../../src/insights/history/open.ts";
import { readReportHistory } from "../../../src/insights/report/read.ts";
import { runtimeIn } from "../../support/in-process.js";

export const historyRequest = (more) => ({ filter: { tags: {} }, policy: { retries: 0 }, ...more });

export async function readStreams(place) {
  const runtime = await runtimeIn(place, { env: place.env });
  const read = (history, source) => readReportHistory(history, source, {}, Date.now(), { top: () => 10 });
  return (await withHistory(runtime, historyRequest(), read)).streams;
}

/** `flags` are those that describe the build, and `job` the filter. */
export async function compare(place, { env, flags = {}, job, project, from, ...request } = {}) {
  const runtime = await runtimeIn(place, { env: { ...place.env, ...env }, flags });
  const source = historyRequest({
    from,
    filter: { tags: { ...(job && { job }), ...(project && { project }) }, branch: flags.branch },
  });
  return readComparison(runtime, source, { tests: "all", runId: flags.runId, commit: flags.commit, ...request });
}
