// The GitHub Action. It fails its step only under fail-on-new; any other trouble is a warning.
import { join } from "node:path";
import { plural } from "../../base/text.ts";
import type { Explanation } from "../../insights/explain/explanation.ts";
import { explanationAsText } from "../../insights/explain/output/text.ts";
import { uncoloured } from "../../insights/render/colour.ts";
import { CiMetricsError, messageOf, usageError } from "../../model/errors.ts";
import { hasServer, lines, matrixAdvice, testsExitCode } from "./inputs.ts";
import { putOnPath, run, temporaryFolder } from "./program.ts";
import { annotate, input, isOn, print, setOutputs } from "./runner.ts";

const COUNTS = ["tests", "passed", "failed", "errored", "skipped", "flaky"] as const;

interface Shipped extends Record<(typeof COUNTS)[number], number> {
  transaction: string;
  duration_seconds: number;
  push?: { sent: unknown[]; pending: unknown[]; rejected: unknown[] };
}

const reports = lines("reports");
let shipped: Shipped | undefined;
let verdict: Explanation["verdict"] | undefined;
try {
  putOnPath();
  if (reports.length > 0) shipped = ship();
  const isAsked = ["explain", "comment", "annotate", "fail-on-new"].some(isOn);
  if (isAsked && (shipped || reports.length === 0)) verdict = explain();
} catch (error) {
  annotate("warning", messageOf(error) + (error instanceof CiMetricsError ? `. ${error.remedy}` : ""));
}
// A mistyped value must not let failed tests pass.
if (!/^(false|)$/i.test(input("fail-on-new")) && !mayPass()) {
  annotate("error", "fail-on-new found neither that the tests passed nor that every failure is explained");
  process.exitCode = 1;
}

/** The tests' own step was allowed to fail, so whatever we cannot read or excuse leaves the build red. */
function mayPass(): boolean {
  if (verdict === "explained") return true;
  const endedWell = /^(0|success)$/.test(input("exit-code"));
  // Where jobs failed and the history shows no failure, it lacks their results.
  if (reports.length === 0) return verdict === "passed" && (endedWell || !input("exit-code"));
  return endedWell && !(shipped && shipped.failed + shipped.errored > 0);
}

function ship(): Shipped | undefined {
  const { doubt, hint } = matrixAdvice();
  if (doubt) annotate("warning", doubt);
  if (hint) print(hint);
  const flags = ["--best-effort", `--exit-code=${testsExitCode()}`, "--push", "--retry=3"];
  const json = run<Shipped>(["ingest"], [...flags, ...valued("deadline"), ...switched("job-summary")], reports);
  if (!json) {
    annotate("warning", "the results were not recorded; this step's log says why");
    return undefined;
  }
  const { transaction, duration_seconds, push } = json;
  const counts = Object.fromEntries(COUNTS.map((name) => [name, json[name]]));
  setOutputs({ ...counts, "duration-seconds": duration_seconds, transaction });

  const isDelivered = push?.pending.length === 0 && push.rejected.length === 0;
  // Under local_only there is nowhere to send to, and the job may want to keep the export.
  const isKeptHere = isDelivered && push.sent.length === 0 && !hasServer();
  const kinds = COUNTS.slice(1).flatMap((kind) => (json[kind] > 0 ? `, ${json[kind]} ${kind}` : []));
  const tests = `${plural(json.tests, "test")}${kinds.join("")}`;
  // No one opens the log of a green step, so a token that has expired would go unseen. A fork just has no server.
  if (!isDelivered && (push !== undefined || hasServer()))
    annotate("warning", `recorded, but did not deliver, ${tests}; this step's log says why`);
  else console.log(`${isKeptHere ? "Recorded" : isDelivered ? "Shipped" : "Recorded, but did not deliver,"} ${tests}.`);
  if (!isDelivered || isKeptHere) exportUndelivered();
  return json;
}

function exportUndelivered(): void {
  const file = join(temporaryFolder(), "undelivered.gz");
  const json = run<{ exported: string[] }>(["spool", "export"], ["--undelivered", "--if-any"], [file]);
  if (json?.exported.length) setOutputs({ undelivered: file });
}

function explain(): Explanation["verdict"] | undefined {
  if (shipped && isOn("fail-on-new") && !input("exit-code"))
    throw usageError("fail-on-new needs the input exit-code", "Give it the outcome of the tests' step.");
  const history = ["against", "deadline"].flatMap(valued);
  const comment = [...switched("comment"), ...valued("job")];
  // A job that shipped answers for itself: the run's other jobs may be halfway through their shards.
  const scope = shipped ? ["--this-job"] : comment;
  const json = run<Explanation>(["explain"], [...history, ...scope, ...["annotate", "job-summary"].flatMap(switched)]);
  if (!json) {
    annotate("warning", "the failures could not be explained; this step's log says why");
    return undefined;
  }
  setOutputs({ verdict: json.verdict, "new-failures": json.failures.filter(({ kind }) => kind === "new").length });
  print(explanationAsText(json, { paint: uncoloured, columns: undefined }));
  annotate("notice", json.summary);
  // All of a run's jobs share one comment.
  if (shipped && isOn("comment")) run(["explain"], [...history, ...comment]);
  return json.verdict;
}

function switched(name: string): string[] {
  return isOn(name) ? [`--${name}`] : [];
}

function valued(name: string): string[] {
  return input(name) ? [`--${name}=${input(name)}`] : [];
}
