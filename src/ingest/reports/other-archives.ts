// Only zips are read. Any other archive is named, unless a quick look shows that no report is lost with it.
import { basename } from "node:path";
import { abandon, contentBytes, peek } from "../../base/io/bytes.ts";
import { quote } from "../../base/text.ts";
import { badInput, type CiMetricsError, isError } from "../../model/errors.ts";
import { MB } from "../../model/limits.ts";
import { HEAD_CHARACTERS, seemsAReport } from "../formats/recognise.ts";
import { type Candidate, NEVER_SEARCHED } from "./find-reports.ts";

/** Of a tar's content. Going on through a build's output would make this the slow step. */
const LOOK_BYTES = 16 * MB;
const BLOCK = 512;
/** What may hide a report from the look. */
const PACKED = /\.(?:zip|gz|tgz|tar|7z)$/i;

export interface Archive {
  file: Candidate;
  /** Those that were seen. */
  reports: { name: string; bytes: number }[];
  isSeenWhole: boolean;
}

export async function lookInto(file: Candidate, bytes: AsyncIterable<Buffer>): Promise<Archive> {
  const archive: Archive = { file, reports: [], isSeenWhole: false };
  const tar = await startOf(bytes);
  let hidesFiles = false;
  for (let at = 0; at + BLOCK <= tar.length; ) {
    // A block of zeros ends a tar.
    if (tar[at] === 0) return { ...archive, isSeenWhole: !hidesFiles };
    const field = (start: number, length: number): string =>
      tar.toString("utf8", at + start, at + start + length).replace(/\0.*/s, "");
    const [name, size] = [field(0, 100), field(124, 12).trim()];
    if (field(257, 5) !== "ustar" || !/^[0-7]+$/.test(size)) break;
    const length = Number.parseInt(size, 8);
    const isFile = /^0?$/.test(field(156, 1)) && !name.split("/").some((step) => NEVER_SEARCHED.includes(step));
    const head = tar.subarray(at + BLOCK, at + BLOCK + Math.min(length, HEAD_CHARACTERS));
    if (isFile && seemsAReport(textOf(head))) archive.reports.push({ name, bytes: length });
    hidesFiles ||= isFile && PACKED.test(name);
    at += BLOCK * (1 + Math.ceil(length / BLOCK));
  }
  return archive;
}

/** `loose` are the reports that were read. One of the same name and size is taken for the archive's, unpacked. */
export function unreadArchives(
  archives: Archive[],
  loose: Candidate[],
): { file: Candidate; fault: CiMetricsError; holdsReports: boolean }[] {
  const unpacked = new Set(loose.map(({ path, bytes }) => `${bytes} ${basename(path)}`));
  return archives.flatMap(({ file, reports, isSeenWhole }) => {
    const lost = reports.find(({ name, bytes }) => !unpacked.has(`${bytes} ${basename(name)}`));
    if (!lost && isSeenWhole && !file.named) return [];
    const problem = lost ? `it holds the report ${quote(lost.name)}` : "it may hold reports";
    const remedy = `Unpack it first, or make it a zip${lost ? "" : "; if it has none, keep it elsewhere"}.`;
    const fault = badInput(`${problem}, but is packed in a way that is not read`, remedy, { file: file.label });
    return { file, fault, holdsReports: lost !== undefined };
  });
}

/** Empty if its gzip is damaged. */
async function startOf(bytes: AsyncIterable<Buffer>): Promise<Buffer> {
  try {
    const { head, all } = await peek(contentBytes(bytes), LOOK_BYTES);
    await abandon(all);
    return Buffer.concat(head);
  } catch (error) {
    if (!isError(error, "bad-input")) throw error;
    return Buffer.alloc(0);
  }
}

function textOf(head: Buffer): string {
  return new TextDecoder(head[0] === 0xff ? "utf-16le" : "utf-8").decode(head);
}
