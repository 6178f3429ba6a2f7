import fs, { mkdirSync, statSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import writeFileAtomic from "write-file-atomic";
import { whenReleased } from "./held-files.ts";

/** Writes a file for the user, so that no reader meets half of it. */
export function writeOutputFile(path: string, content: string): void {
  mkdirSync(dirname(path), { recursive: true });
  // A device or pipe, such as /dev/stdout, must not be replaced by a file.
  if (statSync(path, { throwIfNoEntry: false })?.isFile() === false) writeFileSync(path, content);
  else withPatientRename(() => writeFileAtomic.sync(path, content));
}

/**
 * The library renames its draft only once, and a second call would make a new draft for the scanner to hold. So it is
 * lent a rename that waits. The call is synchronous, so no other code meets that one.
 */
function withPatientRename(write: () => void): void {
  const { renameSync } = fs;
  fs.renameSync = (from, to) => whenReleased(() => renameSync(from, to));
  try {
    write();
  } finally {
    fs.renameSync = renameSync;
  }
}
