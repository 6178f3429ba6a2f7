// A zip as a flat list of files. Nothing is unpacked under its own name, so a name in a zip cannot lead anywhere.
import { appendFileSync, closeSync, fstatSync, openSync } from "node:fs";
import { badInput, type CiMetricsError, isError } from "../../model/errors.ts";
import { LIMITS } from "../../model/limits.ts";
import { formatBytes } from "../numbers.ts";
import { ZIP_ENDING } from "./bytes.ts";
import { openNamelessFile } from "./nameless-file.ts";
import { type Listed, type Region, ZipDirectory } from "./zip-directory.ts";

/** What macOS packs beside each file, under that file's ending. */
const MAC_ATTRIBUTES = /(?:^|\/)(?:__MACOSX\/|\._[^/]*$)/;
const PLAYWRIGHT_TRACE = /^[^/]*\.trace$/;

export interface ZippedFile {
  /** With forward slashes, and unlike any other. For a zip in the zip, as in `linux.zip/junit.xml`. */
  name: string;
  bytes: number;
  /** Can be read more than once, until the zip is closed. Throws `bad-input` if it is damaged. */
  content(): AsyncGenerator<Buffer>;
}

export interface Zip {
  /** In the order of their names. A zip in it that cannot be opened is one file, whose content throws why. */
  files: ZippedFile[];
  close(): void;
}

/** Takes a file's path, or a pipe's content. Throws `bad-input` if it is damaged, encrypted or past a limit. */
export async function openZip(source: string | AsyncIterable<Buffer>): Promise<Zip> {
  const opener = new Opener();
  try {
    const files = await opener.filesIn(typeof source === "string" ? opener.open(source) : await opener.copy(source), 1);
    return { files: withDistinctNames(files), close: () => opener.close() };
  } catch (error) {
    opener.close();
    throw error;
  }
}

/** Lists a zip and those in it before anything is read, since they share the limits. */
class Opener {
  private readonly descriptors: number[] = [];
  private copies: number | undefined;
  private readonly used = { entries: 0, nameBytes: 0, bytes: 0 };
  private isPastLimit = false;

  open(path: string): Region {
    const descriptor = this.kept(openSync(path, "r"));
    return { descriptor, start: 0, length: fstatSync(descriptor).size };
  }

  /** A zip is read from its end, so one that arrives as a stream must be put aside first. */
  async copy(content: AsyncIterable<Buffer>): Promise<Region> {
    this.copies ??= this.kept(openNamelessFile());
    const region = { descriptor: this.copies, start: fstatSync(this.copies).size, length: 0 };
    for await (const chunk of content) {
      region.length += chunk.length;
      if (region.length > LIMITS.fileBytes) throw this.pastLimit("is larger", formatBytes(LIMITS.fileBytes));
      appendFileSync(region.descriptor, chunk);
    }
    return region;
  }

  async filesIn(region: Region, depth: number, folder = ""): Promise<ZippedFile[]> {
    const directory = await ZipDirectory.open(region);
    const files: ZippedFile[] = [];
    for (const entry of await this.list(directory, folder)) {
      const file = {
        name: folder + entry.name,
        bytes: entry.uncompressedSize,
        content: () => directory.content(entry),
      };
      for (const each of ZIP_ENDING.test(file.name) ? await this.filesInInner(file, depth) : [file]) files.push(each);
    }
    return files;
  }

  close(): void {
    for (const descriptor of this.descriptors.splice(0)) closeSync(descriptor);
  }

  private async list(directory: ZipDirectory, folder: string): Promise<Listed[]> {
    const { used } = this;
    used.entries += directory.count;
    if (used.entries > LIMITS.zipEntries)
      throw this.pastLimit("has more entries", LIMITS.zipEntries.toLocaleString("en"));
    const entries: Listed[] = [];
    for await (const entry of directory.entries()) {
      used.bytes += entry.uncompressedSize;
      used.nameBytes += folder.length + entry.name.length;
      if (used.bytes > LIMITS.inflatedBytes) throw this.pastLimit("unpacks to more", formatBytes(LIMITS.inflatedBytes));
      if (used.nameBytes > LIMITS.zipNameBytes)
        throw this.pastLimit("has a longer list of names", formatBytes(LIMITS.zipNameBytes));
      if (entry.isFile && !MAC_ATTRIBUTES.test(entry.name)) entries.push(entry);
    }
    if (!entries.some(({ name }) => PLAYWRIGHT_TRACE.test(name))) return entries;
    // These are whatever the browser downloaded, and a red build's traces have them by the thousand.
    const own = entries.filter(({ name }) => !name.startsWith("resources/"));
    used.entries -= entries.length - own.length;
    return own;
  }

  private async filesInInner(file: ZippedFile, depth: number): Promise<ZippedFile[]> {
    if (depth === LIMITS.zipNesting) throw this.pastLimit("nests zips deeper", String(LIMITS.zipNesting));
    try {
      return await this.filesIn(await this.copy(file.content()), depth + 1, `${file.name}/`);
    } catch (error) {
      if (this.isPastLimit || !isError(error, "bad-input")) throw error;
      return [{ ...file, content: () => failing(error) }];
    }
  }

  private kept(descriptor: number): number {
    this.descriptors.push(descriptor);
    return descriptor;
  }

  private pastLimit(problem: string, limit: string): CiMetricsError {
    this.isPastLimit = true;
    return badInput(`the zip ${problem} than the limit of ${limit}`, "Pack only the reports, or unpack it first.");
  }
}

async function* failing(error: unknown): AsyncGenerator<Buffer> {
  yield await Promise.reject(error);
}

/** Appending to a zip can leave two files of one name, and neither may be lost. */
function withDistinctNames(files: ZippedFile[]): ZippedFile[] {
  const counts = new Map<string, number>();
  for (const file of files) {
    for (let count = counts.get(file.name); count; count = counts.get(file.name)) {
      counts.set(file.name, count + 1);
      file.name = `(${count + 1})/${file.name}`;
    }
    counts.set(file.name, 1);
  }
  return files.sort((one, other) => (one.name < other.name ? -1 : 1));
}
