import type * as z from "zod/mini";
import { legacyEncoding } from "../../../base/io/decode.ts";
import { CUT_SHORT, WRITE_AGAIN } from "../../../base/io/faults.ts";
import { forEachLine } from "../../../base/io/lines.ts";
import { validate } from "../../../base/validation.ts";
import { badInput } from "../../../model/errors.ts";

export interface EventHandler {
  /** How an event begins, to find one behind output that lacks its line break. */
  eventStart: RegExp;
  event(value: Record<string, unknown>, line: number): void;
  /** What else was printed into the stream, such as a compiler's complaints. */
  text?(text: string): void;
}

/** Reads a stream with one JSON object on each line, and returns the number of its last line. */
export function readJsonLines(text: AsyncIterable<string>, handler: EventHandler): Promise<number> {
  return forEachLine(text, (raw, line, isCut) => {
    if (raw.startsWith('{"') && raw.endsWith("}")) return handler.event(parseLine(raw, line, isCut), line);
    const start = /^\s*[{[]\s*[{"]/.test(raw) ? 0 : Math.max(raw.search(handler.eventStart), 0);
    const json = raw.slice(start).trim();
    // A printed Dart or Go value begins with a brace too, but has no quote after it.
    if (!/^\{\s*(?:"|$)/.test(json)) return handler.text?.(raw);
    handler.event(parseLine(isCut ? json.replace(/[\0\x1a]+$/, "") : json, line, isCut), line);
  });
}

/** An event as its schema types it. */
export function eventAs<T>(schema: z.ZodMiniType<T>, value: unknown, line: number): T {
  return validate(schema, value, ({ message }) => badInput(`an event's ${message}`, WRITE_AGAIN, { line }));
}

function parseLine(json: string, line: number, isCut: boolean): Record<string, unknown> {
  try {
    return JSON.parse(json);
  } catch (cause) {
    if (isCut) throw badInput("the file is truncated: it ends inside an event", CUT_SHORT, { line, cause });
    if (json.includes("\ufffd")) throw legacyEncoding({ line, cause });
    throw badInput("the JSON of an event is malformed or truncated", WRITE_AGAIN, { line, cause });
  }
}
