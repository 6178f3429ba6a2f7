import { accessSync, constants, lstatSync, mkdtempSync, readdirSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { asKnownError, CiMetricsError, systemCode } from "../../model/errors.ts";
import { realDisk } from "../../spool/disk.ts";
import { COMMITTED_STATES } from "../../spool/folder.ts";

const SUB_FOLDERS = ["open", ...COMMITTED_STATES, "scratch"];
/** Later commands write into the transactions in these. */
const UNFINISHED = ["open", "ready"];

/** Throws unless a build could write its spool here. Returns the nearest folder of that path which exists. */
export function checkWritable(spoolPath: string): string {
  let folder = spoolPath;
  while (!exists(folder)) folder = dirname(folder);
  tryWriting(folder);
  if (folder !== spoolPath) return folder;
  for (const name of SUB_FOLDERS.filter((candidate) => exists(join(folder, candidate)))) {
    const path = join(folder, name);
    tryWriting(path);
    const entries = UNFINISHED.includes(name) ? readdirSync(path, { withFileTypes: true }) : [];
    for (const entry of entries) if (entry.isDirectory()) checkAccess(join(path, entry.name));
  }
  return folder;
}

/** A link to nowhere exists too: it is in the way. */
function exists(path: string): boolean {
  try {
    return Boolean(lstatSync(path));
  } catch (error) {
    if (["ENOENT", "ENOTDIR", "EACCES"].includes(systemCode(error) ?? "")) return false;
    throw error;
  }
}

/** For real, and without a trace: permissions tell nothing of a full disk, a quota or a network share. */
function tryWriting(folder: string): void {
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) {
    throw new CiMetricsError("machine", `${folder} is not a folder`, "Remove it, or move the spool with --spool.");
  }
  let trial: string | undefined;
  try {
    trial = mkdtempSync(join(folder, ".doctor-"));
    writeFileSync(join(trial, "trial"), "trial", { flush: true });
  } catch (error) {
    const known = asKnownError(error);
    if (!known) throw error;
    const message = `${known.message.split(",")[0]}, so ${folder} cannot be written`;
    throw new CiMetricsError("machine", message, known.remedy, { cause: error });
  } finally {
    if (trial) realDisk.remove(trial);
  }
}

/** By permissions alone, since another process may move the transaction at any moment. */
function checkAccess(folder: string): void {
  try {
    accessSync(folder, constants.W_OK | constants.X_OK);
  } catch (error) {
    if (systemCode(error) !== "ENOENT") throw error;
  }
}
