import type { Runtime } from "../../config/runtime.ts";
import { isError } from "../../model/errors.ts";
import { type Comparison, type ComparisonRequest, readComparison } from "../history/comparison.ts";
import { partOfStream } from "../history/job-comparison.ts";
import type { HistoryRequest } from "../history/open.ts";
import { ResultsMissing } from "../history/test-reader.ts";

interface Reading {
  comparison: Comparison;
  /** Why the server could not be read. The comparison then has no base. */
  historyFault?: string;
}

/** A server that is down must not hide a build's failures, as long as the spool has the build. */
export async function readToExplain(
  runtime: Runtime,
  source: HistoryRequest,
  build: Pick<ComparisonRequest, "against" | "runId" | "commit" | "pullRequest" | "since">,
): Promise<Reading> {
  const request: ComparisonRequest = { ...build, tests: "all", coverage: true, mayFallBack: true };
  try {
    return { comparison: await readComparison(runtime, source, request) };
  } catch (error) {
    // Where a failure is known to be missing, this machine's part of the build must not pass for the whole.
    if (!isError(error, "unreachable") || error.cause instanceof ResultsMissing) throw error;
    const local = await readComparison(runtime, { ...source, from: "local" }, request).catch((other: unknown) => {
      throw isError(other, "bad-input") ? error : other;
    });
    if (local.jobs.length === 0) throw error;
    runtime.log.warn(`${error.message}. ${error.remedy}`);
    return { comparison: withoutBase(local), historyFault: error.message };
  }
}

/** What this machine happens to hold of the base may be old, or only a part. */
function withoutBase(comparison: Comparison): Comparison {
  const jobs = comparison.jobs.map((job) => ({
    ...job,
    base: partOfStream(job.base, []),
    lender: undefined,
    references: [],
    reference: undefined,
    isMergeBase: false,
  }));
  return { ...comparison, jobs, missingJobs: [] };
}
