import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import { badInput, type CiMetricsError, messageOf, systemCode } from "../../model/errors.ts";
import { LIMITS } from "../../model/limits.ts";
import { formatBytes } from "../numbers.ts";
import { CUT_SHORT } from "./faults.ts";

/** Small enough that decoded chunks die young, which keeps memory flat. */
export const CHUNK_BYTES = 64 * 1024;
export const ZIP_ENDING = /\.zip$/i;
/** Also what would be read, were it not packed so. */
export const OTHER_ARCHIVE_ENDING =
  /\.(?:tar|t[gx]z|tbz2?|tzst|7z|rar|(?:tar|zip)\.gz|(?:tar|zip|xml|jsonl?|trx|tap|info)\.(?:bz2|xz|zst))$/i;

export async function* fileBytes(path: string): AsyncGenerator<Buffer> {
  const descriptor = openSync(path, "r");
  try {
    const stats = fstatSync(descriptor);
    if (stats.size > LIMITS.fileBytes) throw tooLarge("is", LIMITS.fileBytes);
    const size = stats.size > 0 ? Math.min(stats.size, CHUNK_BYTES) : CHUNK_BYTES;
    for (;;) {
      const chunk = Buffer.allocUnsafe(size);
      const length = readSync(descriptor, chunk);
      if (length === 0) return;
      yield chunk.subarray(0, length);
    }
  } finally {
    closeSync(descriptor);
  }
}

/** The content of a file or pipe, inflated if it is gzip. */
export async function* contentBytes(source: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const { head, all } = await peek(source, 2);
  const [first, second] = Buffer.concat(head, 2);
  const zipped = first === 0x1f && second === 0x8b;
  const limit = zipped ? LIMITS.inflatedBytes : LIMITS.fileBytes;
  let total = 0;
  for await (const chunk of zipped ? inflate(all) : all) {
    total += chunk.length;
    if (total > limit) throw tooLarge(zipped ? "inflates to" : "is", limit);
    yield chunk;
  }
}

async function* inflate(zipped: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const [{ createGunzip }, { pipeline }] = await Promise.all([import("node:zlib"), import("node:stream")]);
  try {
    // A failure anywhere in the pipeline reaches us by iterating over its last stream.
    yield* pipeline(zipped, createGunzip({ chunkSize: CHUNK_BYTES }), () => {});
  } catch (error) {
    if (!systemCode(error)?.startsWith("Z_")) throw error;
    throw badInput(`the gzip data is truncated or damaged (${messageOf(error)})`, CUT_SHORT, { cause: error });
  }
}

function tooLarge(verb: string, limit: number): CiMetricsError {
  return badInput(
    `the file ${verb} more than the limit of ${formatBytes(limit)}`,
    "Split the report, or have the runner leave captured output out of it.",
  );
}

/** Looks at the first `length` bytes or characters, or at what there is. `all` still begins at the beginning. */
export async function peek<T extends { length: number }>(
  source: AsyncIterable<T>,
  length: number,
): Promise<{ head: T[]; all: AsyncGenerator<T> }> {
  const iterator = source[Symbol.asyncIterator]();
  const head: T[] = [];
  for (let seen = 0; seen < length; ) {
    const next = await iterator.next();
    if (next.done) break;
    head.push(next.value);
    seen += next.value.length;
  }
  async function* all(): AsyncGenerator<T> {
    try {
      yield* head;
      yield* { [Symbol.asyncIterator]: () => iterator };
    } finally {
      await iterator.return?.();
    }
  }
  return { head, all: all() };
}

/** Closes what `peek` has opened. A generator that has not begun would not. */
export async function abandon(all: AsyncGenerator<unknown>): Promise<void> {
  await all.next();
  await all.return(undefined);
}

/** With its first file, or as an empty one does. */
export function beginsAsZip(head: Buffer[]): boolean {
  return ["504b0304", "504b0506"].includes(Buffer.concat(head, 4).toString("hex"));
}

/** Fewer bytes than asked for only at the end of the file. */
export function readAt(descriptor: number, position: number, length: number): Buffer {
  const buffer = Buffer.allocUnsafe(length);
  let filled = 0;
  while (filled < length) {
    const count = readSync(descriptor, buffer, filled, length - filled, position + filled);
    if (count === 0) break;
    filled += count;
  }
  return buffer.subarray(0, filled);
}
