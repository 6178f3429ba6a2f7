// The answer of `explain`. This is also its JSON, so every key is promised for good.
import type { Gap } from "../../model/history.ts";
import type { TestIdentity } from "../../model/test-result.ts";
import type { Shown } from "../history/likeness/evidence.ts";
import type { TestEntry, Where } from "../history/where.ts";
import type { Kind } from "./classify.ts";

/** Its place is that of the build that is explained. `runs` and `recent` are its results on the base. */
export interface FailedTest extends TestEntry, Shown {
  kind: Kind;
  /** Whether its kind is one of those that let a build pass. */
  excused: boolean;
  message: string | null;
  /** Why it is of this kind, in words. */
  evidence: string;
  /** Only for `already_failing`. */
  since_commit: string | null;
  /** The entry that matches it, if that excuses it or has expired. */
  quarantine: { until: string; owner: string | null; reason: string | null; expired: boolean } | null;
  url: string | null;
  /** Its place in `causes`. */
  cause: number;
}

export interface Cause {
  /** That of its first failure. */
  message: string | null;
  count: number;
  tests: (TestIdentity & { job: string; kind: Kind })[];
}

export interface Measures {
  commit: string | null;
  url: string | null;
  tests: number | null;
  duration_seconds: number | null;
  /** The share of lines covered. */
  coverage: number | null;
}

export interface ExplainedJob extends Where, Measures {
  /** Why its run is not whole. */
  gaps: Gap[];
  base_builds: number;
  /** The base's build that changes are measured from. */
  base: Measures | null;
}

export interface Explanation {
  version: 1;
  verdict: "passed" | "explained" | "failed";
  summary: string;
  against: string;
  branch: string | null;
  pull_request: string | null;
  commit: string | null;
  run_id: string | null;
  /** New ones first. */
  failures: FailedTest[];
  /** Largest first. */
  causes: Cause[];
  fixed: TestEntry[];
  added: TestEntry[];
  removed: TestEntry[];
  missing_jobs: string[];
  jobs: ExplainedJob[];
  /** What limits the answer, such as a base without history. */
  notes: string[];
}
