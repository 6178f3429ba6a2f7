import { randomBytes } from "node:crypto";
import type { LineBlock } from "../../base/io/line-block.ts";
import { roundSeconds, sum } from "../../base/numbers.ts";
import { sha256 } from "../../base/text.ts";
import { type Moment, transactionTimestamp } from "../../base/time.ts";
import type { Log } from "../../config/runtime.ts";
import { SECTIONS, type SectionName } from "../../line-protocol/sections.ts";
import type { Summary } from "../../line-protocol/summary.ts";
import { type BuildContext, tagsKey } from "../../model/build-context.ts";
import { sumCounts } from "../../model/test-result.ts";
import type { Draft } from "../../spool/entry.ts";
import type { Part } from "./part.ts";
import { RunEncoder } from "./run-encoder.ts";
import { runsOf } from "./runs.ts";

type BuildIdentity = Pick<BuildContext, "runId" | "commit">;

/** The ids of one build begin alike, so its earlier transactions are found without opening all the others. */
export function buildPrefix({ runId, commit }: BuildIdentity): string {
  return sha256(JSON.stringify([runId, commit])).slice(0, 8);
}

/** With a seed the id is repeatable, so two processes that stage the same thing race for one folder. */
export function transactionId(context: BuildIdentity, seed?: string): string {
  return buildPrefix(context) + (seed === undefined ? randomBytes(8).toString("hex") : sha256(seed).slice(0, 16));
}

/** Parts on their way to Line Protocol. Parts with different tags or contexts get a `ci_run` each. */
export class Transaction {
  private readonly timestamp: string;
  private readonly encoders: RunEncoder[];

  constructor(
    readonly id: string,
    began: Moment,
    parts: Part[],
    log?: Log,
  ) {
    const [given] = parts.flatMap(({ head }) => head.moment ?? []).sort((a, b) => a.ms - b.ms);
    this.timestamp = transactionTimestamp(given ?? began, id);
    const earlier = new Map<string, number>();
    this.encoders = runsOf(parts).map((run) => {
      // Points with the same tags and time would be one row.
      const key = tagsKey(run.context.tags);
      const nanoseconds = earlier.get(key) ?? 0;
      earlier.set(key, nanoseconds + 1);
      return new RunEncoder(id, String(BigInt(this.timestamp) + BigInt(nanoseconds)), run, log);
    });
  }

  /** Like `draft`, to be read once. */
  *blocks(): Generator<LineBlock> {
    for (const name of SECTIONS) yield* this.section(name);
  }

  draft(createdAt: number, keys: string[]): Draft {
    const sections = SECTIONS.map((name): [string, Iterable<LineBlock>] => [name, this.section(name)]);
    return { id: this.id, kind: "transaction", created_at: createdAt, keys, sections, about: () => this.summary() };
  }

  /** The summary, for a caller that has no use for the lines. */
  count(): Summary {
    for (const _block of this.blocks());
    return this.summary();
  }

  /** Complete once all lines have been read. */
  summary(): Summary {
    const { encoders, timestamp } = this;
    const { tags, ref } = (encoders[0] as RunEncoder).context;
    const { seconds, ...counts } = sumCounts(encoders.flatMap((encoder) => encoder.counts ?? []));
    const points = sum(encoders.map((encoder) => encoder.points + 1));
    return {
      timestamp,
      project: tags.project,
      job: tags.job,
      ref,
      ...counts,
      duration_seconds: roundSeconds(seconds),
      points,
    };
  }

  private *section(name: SectionName): Generator<LineBlock> {
    for (const encoder of this.encoders) yield* encoder[name]();
  }
}
