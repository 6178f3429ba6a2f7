import { createHash } from "node:crypto";
import { resolve } from "node:path";
import type * as z from "zod/mini";
import { mapped } from "../base/collections.ts";
import { abandon, contentBytes, fileBytes, peek } from "../base/io/bytes.ts";
import { DecodedText } from "../base/io/decode.ts";
import { asFaultOf } from "../base/io/faults.ts";
import { blockOf, type LineBlock } from "../base/io/line-block.ts";
import { lineGroups } from "../base/io/lines.ts";
import { type Buffered, eachBuffered, SpillBuffer } from "../base/io/spill-buffer.ts";
import { parseJsonAs } from "../base/validation.ts";
import { badInput, type CiMetricsError, isError } from "../model/errors.ts";
import { linesOf } from "./entry.ts";
import { EXPORT_FORMAT, EXPORT_VERSION, headerSchema, recordSchema, trailerSchema } from "./export-format.ts";
import { type Manifest, parseManifest, type Section } from "./manifest.ts";
import { noteFile } from "./notes.ts";
import type { Spool } from "./spool.ts";

export interface Imported {
  imported: string[];
  /** Those that the spool had already. */
  known: string[];
}

interface Checked extends Omit<z.infer<typeof recordSchema>, "manifest"> {
  manifest: Manifest;
  sections: [name: string, groups: Buffered<LineBlock>[]][];
}

/** An export that is no file of its own, such as one in a zip. */
export interface ExportSource {
  name: string;
  content(): AsyncIterable<Buffer>;
}

/** Goes by the first line alone. Throws `bad-input` if damage hides even that. */
export async function isExport(source: ExportSource): Promise<boolean> {
  const { head, all } = await peek(contentBytes(source.content()), 64);
  await abandon(all);
  return Buffer.concat(head, 64).includes(`{"format":"${EXPORT_FORMAT}"`);
}

/** Checks every file to its end before it changes the spool. `accepts` sees each transaction, and may keep it out. */
export async function importSpool(
  spool: Spool,
  files: (string | ExportSource)[],
  accepts?: (lines: Iterable<string>) => boolean,
): Promise<Imported> {
  const store = new SpillBuffer();
  try {
    const checked: Checked[][] = [];
    for (const file of files) {
      const label = typeof file === "string" ? file : file.name;
      const path = resolve(label);
      const bytes = typeof file !== "string" ? file.content() : file === "-" ? process.stdin : fileBytes(path);
      const lines = new LineReader(lineGroups(new DecodedText(contentBytes(bytes))));
      checked.push(
        await readExport(lines, store).catch((error: unknown) => Promise.reject(asFaultOf({ path, label }, error))),
      );
    }

    const result: Imported = { imported: [], known: [] };
    for (const { state, receipts, manifest, sections } of checked.flat()) {
      const blocks = eachBuffered(sections.flatMap(([, groups]) => groups));
      if (accepts && !accepts(linesOf(mapped(blocks, ({ data }) => data)))) continue;
      const draft = {
        ...manifest,
        about: () => manifest.about,
        sections: sections.map(([name, groups]): [string, Iterable<LineBlock>] => [name, eachBuffered(groups)]),
      };
      // With no note of what it is owed to, it goes to whatever the next push has configured.
      const notes = Object.fromEntries(
        receipts.map((receipt) => [noteFile("receipt", receipt.destination), JSON.stringify(receipt)]),
      );
      const isNew = !spool.stateOf(manifest.id) && spool.publish(draft, state, notes);
      result[isNew ? "imported" : "known"].push(manifest.id);
    }
    return result;
  } finally {
    store.close();
  }
}

async function readExport(lines: LineReader, store: SpillBuffer): Promise<Checked[]> {
  const [first = ""] = await lines.take(1);
  const header = parseJsonAs(headerSchema, first);
  if (!header)
    throw badInput("this is no export of ci-metrics", "Give a file that ci-metrics spool export wrote.", { line: 1 });
  if (header.version > EXPORT_VERSION) {
    throw badInput(`a newer ci-metrics wrote this, in format version ${header.version}`, "Upgrade ci-metrics.", {
      line: 1,
    });
  }

  const hash = createHash("sha256").update(first);
  const transactions: Checked[] = [];
  for (;;) {
    const [line] = await lines.take(1);
    if (line === undefined) throw lines.fault("it ends too early");
    const record = parseJsonAs(recordSchema, line);
    if (!record) {
      const trailer = parseJsonAs(trailerSchema, line);
      const isWhole = trailer?.sha256 === hash.digest("hex") && trailer.transactions === transactions.length;
      if (!isWhole) throw lines.fault("its records do not match their checksum");
      if ((await lines.take(1)).length > 0) throw lines.fault("something follows its end");
      return transactions;
    }
    hash.update(line);
    const manifest = manifestOf(record.manifest, lines);
    const sections: Checked["sections"] = [];
    for (const section of manifest.sections) sections.push([section.name, await readSection(section, lines, store)]);
    transactions.push({ ...record, manifest, sections });
  }
}

function manifestOf(text: string, lines: LineReader): Manifest {
  try {
    const manifest = parseManifest(text, "");
    if (manifest.kind === "transaction") return manifest;
  } catch (error) {
    if (isError(error, "usage")) throw badInput(error.message, "Upgrade ci-metrics.", { cause: error });
    if (!isError(error, "damaged")) throw error;
  }
  throw lines.fault("a manifest does not match its checksum");
}

async function readSection(section: Section, lines: LineReader, store: SpillBuffer): Promise<Buffered<LineBlock>[]> {
  const hash = createHash("sha256");
  const groups: Buffered<LineBlock>[] = [];
  for (let left = section.lines; left > 0; ) {
    const group = await lines.take(left);
    if (group.length === 0) throw lines.fault("it ends too early");
    const block = blockOf(group);
    hash.update(block.data);
    groups.push(store.add(block, block.data.length));
    left -= group.length;
  }
  if (hash.digest("hex") !== section.sha256)
    throw lines.fault(`a transaction's ${section.name} do not match their checksum`);
  return groups;
}

class LineReader {
  private waiting: string[] = [];
  private taken = 0;

  constructor(private readonly groups: AsyncIterator<string[]>) {}

  /** At most `count` lines, and none only at the end. */
  async take(count: number): Promise<string[]> {
    while (this.waiting.length === 0) {
      const next = await this.groups.next();
      if (next.done) return [];
      this.waiting = next.value;
    }
    const lines = this.waiting.splice(0, count);
    this.taken += lines.length;
    return lines;
  }

  fault(problem: string): CiMetricsError {
    const remedy = "Copy the file again, or export it anew. Nothing was imported.";
    return badInput(`the export is damaged: ${problem}`, remedy, { line: this.taken });
  }
}
