// Counts what became of the artifacts, and tells the user without filling the log.
import type { RequestFailure } from "../../../base/net/failure.ts";
import { plural, quote } from "../../../base/text.ts";
import { SECOND, uptimeMs } from "../../../base/time.ts";
import type { Log } from "../../../config/runtime.ts";
import { type ArtifactSource, PRIVATE } from "./source.ts";

const MOST_ALIKE = 5;
const MOST_REMARKS = 10;
/** So many downloads that fail in a row are no single artifact's fault. */
const MOST_FAILURES = 3;
const PROGRESS_EVERY = 3 * SECOND;

export interface CollectedArtifacts {
  /** Those with an artifact that matches. */
  pipelines: number;
  /** New to the spool. */
  artifacts: number;
  known: number;
  passed_over: { name: string; run_id: string; reason: string }[];
  /** Those of `passed_over` that could not be downloaded now, and that the next collection tries again. */
  put_off: number;
}

export class Tally {
  readonly result: CollectedArtifacts = { pipelines: 0, artifacts: 0, known: 0, passed_over: [], put_off: 0 };
  /** Whether a later collection may find more among what was listed. */
  hasLeftSome = false;
  /** How many of the known ones this pattern would have filed in another way. */
  filedOtherwise = 0;
  private readonly byReason = new Map<string, number>();
  private readonly remarks = new Set<string>();
  private failures = 0;
  private lastProgress = uptimeMs();

  constructor(
    private readonly log: Log,
    private readonly nouns: ArtifactSource["nouns"],
  ) {}

  count(outcome: "collected" | "known"): void {
    this.result[outcome === "known" ? "known" : "artifacts"]++;
    if (outcome === "collected") this.failures = 0;
  }

  passOver(name: string, runId: string, reason: string): void {
    this.result.passed_over.push({ name, run_id: runId, reason });
    const alike = (this.byReason.get(reason) ?? 0) + 1;
    this.byReason.set(reason, alike);
    if (alike <= MOST_ALIKE) this.log.warn(`passed over ${quote(name)} of ${this.nouns.run} ${runId}: ${reason}`);
  }

  refuse(name: string, runId: string): void {
    this.hasLeftSome = true;
    this.passOver(name, runId, PRIVATE);
  }

  putOff(name: string, runId: string, failure: RequestFailure): void {
    if (++this.failures >= MOST_FAILURES) throw failure;
    this.hasLeftSome = true;
    this.result.put_off++;
    this.passOver(name, runId, `${failure.message}; the next collection tries again`);
  }

  /** A month of builds has the same quirk in each, which is said once. */
  logFor(name: string, runId: string): Log {
    const warn = (message: string): void => {
      // The artifact is then passed over, with that reason.
      if (message === `${name}: no report is there` || this.remarks.has(message)) return;
      this.remarks.add(message);
      if (this.remarks.size <= MOST_REMARKS) this.log.warn(`${quote(name)} of ${this.nouns.run} ${runId}: ${message}`);
      else if (this.remarks.size === MOST_REMARKS + 1) this.log.warn("further remarks on reports are not shown");
    };
    return { warn, notice() {} };
  }

  showProgress(done: number, total: number): void {
    if (done === total || uptimeMs() - this.lastProgress < PROGRESS_EVERY) return;
    this.lastProgress = uptimeMs();
    this.log.notice(`${done} of ${plural(total, this.nouns.run)}, ${plural(this.result.artifacts, "new artifact")}`);
  }

  sayUnsaid(): void {
    for (const [reason, count] of this.byReason)
      if (count > MOST_ALIKE) this.log.warn(`passed over ${count - MOST_ALIKE} more, which --json names: ${reason}`);
  }
}
