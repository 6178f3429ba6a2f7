// How the tests of each quarantine entry have fared.
import { sum } from "../../base/numbers.ts";
import { isoTime } from "../../base/time.ts";
import { hasExpired, type QuarantineEntry } from "../../config/quarantine.ts";
import type { KnownTest } from "../../model/history.ts";
import type { OrderedStream } from "../history/ordered-stream.ts";
import type { RecordedResult } from "../history/record.ts";
import type { QuarantineRecord } from "./analysis.ts";
import { timelinesOf } from "./timeline.ts";

const FEWEST_PASSES_TO_RELEASE = 20;
/** How unlikely its passes must be, if it still failed as often as before them. */
const UNLIKELY_PASSES = 0.05;

export function quarantineRecord(entry: QuarantineEntry, streams: OrderedStream[], now: number): QuarantineRecord {
  const records = streams.flatMap((ordered) => {
    const { tests, tags } = ordered.stream;
    const matches = (index: number): boolean => entry.matches({ ...(tests[index] as KnownTest), job: tags.job });
    const timelines = timelinesOf(ordered, () => [], matches);
    return Array.from(timelines, ({ current, results }) => (current ? [faredIn(results)] : [])).flat();
  });
  const { test = null, suite = null, class: className = null, job = null, until, owner = null, reason = null } = entry;
  const lastFailure = records.reduce((latest, record) => Math.max(latest, record.lastFailure), 0);
  return {
    ...{ test, suite, class: className, job, until, owner, reason },
    expired: hasExpired(entry, now),
    tests: records.length,
    runs: sum(records.map(({ runs }) => runs)),
    failures: sum(records.map(({ failures }) => failures)),
    last_failure: lastFailure > 0 ? isoTime(lastFailure) : null,
    passes_in_a_row: records.reduce((fewest, { passes }) => Math.min(fewest, passes), records[0]?.passes ?? 0),
    releasable: records.length > 0 && records.every(({ isMended }) => isMended),
  };
}

interface Fared {
  runs: number;
  failures: number;
  lastFailure: number;
  passes: number;
  isMended: boolean;
}

/** A pass on retry counts as a failure: the test is still flaky. */
function faredIn(all: RecordedResult[]): Fared {
  const results = all.filter(({ isReplayed }) => !isReplayed);
  const failed = results.filter(({ verdict }) => verdict !== "passed");
  const before = results.findLastIndex(({ verdict }) => verdict !== "passed") + 1;
  const passes = results.length - before;
  const chance = failed.length > 0 ? (1 - failed.length / before) ** passes : 0;
  return {
    runs: results.length,
    failures: failed.length,
    lastFailure: failed.at(-1)?.build.time ?? 0,
    passes,
    isMended: passes >= FEWEST_PASSES_TO_RELEASE && chance < UNLIKELY_PASSES,
  };
}
