import { LAST_MOMENT } from "../../base/time.ts";
import type { Period } from "../../model/history.ts";
import { type History, USUAL_PERIOD } from "../history/history.ts";
import type { ReportHistory } from "./analyse.ts";
import { comparedBuilds } from "./coverage.ts";
import { readTests, type WantedTests } from "./read-tests.ts";

/** Each costs two more queries, and pull requests come last. */
const STREAMS_WITH_COVERAGE_BY_FILE = 20;

interface Span {
  since?: number;
  until?: number;
}

/** Reads all that a report is made of. */
export async function readReportHistory(
  history: History,
  source: string,
  { since, until }: Span,
  now: number,
  wanted: WantedTests,
): Promise<ReportHistory> {
  let period: Period = { from: since ?? (until ?? now) - USUAL_PERIOD, to: until ?? now };
  // An agent's clock may be ahead of ours.
  const read = ({ from, to }: Period): ReturnType<History["runs"]> =>
    history.runs({ from: Math.max(2 * from - to, 0), to: until ?? LAST_MOMENT });
  let runs = await read(period);
  if (since === undefined && !runs.some(({ time, counts }) => counts && time >= period.from)) {
    // The last weeks that had builds say more than an empty page.
    const latest = (await history.runs({ from: 0, to: period.from })).findLast(({ counts }) => counts);
    if (latest) {
      period = { from: latest.time - USUAL_PERIOD, to: period.to };
      runs = await read(period);
    }
  }

  // A build whose shards lie on both sides of the period's start belongs to the earlier period.
  const all = history.streamsOf(runs);
  const within = (isCurrent: boolean): typeof all =>
    all
      .map((stream) => ({ ...stream, builds: stream.builds.filter(({ time }) => time >= period.from === isCurrent) }))
      .filter(({ builds }) => builds.length > 0);
  const streams = within(true);
  await readTests(history, streams, wanted);
  await history.addFacts(streams, ["ci_step", "ci_metric", "ci_artifact", "ci_event"]);
  await history.addCoverage(streams);
  const compared = streams.map(comparedBuilds).filter((builds) => builds.length > 0);
  for (const build of compared.slice(0, STREAMS_WITH_COVERAGE_BY_FILE).flat())
    build.coverageByFile = await history.coverageByFile(build);
  return { source, period, streams, earlierStreams: within(false) };
}
