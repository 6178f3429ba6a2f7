import { quote } from "../../../base/text.ts";
import { parseTags } from "../../../config/tags.ts";
import type { BuildFacts } from "../../../model/build-context.ts";
import { usageError } from "../../../model/errors.ts";
import { isReservedName } from "../../../model/measurements.ts";

const PIECE = /\{([^{}]*)\}|\*+|[{}]|[^{}*]+/g;
const OF = "(?:/|[-_ ]?of[-_ ]?)";
const SHARD = new RegExp(`^(\\d{1,9})(?:${OF}(\\d{1,9}))?`);
const SOURCES = new Map([
  ["job", ".+"],
  ["shard", `(?<!\\d|\\d[-_ ]?of[-_ ]?)\\d{1,9}(?:${OF}\\d{1,9})?`],
  ["attempt", "\\d{1,9}"],
]);
const LOOSE_ENDS = /^[-_.,:/ )\]]+|[-_.,:/ ([]+$/g;
const EXAMPLE = "Give a name with * for anything, and {job}, {shard} or a tag's key in braces: 'junit-{os}-{shard}'.";

export interface NameMatch extends Pick<BuildFacts, "job" | "shard" | "shards"> {
  tags: Record<string, string>;
  /** The name without what was captured. */
  rest: string;
  /** The name as it is in every attempt and shard. */
  stableName: string;
}

type Span = [start: number, end: number];

/** What `--reports` takes. Where a name can be divided in several ways, an earlier part takes as much as it can. */
export class NamePattern {
  private readonly keys: string[] = [];
  private readonly expression: RegExp;

  constructor(readonly text: string) {
    if (text === "") throw usageError("--reports is empty", EXAMPLE);
    const source = text.replace(PIECE, (piece, key: string | undefined) => {
      if (key !== undefined) return `(${this.capture(key)})`;
      if (/[{}]/.test(piece)) throw usageError(`--reports is ${quote(text)}, which has a lone ${piece}`, EXAMPLE);
      return piece.startsWith("*") ? ".*" : piece.replace(/[$()+.?[\\\]^|]/g, "\\$&");
    });
    this.expression = new RegExp(`^${source}$`, "ds");
  }

  match(name: string): NameMatch | undefined {
    const spans = this.expression.exec(name)?.indices?.slice(1) as Span[] | undefined;
    if (!spans) return undefined;
    const match: NameMatch = { tags: {}, rest: name, stableName: name };
    for (const [index, span] of spans.entries()) {
      const [key, value] = [this.keys[index] as string, name.slice(...span)];
      if (key === "job") match.job = value;
      else if (!SOURCES.has(key)) match.tags[key] = value;
      else if (key === "shard") {
        // The count goes with the shard even where the pattern spells it out, so that the job outlives a change of it.
        const [whole = "", shard, shards] = SHARD.exec(name.slice(span[0], spans[index + 1]?.[0])) ?? [];
        Object.assign(match, { shard: Number(shard), shards: Number(shards) || undefined });
        span[1] = span[0] + whole.length;
      }
    }
    const counters = spans.filter((_, index) => ["shard", "attempt"].includes(this.keys[index] as string));
    return { ...match, rest: without(name, spans), stableName: without(name, counters) };
  }

  private capture(key: string): string {
    if (this.keys.includes(key)) throw usageError(`--reports has {${key}} twice`, "Write * for one of them.");
    this.keys.push(key);
    const own = SOURCES.get(key);
    if (own) return own;
    if (isReservedName(key)) throw usageError(`--reports has {${key}}, which the provider tells`, "Write * for it.");
    if (!/^[\w.-]+$/.test(key)) throw usageError(`--reports has {${key}}, which is no tag's key`, EXAMPLE);
    parseTags([`${key}=`], "--reports");
    return ".+";
  }
}

/** Also without the punctuation that stood around those parts. */
function without(name: string, spans: Span[]): string {
  if (spans.length === 0) return name;
  const kept = [...spans, [name.length]].map(([start], index) => name.slice(spans[index - 1]?.[1], start));
  return joinedPieces(kept);
}

/** Takes out what `parts` matches. It must have no groups that capture. */
export function withoutParts(name: string, parts: RegExp): string {
  const pieces = name.split(parts);
  return pieces.length === 1 ? name : joinedPieces(pieces);
}

function joinedPieces(pieces: string[]): string {
  return pieces
    .map((piece) => piece.replace(LOOSE_ENDS, ""))
    .filter(Boolean)
    .join("-");
}
