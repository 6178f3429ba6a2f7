// Runs the source without a process of its own, for tests that need many runs or a disk that fails.

import { openRuntime } from "../../src/config/runtime.ts";
import { ingest } from "../../src/ingest/ingest.ts";
import { begin, commit } from "../../src/ingest/lifecycle.ts";
import { linesOfTransaction } from "../../src/ingest/lookup.ts";
import { decodePoint } from "../../src/line-protocol/decode.ts";
import { DESTINATIONS } from "../../src/push/destinations/registry.ts";
import { workspace } from "./index.js";

export async function runtimeIn({ dir }, { flags = {}, env = {}, spool } = {}) {
  const remarks = [];
  const log = { notice: (text) => remarks.push(text), warn: (text) => remarks.push(text) };
  const runtime = await openRuntime({ flags, env, cwd: dir, log, destinations: DESTINATIONS });
  if (spool) Object.defineProperty(runtime, "spool", { value: spool });
  return Object.assign(runtime, { remarks });
}

/** What a dry run makes of these files: one content, or several by name. `others` exist, but are not given. */
export async function read(files, { others = {}, flags, env, ...request } = {}) {
  const place = workspace();
  const named = typeof files === "string" || Buffer.isBuffer(files) ? { report: files } : files;
  for (const [name, content] of Object.entries({ ...others, ...named })) place.write(name, content);
  const runtime = await runtimeIn(place, { flags, env });
  const points = [];
  const preview = (lines) => void points.push(...lines.map(decodePoint));
  await ingest(runtime, { paths: Object.keys(named), facts: [], preview, ...request });
  const flat = (measurement) =>
    points.filter((point) => point.measurement === measurement).map(({ tags, fields }) => ({ ...tags, ...fields }));
  const coverage = Object.fromEntries(flat("ci_coverage").map((point) => [point.path, point]));
  const run = flat("ci_run")[0];
  // The digests are of bytes, and `points` is compared between reports that were saved in different ways.
  const suites = flat("ci_suite");
  for (const { fields } of points) for (const key of ["report_digests", "report_digest"]) delete fields[key];
  return {
    points,
    tests: flat("ci_test"),
    suites,
    run,
    coverage,
    remarks: runtime.remarks.join("\n"),
  };
}

/** The tags, fields and timestamp of each committed point of one measurement. */
export async function storedPoints(spool, measurement) {
  const points = [];
  for (const { id } of spool.list())
    await linesOfTransaction(spool, id, (lines) => points.push(...lines.map(decodePoint)));
  return points
    .filter((point) => point.measurement === measurement)
    .map(({ tags, fields, timestamp }) => ({ ...tags, ...fields, timestamp }));
}

/** What an open transaction makes of these files, when each is a step of its own. */
export async function readInSteps(files) {
  const place = workspace();
  const runtime = await runtimeIn(place);
  const tx = await begin(runtime);
  for (const [name, content] of Object.entries(files))
    await ingest(runtime, { paths: [place.write(name, content)], facts: [], tx });
  commit(runtime, tx);
  const [run] = await storedPoints(runtime.spool, "ci_run");
  return { tests: await storedPoints(runtime.spool, "ci_test"), run, remarks: runtime.remarks.join("\n") };
}
