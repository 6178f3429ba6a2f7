import { extname, join } from "node:path";
import { SpillBuffer } from "../../../base/io/spill-buffer.ts";
import { SECOND } from "../../../base/time.ts";
import type { Runtime } from "../../../config/runtime.ts";
import type { BuildContext } from "../../../model/build-context.ts";
import { asKnownError, messageOf } from "../../../model/errors.ts";
import { repeatsOf } from "../../ingest.ts";
import { readReports } from "../../reports/read-reports.ts";
import { partOf } from "../../step.ts";
import type { Part } from "../../transaction/part.ts";
import { Transaction } from "../../transaction/transaction.ts";
import { checkWhole, isZip } from "./content.ts";
import type { ShippedRuns } from "./shipped-runs.ts";
import type { ArtifactBuild } from "./source.ts";

/** Where an artifact belongs in the history. */
export interface Filing {
  build: ArtifactBuild;
  context: BuildContext;
  transaction: string;
}

export interface Staging extends Filing {
  paths: string[];
  name: string;
  /** The transactions of its run's artifacts. */
  siblings: Set<string>;
  /** Whether the sources here are those that were tested. */
  isCheckedOut: boolean;
}

/** Undefined if the download holds no report. Throws `bad-input` if it is damaged. */
export async function stageReports(
  runtime: Runtime,
  { paths, name, build, context, transaction, siblings, isCheckedOut }: Staging,
  shipped: ShippedRuns,
): Promise<"collected" | "known" | undefined> {
  const [path = "", another] = paths;
  // Paths in a zip then start from the repository's root, as they do in a job of GitLab's.
  const place = join(runtime.root, `artifact${(await isZip(path)) ? ".zip" : extname(name)}`);
  const standsFor = another ? undefined : { path: place, label: name, named: false };
  const store = new SpillBuffer();
  try {
    const options = { bestEffort: true, standsFor, isCheckedOut };
    const { reports, invalid } = await readReports(paths, runtime, store, true, options);
    for (const { cause } of invalid) if (asKnownError(cause)?.code === "machine") throw cause;
    if (reports.length + invalid.length === 0) return undefined;
    // A report that its runner broke off is a red build's, and is recorded. A damaged zip says nothing of its build.
    if (invalid.length > 0) await checkWhole(path);
    for (const fault of invalid) runtime.log.warn(`skipped ${messageOf(fault)}`);

    const [repeats, reportsSkipped] = [repeatsOf(runtime.settings), invalid.length];
    const step = { context, time: undefined, repeats, reports, facts: [], exitCode: build.exitCode, reportsSkipped };
    const held = shipped.heldOf(step, siblings);
    const passedOn = shipped.passedOnIn(step, siblings);
    const part = partOf(step, runtime.log, new Set([...held, ...passedOn]));
    if (part.head.testReports === 0) {
      // A job that went wrong is not excused by the reports of another.
      const wentWrong = build.exitCode || reportsSkipped > 0;
      if (held.size > 0 || (passedOn.length > 0 && !wentWrong && part.head.coverageReports === 0)) return "known";
    }
    shipped.addStaged(transaction, part.head);
    return publish(runtime, { build, context, transaction }, part) ? "collected" : "known";
  } finally {
    store.close();
  }
}

/** False if the spool has it already. */
export function publish({ spool, log }: Runtime, { build, transaction }: Filing, part: Part): boolean {
  const began = { ms: build.time - (build.time % SECOND), hasFraction: false };
  // Dated as its build, so that retention takes the oldest builds first, whenever they were collected.
  return spool.publish(new Transaction(transaction, began, [part], log).draft(build.time, []));
}
