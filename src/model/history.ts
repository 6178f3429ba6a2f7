import type { BuildContext, BuildTags } from "./build-context.ts";
import type { CoverageTotals } from "./coverage.ts";
import type { Fact, Fields } from "./measurements.ts";
import type { Counts, TestIdentity } from "./test-result.ts";

/** One `ci_run` point. */
export interface Run extends BuildContext {
  timestamp: string;
  /** Milliseconds since 1970. */
  time: number;
  transaction: string;
  /** Undefined when it is no test run. */
  counts: Counts | undefined;
  exitCode?: number;
  /** Reports that `ingest` went on without. */
  reportsSkipped?: number;
  /** Those of them that were not there at all. */
  reportsMissing?: number;
  /** One for each of its test reports. Older releases stored none. */
  reportDigests?: string[];
  /** The run that holds this one's test results too, where a report was shipped twice. This one has no `counts` then. */
  copyOf?: Run;
  /** Its tests that another run holds too, where only some reports were shipped twice. `counts` leaves them out. */
  copiedTests?: TestIdentity[];
  /** Which attempt of its pipeline it belongs to. A later one has a higher number. */
  execution?: number;
  /** Only once it has been read in full, in a pipeline with several attempts. */
  tested?: {
    /** One bit for each test that ran, and how many those are. */
    ran: { bytes: Uint8Array; size: number };
    /** The indexes of its failed hooks, which are not among them. */
    hooks: number[];
  };
}

/** One attempt at a job, with all its shards and transactions. Or what stands after several: see `standing`. */
export interface Build {
  time: number;
  commit: string | undefined;
  runId: string | undefined;
  url: string | undefined;
  /** A second attempt, which may repeat only some shards. */
  isRerun: boolean;
  /** All attempts of this job in its pipeline, in their order. */
  attempts: Build[];
  /** The job's result after this attempt: its own results, and what it did not repeat of the earlier ones. */
  standing: Build;
  runs: Run[];
  /** The shards of its job that sent no results. A rerun lacks those that it did not repeat. */
  missingShards: number[];
  counts: Counts | undefined;
  facts: Fact[];
  coverage?: CoverageTotals;
  /** The shards that sent no coverage though they usually do, so that `coverage` is too low. */
  shardsWithoutCoverage?: number[];
  /** Read only for the builds that are compared. */
  coverageByFile?: Map<string, CoverageTotals>;
  /** Whether `outcomes` has all its tests. Otherwise it has only those that were asked for. */
  isRead: boolean;
  /** `OUTCOME` bits by the index of a test in its stream's `tests`; 0 where it is not in this build. */
  outcomes: Uint8Array;
  /** How many results each test has. Absent while none has two. */
  resultCounts?: Uint8Array;
  /** NaN where it was not read. */
  seconds: Float32Array;
  /** The stored fields of each test that failed or was retried: of each such result, where it has several. */
  trouble: Map<number, Fields[]>;
  /** By the index of a suite in its stream's `suites`. Empty where they were not read. */
  suites: SuiteResults;
}

export type SuiteResults = Record<"seconds" | "testsRun" | "digests", Float64Array> & {
  /** The suites whose report is that of an earlier build, and so came from a cache. */
  replayed: Set<number>;
};

export const OUTCOME = { passed: 1, failed: 2, skipped: 4, retried: 8 } as const;

export interface KnownTest extends TestIdentity {
  file?: string;
}

/** The builds that may be compared: one project, job, set of tags and real branch. In the order of their commits. */
export interface Stream {
  tags: BuildTags;
  ref: string | undefined;
  pullRequest: string | undefined;
  builds: Build[];
  /** Shared by the streams with the same tags. */
  tests: KnownTest[];
  suites: Map<string, number>;
}

/** A reason why a build's results are not the whole story. */
export interface Gap {
  kind: "shard" | "killed" | "exit_code" | "reports" | "short";
  /** Such as "shard 2 of 3 sent nothing". */
  text: string;
  /** For `short`: the tests that did not run. */
  tests?: TestIdentity[];
}

/** From `from`, and before `to`, in milliseconds since 1970. */
export interface Period {
  from: number;
  to: number;
}

/** The values that each tag may have. */
export type TagFilter = Record<string, string[]>;

export interface Scope extends Period {
  tags: TagFilter;
}

/** A pass after a failed attempt is `flaky`. */
export type Verdict = "passed" | "flaky" | "failed" | "skipped";

export function verdictOf(outcome: number | undefined): Verdict | undefined {
  if (!outcome) return undefined;
  if (outcome & OUTCOME.failed) return "failed";
  return outcome & OUTCOME.passed ? (outcome & OUTCOME.retried ? "flaky" : "passed") : "skipped";
}

export function hasRun({ outcomes }: Build, index: number): boolean {
  return ((outcomes[index] ?? 0) & (OUTCOME.passed | OUTCOME.failed)) !== 0;
}

/** Two results in one attempt are of different environments or packages, which nothing stored tells apart. */
export function isDoubled({ resultCounts }: Build, index: number): boolean {
  return (resultCounts?.[index] ?? 0) > 1;
}

export function messageIn({ trouble }: Build, index: number): string | undefined {
  for (const { message } of trouble.get(index) ?? []) if (typeof message === "string") return message;
  return undefined;
}

export type TestBuild = Build & { counts: Counts };

export function testBuilds({ builds }: Pick<Stream, "builds">): TestBuild[] {
  return builds.filter((build): build is TestBuild => build.counts !== undefined);
}

export function failuresIn({ counts }: Pick<Build | Run, "counts">): number {
  return counts ? counts.failed + counts.errored : 0;
}

/** Without those that were skipped. */
export function testsRunIn({ counts }: Pick<Build | Run, "counts">): number {
  return counts ? counts.tests - counts.skipped : 0;
}

export function failingTests({ outcomes, trouble }: Build): number[] {
  return [...trouble.keys()].filter((index) => (outcomes[index] as number) & OUTCOME.failed).sort((a, b) => a - b);
}

/** A runner that died before its report leaves only an exit code, or a count of the reports that it owes. */
export function isTestRun({ counts, exitCode, reportsSkipped }: Run): boolean {
  return (counts ?? exitCode ?? reportsSkipped) !== undefined;
}
