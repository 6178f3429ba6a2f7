import { inflateRawSync } from "node:zlib";
import { MB } from "../../../model/limits.ts";

const [HEADER_BYTES, TRAILER_BYTES] = [10, 8];
const [HAS_CHECKSUM, HAS_EXTRA, HAS_NAME, HAS_COMMENT] = [2, 4, 8, 16];
/** GitLab takes no larger report. */
const LARGEST_MEMBER = 100 * MB;

/** Divides gzip files that were joined, since inflating them as one would join their documents. A damaged rest is one. */
export function gzipMembers(joined: Buffer): Buffer[] {
  const members: Buffer[] = [];
  let rest = joined;
  do {
    const length = memberLength(rest) ?? rest.length;
    members.push(rest.subarray(0, length));
    rest = rest.subarray(length);
  } while (rest.length > 0);
  return members;
}

function memberLength(data: Buffer): number | undefined {
  try {
    if (data.readUInt16BE(0) !== 0x1f8b) return undefined;
    const flags = data.readUInt8(3);
    let start = HEADER_BYTES;
    if (flags & HAS_EXTRA) start += 2 + data.readUInt16LE(start);
    for (const text of [HAS_NAME, HAS_COMMENT]) if (flags & text) start = data.indexOf(0, start) + 1;
    if (flags & HAS_CHECKSUM) start += 2;
    const options = { info: true, maxOutputLength: LARGEST_MEMBER };
    const { engine } = inflateRawSync(data.subarray(start), options) as unknown as { engine: { bytesWritten: number } };
    return start + engine.bytesWritten + TRAILER_BYTES;
  } catch {
    // Reading it as a report says what is wrong with it.
    return undefined;
  }
}
