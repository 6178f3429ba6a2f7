import { createHash, randomUUID } from "node:crypto";
import { createWriteStream } from "node:fs";
import { dirname, resolve } from "node:path";
import type { Writable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { createGzip } from "node:zlib";
import { whenReleased } from "../base/io/held-files.ts";
import { plural } from "../base/text.ts";
import { isError, messageOf } from "../model/errors.ts";
import { realDisk } from "./disk.ts";
import type { EntryData } from "./entry.ts";
import { EXPORT_FORMAT, EXPORT_VERSION } from "./export-format.ts";
import type { CommittedState } from "./folder.ts";
import { formatManifest } from "./manifest.ts";
import { OpenTransactions } from "./open-transactions.ts";
import { Receipts } from "./receipts.ts";
import type { Spool } from "./spool.ts";

export interface Exported {
  exported: string[];
  /** Left out, since they do not match their checksums. */
  damaged: string[];
}

type Warn = (message: string) => void;

export async function exportSpool(
  spool: Spool,
  states: CommittedState[],
  to: string | Writable,
  warn: Warn,
): Promise<Exported> {
  const result: Exported = { exported: [], damaged: [] };
  const open = new OpenTransactions(spool).list().length;
  if (open > 0) warn(`${plural(open, "open transaction")} left out; only committed ones are exported`);

  const content = exportContent(spool, states, result, warn);
  if (typeof to !== "string") {
    await pipeline(content, createGzip(), to, { end: false });
    return result;
  }
  // An earlier export under this name stays whole until the new one is.
  const path = resolve(to);
  const draft = `${path}.${randomUUID()}`;
  realDisk.makeFolder(dirname(path));
  try {
    await pipeline(content, createGzip(), createWriteStream(draft, { flush: true }));
    whenReleased(() => realDisk.rename(draft, path));
    realDisk.syncFolder(dirname(path));
  } finally {
    realDisk.remove(draft);
  }
  return result;
}

function* exportContent(
  spool: Spool,
  states: CommittedState[],
  result: Exported,
  warn: Warn,
): Generator<Buffer | string> {
  const hash = createHash("sha256");
  const hashedLine = (value: object): string => {
    hash.update(JSON.stringify(value));
    return `${JSON.stringify(value)}\n`;
  };
  yield hashedLine({ format: EXPORT_FORMAT, version: EXPORT_VERSION });

  for (const stored of spool.list(states)) {
    const { id, state } = stored;
    let data: EntryData | undefined;
    try {
      data = spool.openData(stored);
      if (!data) continue;
      const sections = data.allSections();
      yield hashedLine({ state, receipts: new Receipts(spool).of(state, id), manifest: formatManifest(data.manifest) });
      for (const section of sections) yield* section;
      result.exported.push(id);
    } catch (error) {
      if (!isError(error, "damaged")) throw error;
      warn(`left out ${messageOf(error)}`);
      result.damaged.push(id);
    } finally {
      data?.close();
    }
  }
  yield `${JSON.stringify({ transactions: result.exported.length, sha256: hash.digest("hex") })}\n`;
}
