import { createReadStream } from "node:fs";
import { isRecord } from "../../base/collections.ts";
import { decodeWhole } from "../../base/io/decode.ts";
import { isCount, membersOf } from "../../base/own-json.ts";
import { compareText, quote } from "../../base/text.ts";
import { badInput, messageOf, systemCode } from "../../model/errors.ts";

const VERSION = 1;
const REMEDY = "Give every shard the same file, as ci-metrics timings --output FILE wrote it.";

/** Whole milliseconds. A test counts under its file, or under its class if its report names no file. */
export interface Timings {
  files: Map<string, number>;
  classes: Map<string, number>;
}

/** Sorted and without a date, so that a committed file changes only where a time does. */
export function timingsJson({ files, classes }: Timings): object {
  const sorted = (times: Map<string, number>): object =>
    Object.fromEntries([...times].sort(([a], [b]) => compareText(a, b)));
  return { version: VERSION, unit: "ms", files: sorted(files), classes: sorted(classes) };
}

/** There is no fallback: a shard that planned without the file would leave out tests that no other shard runs. */
export async function readTimings(path: string, file: string): Promise<Timings> {
  const text = await decodeWhole(createReadStream(path)).catch((cause: unknown) => {
    const reason = systemCode(cause) === "ENOENT" ? "does not exist" : `cannot be read: ${messageOf(cause)}`;
    throw badInput(`the timings file ${reason}`, REMEDY, { file, cause });
  });
  const { version, files, classes } = membersOf(text);
  if (isCount(version) && version > VERSION)
    throw badInput(`the timings file has version ${version}, from a newer ci-metrics`, "Upgrade this one.", { file });
  if (version !== VERSION || !isRecord(files) || !isRecord(classes))
    throw badInput("this is no timings file, or it is damaged", REMEDY, { file });

  const checked = (record: Record<string, unknown>): Map<string, number> => {
    const times = new Map<string, number>();
    for (const name of Object.keys(record)) {
      const time = record[name];
      if (!isCount(time))
        throw badInput(`the time of ${quote(name)} is ${quote(time)}, not whole milliseconds`, REMEDY, { file });
      times.set(name, time);
    }
    return times;
  };
  return { files: checked(files), classes: checked(classes) };
}
