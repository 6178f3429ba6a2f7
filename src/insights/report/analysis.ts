// The answers of `report`. This is also its JSON, so every key is promised for good.

import type { FlakinessSign } from "../history/flakiness.ts";
import type { TestEntry, Where } from "../history/where.ts";

export type { TestEntry, Where };

export interface FlakyCost {
  /** Builds that it failed in, and that only flaky tests did. */
  red_builds: number;
  /** Its share of the tests' time in the reruns that followed its failures, and its own retries. */
  rerun_seconds: number;
}

export interface FlakyTest extends TestEntry, FlakyCost {
  evidence: FlakinessSign[];
  flip_rate: number;
  passed_on_retry: number;
  mixed_commits: string[];
  failures: number;
  message: string | null;
}

/** The failures in a row that a test's results end with. */
export interface FailingSpell {
  /** Null also where it passed on that very commit, so that something else has changed. */
  since_commit: string | null;
  /** Null when it passed in no run of the period, so that it may have broken earlier. */
  last_good_commit: string | null;
  passed_before: boolean;
  since: string;
  failing_runs: number;
}

export interface BrokenTest extends TestEntry, FailingSpell {
  /** From its first failing run to its latest. */
  failing_seconds: number;
  message: string | null;
}

export interface Rate {
  label: string;
  runs: number;
  failures: number;
}

export type Patterns = Record<"hour" | "weekday" | "branch", Rate[]>;

export interface FailingTest extends TestEntry {
  failures: number;
  failure_rate: number;
  level: "green" | "yellow" | "red";
  message: string | null;
  patterns: Patterns;
  /** Where the failures gather, in words. */
  pattern: string | null;
}

interface SlowTest extends TestEntry {
  median_seconds: number;
  recent_seconds: number[];
}

export interface Slowdown {
  since_commit: string | null;
  since: string;
  before_seconds: number;
  after_seconds: number;
  runs_before: number;
  runs_after: number;
  gradual: boolean;
  recent_seconds: number[];
}

export interface Totals {
  /** Builds with tests. Shards count once. */
  runs: number;
  failed_runs: number;
  /** Results over all runs. */
  tests: number;
  passed: number;
  failed: number;
  errored: number;
  skipped: number;
  flaky: number;
  pass_rate: number | null;
  duration_seconds: Record<"p50" | "p95" | "p99", number | null>;
}

export interface AtBuild {
  time: string;
  commit: string | null;
}

export interface BuildPlace extends Where, AtBuild {
  run_id: string | null;
  url: string | null;
}

export interface BuildEntry
  extends BuildPlace,
    Pick<Totals, "tests" | "passed" | "failed" | "errored" | "skipped" | "flaky" | "pass_rate"> {
  duration_seconds: number;
  exit_code: number | null;
}

export interface Outage extends BuildPlace {
  tests: number;
  /** With those that errored. */
  failed: number;
  /** The commonest. */
  message: string | null;
  /** Whether a later build was no outage. */
  recovered: boolean;
}

export interface IncompleteBuild extends BuildPlace {
  tests: number;
  missing_shards: number[];
  exit_code: number | null;
  /** In words, such as "shard 2 of 3 sent nothing". */
  reasons: string[];
}

export interface ChangeEntry
  extends Where,
    Pick<Slowdown, "since_commit" | "since" | "runs_before" | "runs_after" | "gradual"> {
  kind: "metric" | "artifact" | "coverage";
  /** `lines`, for coverage. */
  name: string;
  direction: "up" | "down";
  before: number;
  after: number;
}

/** An entry of the settings file, and the record of the tests that it matches. */
export interface QuarantineRecord
  extends Record<"test" | "suite" | "class" | "job" | "owner" | "reason", string | null> {
  until: string;
  expired: boolean;
  /** How many tests it matches, counted once in each job. */
  tests: number;
  runs: number;
  /** With those that passed on retry. */
  failures: number;
  last_failure: string | null;
  /** The fewest of any of its tests. */
  passes_in_a_row: number;
  releasable: boolean;
}

export interface TrendSample extends AtBuild {
  value: number;
}

export interface Trend extends Where {
  kind: "metric" | "artifact" | "step";
  name: string;
  samples: TrendSample[];
}

export interface StepEntry extends Where {
  step: string;
  runs: number;
  failures: number;
  /** Runs that were a second or later attempt. */
  retries: number;
  median_seconds: number | null;
  median_queued_seconds: number | null;
  /** For each pattern that `collect` counted, the latest count and the one before. */
  log_counts: Record<string, { latest: number; previous: number | null }>;
}

export interface CoverageEntry extends Where {
  /** The share of lines covered, by build. */
  samples: TrendSample[];
  least_covered: { folder: string; lines_covered: number; lines_total: number }[];
  /** From the first build of the period to the latest. */
  fell: { file: string; before: number; after: number; lines_total: number }[];
}

export interface Analysis {
  version: 1;
  source: string;
  since: string;
  until: string;
  summary: Totals & { previous: Totals; passing_tests: number; failing_tests: number; never_run_tests: number };
  /** The answers that are empty for lack of runs. */
  not_enough_runs: ("flaky" | "broken" | "slower")[];
  daily: { day: string; runs: number; passed: number; failed: number }[];
  latest_builds: BuildEntry[];
  test_count_drops: (Where & AtBuild & { before: number; after: number; recovered: boolean })[];
  outages: Outage[];
  incomplete_builds: IncompleteBuild[];
  flaky: FlakyTest[];
  broken: BrokenTest[];
  newly_failing: BrokenTest[];
  slower: (TestEntry & Slowdown)[];
  slower_runs: (Where & Slowdown)[];
  slower_suites: (Where & Slowdown & { suite: string })[];
  slower_steps: (Where & Slowdown & { step: string })[];
  changes: ChangeEntry[];
  quarantine: QuarantineRecord[];
  most_failing: FailingTest[];
  failure_patterns: Patterns;
  slowest: SlowTest[];
  never_run: TestEntry[];
  steps: StepEntry[];
  coverage: CoverageEntry[];
  metrics: Trend[];
  events: (Where & AtBuild & { event: string })[];
}
