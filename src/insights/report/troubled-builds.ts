// The builds that are news as a whole: outages, and those whose results are not all there.
import { groupBy } from "../../base/collections.ts";
import { compareText } from "../../base/text.ts";
import { isoTime } from "../../base/time.ts";
import { type Build, failuresIn, messageIn, type Stream } from "../../model/history.ts";
import { jointExitCode } from "../../model/test-result.ts";
import { gapsOf } from "../history/gaps.ts";
import { causeKey } from "../history/likeness/message-shape.ts";
import type { OrderedStream } from "../history/ordered-stream.ts";
import { whereOf } from "../history/where.ts";
import type { BuildPlace, IncompleteBuild, Outage } from "./analysis.ts";

/** Enough to find an outage's commonest message. */
const MOST_MESSAGES = 200;

export function placeOf(stream: Stream, { time, commit, runId, url }: Build): BuildPlace {
  return { ...whereOf(stream), time: isoTime(time), commit: commit ?? null, run_id: runId ?? null, url: url ?? null };
}

export function outagesOf({ stream, builds, outages }: OrderedStream): Outage[] {
  const lastOrdinary = builds.findLastIndex((build) => build.counts.tests > 0 && !outages.has(build));
  return builds.flatMap((build, position) => {
    if (!outages.has(build)) return [];
    const counts = { tests: build.counts.tests, failed: failuresIn(build) };
    return {
      ...placeOf(stream, build),
      ...counts,
      message: commonestMessage(build),
      recovered: position < lastOrdinary,
    };
  });
}

export function incompleteBuilds(stream: Stream): IncompleteBuild[] {
  let previous: Build | undefined;
  return stream.builds.flatMap((build) => {
    // A rerun repeats only the shards that need it.
    const gaps = gapsOf(build, build.isRerun ? undefined : previous).filter(
      ({ kind }) => kind !== "shard" || !build.isRerun,
    );
    const uncovered = build.shardsWithoutCoverage ?? [];
    const reasons = gaps.map(({ text }) => text);
    // Many runners write no coverage when a test fails.
    if (uncovered.length > 0 && failuresIn(build) === 0)
      reasons.push(`no coverage came from shard ${uncovered.join(", ")}`);
    if (reasons.length === 0) {
      if (build.counts && !build.isRerun) previous = build;
      return [];
    }
    return {
      ...placeOf(stream, build),
      tests: build.counts?.tests ?? 0,
      missing_shards: build.isRerun ? [] : build.missingShards,
      exit_code: jointExitCode(build.runs) ?? null,
      reasons,
    };
  });
}

/** Whether its totals, such as its coverage, are those of only a part of the job. */
export function isPartial(build: Build): boolean {
  return gapsOf(build, undefined).some(({ kind }) => kind === "shard" || kind === "killed");
}

function commonestMessage(build: Build): string | null {
  const all = [...build.trouble.keys()].flatMap((index) => messageIn(build, index) ?? []).sort(compareText);
  const step = Math.ceil(all.length / MOST_MESSAGES);
  const causes = groupBy(
    all.filter((_, at) => at % step === 0),
    causeKey,
  );
  return [...causes.values()].sort((a, b) => b.length - a.length)[0]?.[0] ?? null;
}
