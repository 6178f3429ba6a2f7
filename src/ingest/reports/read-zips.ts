// A zip is read as a folder would be, except that its other files earn no remark.
import { createHash } from "node:crypto";
import { basename, dirname, join } from "node:path";
import { groupBy } from "../../base/collections.ts";
import { abandon, contentBytes, fileBytes, peek } from "../../base/io/bytes.ts";
import { DecodedText } from "../../base/io/decode.ts";
import { openZip, type ZippedFile } from "../../base/io/zip.ts";
import { plural } from "../../base/text.ts";
import { isError } from "../../model/errors.ts";
import { HEAD_CHARACTERS, seemsAReport } from "../formats/recognise.ts";
import { type Candidate, NEVER_SEARCHED } from "./find-reports.ts";
import { isClaimed, type ParsedReport, type Reader, readFile } from "./read-file.ts";

/** The endings that all sorts of files have, unless a word in the name says more. */
const ANY_DATA = /^(?!.*(?:test|unit|result|report|cover)).*\.(?:xml|json)(?:\.gz)?$/i;

export interface ZipReader extends Reader {
  accept(report: ParsedReport): void;
  /** Throws, unless broken files are passed over. */
  refuse(file: Candidate, error: unknown): void;
}

interface Fault {
  file: Candidate;
  error: unknown;
}

/** Returns the zips that hold a report, if only a broken one. `loose` are the reports that were read outside zips. */
export async function readZips(
  zips: Map<Candidate, string | AsyncIterable<Buffer>>,
  loose: Candidate[],
  reader: ZipReader,
): Promise<Candidate[]> {
  const unpacked = groupBy(loose, ({ path, bytes }) => `${bytes} ${basename(path)}`);
  const fruitful: Candidate[] = [];
  for (const [zip, source] of zips) {
    const opened = await openZip(source).catch((error: unknown) => reader.refuse(zip, error));
    try {
      if (!opened || (await readZip(zip, opened.files, unpacked, reader))) fruitful.push(zip);
    } finally {
      opened?.close();
    }
  }
  return fruitful;
}

async function readZip(
  zip: Candidate,
  files: ZippedFile[],
  unpacked: Map<string, Candidate[]>,
  reader: ZipReader,
): Promise<boolean> {
  const quiet = { ...reader, log: { warn: reader.log.warn, notice: () => {} } };
  const doubtful: Fault[] = [];
  let [holdsReport, copies] = [false, 0];
  for (const zipped of files) {
    const { name, bytes } = zipped;
    if (name.split("/").some((step) => NEVER_SEARCHED.includes(step))) continue;
    const file = { ...zip, path: join(zip.path, name), label: `${zip.label}/${name}`, named: false, bytes };
    const content = new CheckedContent(zipped);
    let report: ParsedReport | undefined;
    try {
      if (await isAmong(zipped, unpacked)) {
        copies++;
        continue;
      }
      report = await readFile(file, content.read(), quiet, dirname(join(dirname(zip.path), name)));
      await content.check(report !== undefined || isClaimed(file));
    } catch (error) {
      const isDoubtful = isError(error, "bad-input") && (await mayBeOtherData(zip, content).catch(() => false));
      if (isDoubtful) doubtful.push({ file, error });
      else reader.refuse(file, content.damage ?? error);
      holdsReport ||= !isDoubtful;
      continue;
    }
    if (report) reader.accept(report);
    holdsReport ||= report !== undefined;
  }

  if (copies > 0) reader.log.notice(`${zip.label}: ${plural(copies, "report")} passed over, as also found unpacked`);
  if (!holdsReport && copies === 0) return false;
  // A broken file of unknown kind is taken for a report only among reports.
  for (const { file, error } of doubtful) reader.refuse(file, error);
  return true;
}

/** Whether a file outside has its name and its bytes. It stands, since its folder says more about the paths in it. */
async function isAmong(zipped: ZippedFile, unpacked: Map<string, Candidate[]>): Promise<boolean> {
  const tail = join("/", zipped.name.replace(/^.*\.zip\//i, ""));
  for (const { path } of unpacked.get(`${zipped.bytes} ${basename(tail)}`) ?? []) {
    if (path.endsWith(tail) && (await digestOf(fileBytes(path))) === (await digestOf(zipped.content()))) return true;
  }
  return false;
}

async function digestOf(content: AsyncIterable<Buffer>): Promise<string> {
  const hash = createHash("sha256");
  for await (const chunk of content) hash.update(chunk);
  return hash.digest("hex");
}

/** Whether nothing says that a file which cannot be parsed is a report: not its name, the zip's, nor how it begins. */
async function mayBeOtherData(zip: Candidate, content: CheckedContent): Promise<boolean> {
  if (!ANY_DATA.test(`${basename(zip.path)} ${basename(content.file.name)}`)) return false;
  const { head, all } = await peek(new DecodedText(contentBytes(content.read())), HEAD_CHARACTERS);
  await abandon(all);
  if (seemsAReport(head.join(""))) return false;
  await content.check(true);
  return true;
}

/** A file's checksum is met at its end, which a parser need not reach. And what is no report may fail unremarked. */
class CheckedContent {
  damage: unknown;
  private isWhole = false;

  constructor(readonly file: ZippedFile) {}

  async *read(): AsyncGenerator<Buffer> {
    try {
      yield* this.file.content();
      this.isWhole = true;
    } catch (error) {
      this.damage = error;
      throw error;
    }
  }

  async check(toItsEnd: boolean): Promise<void> {
    if (this.damage) throw this.damage;
    if (toItsEnd && !this.isWhole) for await (const _ of this.read());
  }
}
