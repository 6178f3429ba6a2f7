// One zip's list of files, and their content. yauzl finds them, but checks no checksum, so the inflating is done here.
import { isUtf8 } from "node:buffer";
import { pipeline } from "node:stream";
import { crc32, createInflateRaw, inflateRawSync } from "node:zlib";
import { type Entry, fromRandomAccessReaderPromise, getFileNameLowLevel, RandomAccessReader } from "yauzl";
import { badInput, CiMetricsError, messageOf } from "../../model/errors.ts";
import { CHUNK_BYTES, readAt } from "./bytes.ts";

const [STORED, DEFLATED] = [0, 8];
const END_RECORD = Buffer.from("PK\x05\x06");
const ZIP64_END_RECORD = Buffer.from("PK\x06\x06");
const END_RECORD_BYTES = 22;
/** Most reports are smaller, and a stream for each would cost more than parsing it. */
const INFLATED_AT_ONCE = 4 * CHUNK_BYTES;

/** Some bytes of an open file. */
export interface Region {
  descriptor: number;
  start: number;
  length: number;
}

export type Listed = { name: string; isFile: boolean } & Pick<
  Entry,
  "compressionMethod" | "compressedSize" | "uncompressedSize" | "crc32" | "relativeOffsetOfLocalHeader"
>;

export class ZipDirectory {
  private constructor(
    private readonly zip: Awaited<ReturnType<typeof fromRandomAccessReaderPromise>>,
    private readonly region: Region,
    private readonly endRecordAt: number,
  ) {}

  static async open(region: Region): Promise<ZipDirectory> {
    const options = { autoClose: false, decodeStrings: false };
    const { start, end } = endRecordOf(region);
    const zip = await fromRandomAccessReaderPromise(new RegionReader(region), end, options).catch(asDamage);
    return new ZipDirectory(zip, region, start);
  }

  get count(): number {
    return this.zip.entryCount;
  }

  async *entries(): AsyncGenerator<Listed> {
    try {
      for await (const entry of this.zip.eachEntry()) yield listed(entry);
      // The library goes by the last record's count, so a wrong one, or a second zip in the file, would hide files.
      const listEnd = Number(this.zip.readEntryCursor);
      if (listEnd !== this.endRecordAt && !bytesOf(this.region, listEnd, 4).equals(ZIP64_END_RECORD))
        throw new Error("it holds more files than it counts");
    } catch (error) {
      asDamage(error);
    }
  }

  /** Throws at the end, at the latest, if the content is not what was packed. */
  async *content(entry: Listed): AsyncGenerator<Buffer> {
    try {
      const { fileDataStart } = await this.zip.readLocalFileHeaderPromise(entry as unknown as Entry, { minimal: true });
      let [left, checksum] = [entry.uncompressedSize, 0];
      for await (const chunk of this.unpacked(entry, fileDataStart)) {
        left -= chunk.length;
        checksum = crc32(chunk, checksum);
        if (left < 0 || (left === 0 && checksum !== entry.crc32)) throw new Error("a checksum does not match");
        yield chunk;
      }
      if (left > 0 || checksum !== entry.crc32) throw new Error("a file ends too early");
    } catch (error) {
      asDamage(error);
    }
  }

  private unpacked(entry: Listed, start: number): Iterable<Buffer> | AsyncIterable<Buffer> {
    const { compressionMethod, compressedSize, uncompressedSize } = entry;
    if (compressedSize === 0) return [];
    const packed = chunksOf(this.region, start, compressedSize);
    if (compressionMethod === STORED) return packed;
    if (Math.max(compressedSize, uncompressedSize) > INFLATED_AT_ONCE)
      return pipeline(packed, createInflateRaw({ chunkSize: CHUNK_BYTES }), () => {});
    return [inflateRawSync(bytesOf(this.region, start, compressedSize), { maxOutputLength: INFLATED_AT_ONCE })];
  }
}

/** The library allows nothing after it. But bsdtar, the `tar` of macOS and Windows, pads a pipe's content with zeros. */
function endRecordOf(region: Region): { start: number; end: number } {
  const from = Math.max(0, region.length - 2 * CHUNK_BYTES);
  const tail = bytesOf(region, from, region.length);
  const start = tail.lastIndexOf(END_RECORD, -END_RECORD_BYTES);
  // The record ends with the length of a comment that follows it.
  const end = start === -1 ? tail.length : start + END_RECORD_BYTES + tail.readUInt16LE(start + END_RECORD_BYTES - 2);
  const isPadded = end < tail.length && tail.subarray(end).every((byte) => byte === 0);
  return { start: from + start, end: isPadded ? from + end : region.length };
}

function listed(entry: Entry): Listed {
  const { fileNameRaw, compressionMethod, compressedSize, uncompressedSize, relativeOffsetOfLocalHeader } = entry;
  if (entry.isEncrypted()) throw badInput("the zip is encrypted", "Unpack it first, or pack it without a password.");
  if (compressionMethod !== STORED && compressionMethod !== DEFLATED) {
    const problem = `the zip is compressed by method ${compressionMethod}, which we do not read`;
    throw badInput(problem, "Unpack it first, or pack it with Deflate, the usual method.");
  }
  // Not every producer that writes UTF-8 says so.
  const written = isUtf8(fileNameRaw)
    ? fileNameRaw.toString()
    : getFileNameLowLevel(entry.generalPurposeBitFlag, fileNameRaw, entry.extraFields, true);
  const isLink = entry.externalFileAttributes >>> 28 === 0xa;
  return {
    name: written
      .split(/[/\\]/)
      .filter((step) => !/^\.{0,2}$/.test(step))
      .join("/"),
    isFile: !isLink && !/[/\\]$/.test(written),
    compressionMethod,
    compressedSize,
    uncompressedSize,
    relativeOffsetOfLocalHeader,
    crc32: entry.crc32,
  };
}

function asDamage(error: unknown): never {
  if (error instanceof CiMetricsError || (error instanceof Error && "syscall" in error)) throw error;
  const [reason] = messageOf(error).split(". ");
  throw badInput(`the zip is cut off or damaged (${reason})`, "Download or pack it again.", { cause: error });
}

function bytesOf({ descriptor, start, length }: Region, position: number, count: number): Buffer {
  return position < length ? readAt(descriptor, start + position, Math.min(count, length - position)) : Buffer.alloc(0);
}

function* chunksOf(region: Region, start: number, length: number): Generator<Buffer> {
  for (let at = 0; at < length; at += CHUNK_BYTES)
    yield bytesOf(region, start + at, Math.min(CHUNK_BYTES, length - at));
}

class RegionReader extends RandomAccessReader {
  constructor(private readonly region: Region) {
    super();
  }

  override read(
    buffer: Buffer,
    offset: number,
    length: number,
    position: number,
    done: (error: Error | null, count?: number) => void,
  ): void {
    try {
      const count = bytesOf(this.region, position, length).copy(buffer, offset);
      queueMicrotask(() => done(null, count));
    } catch (error) {
      queueMicrotask(() => done(error as Error));
    }
  }
}
