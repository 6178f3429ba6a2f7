import {
  closeSync,
  fstatSync,
  fsyncSync,
  lstatSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeSync,
} from "node:fs";
import { readAt } from "../base/io/bytes.ts";
import { whenReleased } from "../base/io/held-files.ts";
import { systemCode } from "../model/errors.ts";

export interface NewFile {
  write(data: Buffer): void;
  sync(): void;
  close(): void;
}

export interface OpenFile {
  readonly size: number;
  /** Fewer bytes than asked for only at the end of the file. */
  read(position: number, length: number): Buffer;
  close(): void;
}

/** Every file-system step that the spool takes, so that tests can stop it at each one. */
export interface Disk {
  /** Fails if the file exists. */
  create(path: string): NewFile;
  open(path: string): OpenFile;
  readText(path: string): string;
  /** With its parents. */
  makeFolder(path: string): void;
  syncFolder(path: string): void;
  /** The one step that does not wait for a held file, since only its caller can tell that from a rival. */
  rename(from: string, to: string): void;
  /** A file or a whole folder; it need not exist. */
  remove(path: string): void;
  list(path: string): string[];
  stat(path: string): { size: number; mtimeMs: number } | undefined;
}

/** Windows and some network file systems cannot sync a folder. */
const CANNOT_SYNC_FOLDER = new Set(["EINVAL", "ENOTSUP", "EISDIR", "EPERM", "EBADF"]);

export const realDisk: Disk = {
  create(path) {
    const descriptor = whenReleased(() => openSync(path, "wx"));
    return {
      write(data) {
        // A disk that is filling up takes part of a write and reports no error.
        for (let written = 0; written < data.length; ) written += writeSync(descriptor, data, written);
      },
      sync: () => fsyncSync(descriptor),
      close: () => closeSync(descriptor),
    };
  },
  open(path) {
    const descriptor = whenReleased(() => openSync(path, "r"));
    return {
      size: fstatSync(descriptor).size,
      read: (position, length) => readAt(descriptor, position, length),
      close: () => closeSync(descriptor),
    };
  },
  readText: (path) => whenReleased(() => readFileSync(path, "utf8")),
  makeFolder: (path) => whenReleased(() => mkdirSync(path, { recursive: true })),
  syncFolder(path) {
    let descriptor: number | undefined;
    try {
      descriptor = openSync(path, "r");
      fsyncSync(descriptor);
    } catch (error) {
      if (!CANNOT_SYNC_FOLDER.has(systemCode(error) ?? "")) throw error;
    } finally {
      if (descriptor !== undefined) closeSync(descriptor);
    }
  },
  rename: (from, to) => renameSync(from, to),
  remove: (path) =>
    whenReleased(() => {
      // Most paths are gone already, which `rmSync` is slow to find out.
      if (lstatSync(path, { throwIfNoEntry: false })) rmSync(path, { recursive: true, force: true, maxRetries: 2 });
    }),
  list: (path) => whenReleased(() => readdirSync(path)),
  stat: (path) => whenReleased(() => statSync(path, { throwIfNoEntry: false })),
};

/** Another process may move or remove a transaction at any moment; then there is no result. */
export function unlessGone<T>(step: () => T): T | undefined {
  try {
    return step();
  } catch (error) {
    if (systemCode(error) === "ENOENT") return undefined;
    throw error;
  }
}

export function writeSynced(disk: Disk, path: string, content: string): void {
  writeUnsynced(disk, path, content, (file) => file.sync());
}

export function writeUnsynced(disk: Disk, path: string, content: string, beforeClose?: (file: NewFile) => void): void {
  const file = disk.create(path);
  try {
    file.write(Buffer.from(content));
    beforeClose?.(file);
  } finally {
    file.close();
  }
}
