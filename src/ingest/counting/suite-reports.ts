import { entryOf } from "../../base/collections.ts";
import { roundSeconds, sum } from "../../base/numbers.ts";
import { sha256 } from "../../base/text.ts";
import type { Counts, SuiteCounts } from "../../model/test-result.ts";
import type { TestTable } from "../../model/test-table.ts";
import { DIGEST_CHARACTERS } from "../transaction/part.ts";
import type { Source } from "./counted-report.ts";

/** A suite's time and its tests' may be rounded differently. */
const ROUNDING_SECONDS = 0.01;

/** What one report says of one suite. */
interface Share {
  elapsed: number;
  /** Of its tests. */
  longest: number;
}

/** What the reports know of a suite beside its tests: how long it took in all, and which bytes told of it. */
export class SuiteReports {
  private readonly suites = new Map<string, Map<Source | undefined, Share>>();

  /** A report's tests come before its times, or with them. */
  add({ source, groups, seconds, elapsedTimes = [] }: TestTable): void {
    for (const { suite, start, end } of groups) {
      const shares = entryOf(this.suites, suite, () => new Map<Source | undefined, Share>());
      const share = entryOf(shares, source, (): Share => ({ elapsed: 0, longest: 0 }));
      for (let row = start; row < end; row++) share.longest = Math.max(share.longest, seconds[row] as number);
    }
    for (const [suite, time] of elapsedTimes) {
      const share = this.suites.get(suite)?.get(source);
      if (share) share.elapsed += time;
    }
  }

  of(suite: string, { passed, failed }: Counts): Pick<SuiteCounts, "elapsed" | "reportDigest"> {
    const shares = this.suites.get(suite) ?? new Map<Source | undefined, Share>();
    return {
      elapsed: passed + failed > 0 ? elapsedOf([...shares.values()]) : undefined,
      reportDigest: digestOf([...shares.keys()]),
    };
  }
}

/** No time is better than one that is too short: a part of the suite's, or less than one of its tests took. */
function elapsedOf(shares: Share[]): number | undefined {
  const isWhole = shares.every(({ elapsed, longest }) => elapsed > 0 && elapsed >= longest - ROUNDING_SECONDS);
  return isWhole ? roundSeconds(sum(shares.map(({ elapsed }) => elapsed))) : undefined;
}

/** Without a start in it, a fresh run may well write the same bytes again. */
function digestOf(sources: (Source | undefined)[]): string | undefined {
  if (!sources.every((source) => source?.start)) return undefined;
  const digests = sources.map((source) => source?.digest).sort();
  return digests.length === 1 ? digests[0] : sha256(digests.join(" ")).slice(0, DIGEST_CHARACTERS);
}
