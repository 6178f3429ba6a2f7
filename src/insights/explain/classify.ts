// Decides which of a build's failures are its own. `explain` and the metric `unexplained_failures` both use it.
import { groupBy } from "../../base/collections.ts";
import { hasExpired, type QuarantineEntry } from "../../config/quarantine.ts";
import type { Settings } from "../../config/settings.ts";
import { failingTests, type KnownTest } from "../../model/history.ts";
import type { Fields } from "../../model/measurements.ts";
import type { TestError } from "../../model/test-error.ts";
import type { JobComparison } from "../history/job-comparison.ts";
import { type Evidence, errorsOf, evidenceOf } from "../history/likeness/evidence.ts";
import { failedOrRetriedIn } from "../history/outages.ts";
import { recordOf, type TestRecord } from "../history/record.ts";
import { byHistory, type HistoryFinding, isNew, type WhyNew } from "./by-history.ts";

/** This many tests that failed together once, and do so again, have more likely met the same change than the same luck. */
const FEWEST_TOGETHER = 3;
const EXCUSES = ["quarantined", "flaky", "already_failing"] as const;

type Classification = HistoryFinding | { kind: "quarantined"; entry: QuarantineEntry };
export type Kind = Classification["kind"];

/** What a verdict depends on, besides the history. */
export interface Excuses {
  quarantine: QuarantineEntry[];
  /** The kinds that let a build pass. */
  kinds: readonly Kind[];
  now: number;
}

export interface Failure {
  /** The test's, on the base. */
  record: TestRecord;
  /** The result, and the error of it, that the classification is about. */
  evidence: Evidence | undefined;
  error: TestError;
  classification: Classification;
  isExcused: boolean;
  /** The entry that would have excused it. */
  expired: QuarantineEntry | undefined;
}

export function excusedKinds(settings: Settings): Kind[] {
  const isKind = (name: string): name is Kind => EXCUSES.some((kind) => kind === name);
  const parse = (text: string): Kind[] | undefined => {
    const names = text === "none" ? [] : settings.list("excuse");
    return names.every(isKind) ? names : undefined;
  };
  return settings.parsed("excuse", `none, or some of ${EXCUSES.join(",")}`, parse) ?? [...EXCUSES];
}

export function classify(job: JobComparison, { quarantine, kinds, now }: Excuses): Failure[] {
  const { build, stream, base } = job;
  const urgency = ({ kind }: Classification): number =>
    kind === "new" ? 3 : !kinds.includes(kind) ? 2 : Number(kind === "already_failing");
  const failures = failingTests(build).map((index): Omit<Failure, "isExcused"> => {
    const test = { ...(stream.tests[index] as KnownTest), job: stream.tags.job };
    const [entry] = quarantine.filter(({ matches }) => matches(test)).sort((a, b) => b.endsAt - a.endsAt);
    const expired = entry && hasExpired(entry, now) ? entry : undefined;
    const record = recordOf(base, index);
    // Each error of each attempt needs an excuse of its own, so the one with the weakest stands for the test.
    const results = (build.trouble.get(index) as Fields[]).map(evidenceOf);
    const all = results.flatMap((evidence) =>
      errorsOf(evidence).map((error) => {
        const classification: Classification =
          entry && !expired ? { kind: "quarantined", entry } : byHistory(job, record, error);
        return { record, evidence, error, classification, expired };
      }),
    );
    return all.reduce((a, b) => (urgency(b.classification) > urgency(a.classification) ? b : a));
  });

  const flakes = failures.flatMap(({ classification }) => (classification.kind === "flaky" ? classification : []));
  const hasTooManyFlakes = flakes.length > 2 && areTooMany(flakes.length, job);
  // A commit that broke several tests and was reverted leaves each of them one failure between two passes.
  const seenOnce = flakes.filter(({ failures, byChance }) => failures === 1 && byChance[0]?.[1] === "flips");
  const groups = [...groupBy(seenOnce, ({ byChance }) => byChance[0]?.[0].build).values()];
  const together = new Set<Classification>(groups.filter(({ length }) => length >= FEWEST_TOGETHER).flat());
  const whyNewAfterAll = (classification: Classification): WhyNew | undefined => {
    const { kind } = classification;
    if (kind === "new") return undefined;
    // Without history, nothing shows that the run is whole.
    if (base.builds.length === 0 && !job.lender?.builds.length) return "no_history";
    // Tests that did not run fail the build by themselves, and say nothing against those that did.
    if (job.gaps.some((gap) => gap.kind !== "short")) return "run_not_whole";
    if (together.has(classification)) return "only_together";
    return hasTooManyFlakes && kind === "flaky" ? "too_many_at_once" : undefined;
  };
  return failures.map((failure) => {
    const why = whyNewAfterAll(failure.classification);
    const classification = why ? isNew(why) : failure.classification;
    return { ...failure, classification, isExcused: kinds.includes(classification.kind) };
  });
}

/** A change that breaks a shared service makes every test time out, and each of them may have timed out once before. */
function areTooMany(flakes: number, { base, lender }: JobComparison): boolean {
  const ordinary = [base, lender ?? base].flatMap(({ builds, bursts, outages }) =>
    builds.filter((build) => !bursts.has(build) && !outages.has(build)),
  );
  return flakes > 2 * (ordinary.reduce((most, build) => Math.max(most, failedOrRetriedIn(build)), 0) + 1);
}
