import { entryOf } from "../../../base/collections.ts";
import { type MessageShape, shapeOf, type Value } from "./message-shape.ts";

/** A measured value may be this many times larger or smaller than one that was seen. */
const MEASURING_NOISE = 2;
/** A cut may fall within a path or a frame, which then is not recognised. */
const UNSURE_BEFORE_CUT = 0.1;

export type IsSameWay = (other: string | undefined) => boolean;

/**
 * Tells which of a test's `earlier` messages describe the same failure as `message`. Their words must be equal.
 * So must their values, except those that the earlier messages show to differ from one failure to the next.
 */
export function sameWayAs(message: string | undefined, earlier: (string | undefined)[]): IsSameWay {
  const own = shapeOf(message);
  if (!own) return () => false;
  const known = new Map<string | undefined, Value[] | false>();
  const valuesOf = (other: string | undefined): Value[] | false =>
    entryOf(known, other, () => {
      const shape = shapeOf(other);
      return shape !== undefined && haveSameWords(own, shape) && shape.values;
    });
  const samples = earlier.map(valuesOf).filter((values) => values !== false);
  const isNoise = own.values.map((value, at) =>
    isWithinNoise(
      value,
      samples.flatMap((values) => values[at]?.text ?? []),
    ),
  );
  return (other) => {
    const values = valuesOf(other);
    return values && own.values.every((value, at) => isNoise[at] || isAlike(value, values[at] ?? value));
  };
}

function haveSameWords(a: MessageShape, b: MessageShape): boolean {
  if (!a.isCut || !b.isCut) return a.words === b.words;
  const sure = Math.ceil(Math.min(a.words.length, b.words.length) * (1 - UNSURE_BEFORE_CUT));
  return a.words.slice(0, sure) === b.words.slice(0, sure);
}

function isAlike({ kind, text }: Value, other: Value): boolean {
  const ratio = Number(text) / Number(other.text);
  return text === other.text || (kind === "measured" && ratio <= MEASURING_NOISE && ratio >= 1 / MEASURING_NOISE);
}

/** A value that stayed for a while and then changed is no noise: a commit changed it. */
function isWithinNoise({ kind, text }: Value, seen: string[]): boolean {
  const distinct = new Set(seen).size;
  if (kind === "code" || distinct < 2 || 2 * distinct <= seen.length) return false;
  if (kind === "id") return true;
  const numbers = seen.map(Number);
  const [low, high] = [Math.min(...numbers), Math.max(...numbers)];
  // Two values say nothing of how far a third may lie outside them.
  const margin = distinct > 2 ? (high - low) / 2 : 0;
  return Number(text) >= low - margin && Number(text) <= high + margin;
}
