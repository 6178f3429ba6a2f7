// Which of several reports holds the last attempt at a test. Their names do not tell: junit-rerun.xml sorts first.
import { groupBy } from "../../base/collections.ts";
import type { Source } from "./counted-report.ts";

/** .NET's test platform keeps its attempts here, and moves the last one out. */
const DOTNET_ATTEMPT = /(?:^|\/)Retries\/[^/]+\/(\d+)\//;

/**
 * Rounds of attempts, the earliest first: by the start in each report, and then by the runner's folders. Nothing
 * tells the order within one round.
 */
export function inRounds<T>(attempts: T[], sourceOf: (attempt: T) => Source | undefined): T[][] {
  const starts = attempts.map((attempt) => sourceOf(attempt)?.start);
  // A time without a zone may be hours away from one that has it.
  const areDated = starts.every((start) => start && start.zoned === starts[0]?.zoned);
  const placed = attempts.map((attempt, index) => ({
    attempt,
    ms: areDated ? (starts[index]?.ms ?? 0) : 0,
    folder: Number(DOTNET_ATTEMPT.exec(sourceOf(attempt)?.path ?? "")?.[1] ?? Number.MAX_SAFE_INTEGER),
  }));
  placed.sort((a, b) => a.ms - b.ms || a.folder - b.folder);
  const rounds = groupBy(placed, ({ ms, folder }) => `${ms} ${folder}`);
  return Array.from(rounds.values(), (round) => round.map(({ attempt }) => attempt));
}
