import { check } from "../../../src/insights/check/check.ts";
import { runtimeIn } from "../../support/in-process.js";
import { workspace } from "../../support/index.js";
import { historyRequest } from "../history/read.js";

/** A workspace with these rules. Those that notify `file` write to `$LOG`, which is alerts.jsonl by default. */
export function withRules(rules, more = "") {
  const place = workspace({ LOG: "alerts.jsonl" });
  place.write("ci-metrics.yaml", `rules: [${rules}]\nnotifiers:\n  file: { log: "{{LOG}}" }\n${more}`);
  return place;
}

/** The JSON of `check`, and its warnings, through the source and without a process. */
export async function runCheck(place, { env, tags = {}, ...flags } = {}) {
  const runtime = await runtimeIn(place, { env: { ...place.env, ...env }, flags });
  const { output } = await check(runtime, historyRequest({ filter: { tags } }), flags);
  return { ...output, warnings: runtime.remarks };
}
