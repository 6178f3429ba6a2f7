import type { Runtime } from "../config/runtime.ts";
import { linesOfTransaction } from "../ingest/lookup.ts";
import { renderJobSummary } from "../integrations/job-summary.ts";
import { decodePoint } from "../line-protocol/decode.ts";
import { messageOf } from "../model/errors.ts";
import type { DataPoint } from "../model/measurements.ts";
import { appendToSummary } from "./step-summary.ts";

const WORTH_DECODING = /^(?!ci_test,|ci_suite,)|,failed=1i,|,retries=\d+i,/;

/** The data is committed by now, so a summary that cannot be written is only a warning. */
export async function appendJobSummary({ spool, settings, log }: Runtime, id: string): Promise<void> {
  const path = settings.env.GITHUB_STEP_SUMMARY;
  if (!path) return log.warn("no job summary was written, since GITHUB_STEP_SUMMARY is not set");
  try {
    const points: DataPoint[][] = [];
    await linesOfTransaction(spool, id, (lines) => {
      points.push(lines.filter((line) => WORTH_DECODING.test(line)).map(decodePoint));
    });
    appendToSummary(path, (mostBytes) => renderJobSummary(points.flat(), mostBytes));
  } catch (error) {
    log.warn(`no job summary was written: ${messageOf(error)}`);
  }
}
