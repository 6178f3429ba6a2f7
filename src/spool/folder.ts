import { randomBytes } from "node:crypto";
import { dirname, join } from "node:path";
import { mayBeHeld, whenReleased } from "../base/io/held-files.ts";
import { membersOf } from "../base/own-json.ts";
import { DAY } from "../base/time.ts";
import { systemCode } from "../model/errors.ts";
import { type Disk, unlessGone, writeSynced, writeUnsynced } from "./disk.ts";
import { refuseNewerVersion, SPOOL_VERSION, TRANSACTION_ID } from "./manifest.ts";

export const COMMITTED_STATES = ["ready", "sent", "rejected"] as const;
export type CommittedState = (typeof COMMITTED_STATES)[number];
export type State = "open" | CommittedState;

const SCRATCH = "scratch";
const SCRATCH_NAME = /^([0-9a-z]+)-[0-9a-f]{24}$/;
const FOLDERS = ["open", ...COMMITTED_STATES, SCRATCH];
const FORMAT_FOLDER = "format";
const IGNORE_FILE = ".gitignore";
const FORMAT_FILE = "spool.json";

/** The spool's folders, and the two atomic moves that all else is made of: put in place, and take away. */
export class SpoolFolder {
  private format: string | undefined;
  private isPrepared = false;

  /** Changes nothing on disk. */
  constructor(
    readonly root: string,
    readonly disk: Disk,
    readonly now: () => number,
  ) {
    this.readFormat();
  }

  /** Differs between spools, and stays the same when one is copied to another machine. */
  get identity(): string {
    this.prepare();
    return this.format ?? "";
  }

  path(state: State, id: string): string {
    return join(this.root, state, id);
  }

  ids(state: State): string[] {
    const names = unlessGone(() => this.disk.list(join(this.root, state))) ?? [];
    return names.filter((name) => TRANSACTION_ID.test(name)).sort();
  }

  /** Done before each first write, because CI caches drop empty folders. */
  prepare(): void {
    if (this.isPrepared) return;
    const { disk, root } = this;
    disk.makeFolder(root);
    const names = disk.list(root);
    for (const name of FOLDERS) if (!names.includes(name)) disk.makeFolder(join(root, name));
    // A folder that holds other things as well must not be hidden from git.
    if (names.every((name) => [...FOLDERS, FORMAT_FOLDER, IGNORE_FILE].includes(name))) this.ignoreInGit();
    // Another process may have made any of these folders a moment ago, and been killed before it synced them.
    if (this.format === undefined) {
      for (let folder = root; folder !== dirname(folder); folder = dirname(folder)) this.syncParent(folder);
      this.writeFormat();
    }
    disk.syncFolder(root);
    this.isPrepared = true;
  }

  checkWritable(): void {
    this.prepare();
    this.withScratch(() => {});
  }

  /** Lends `use` a new folder that no reader looks into, and clears away what it leaves there. */
  withScratch<T>(use: (folder: string) => T): T {
    const folder = this.scratchPath();
    this.disk.makeFolder(folder);
    try {
      return use(folder);
    } finally {
      this.tidy(folder);
    }
  }

  /**
   * Renames a folder and makes that durable. It cannot replace a folder with content, so one of two rivals wins.
   * `hasRival` is for a winner that may have moved on while we waited.
   */
  place(from: string, to: string, hasRival = (): boolean => false): "placed" | "taken" | "gone" {
    const outcome = whenReleased((isRepeat) => (isRepeat && hasRival() ? "taken" : this.rename(from, to)));
    if (outcome === "placed") unlessGone(() => this.disk.syncFolder(dirname(to)));
    return outcome;
  }

  /** Takes a folder out of sight in one step, and only then deletes its files. False if it was gone. */
  discard(path: string): boolean {
    this.prepare();
    const hidden = this.scratchPath();
    if (this.place(path, hidden) !== "placed") return false;
    this.tidy(hidden);
    return true;
  }

  /** Removes what killed processes left in the scratch folder. No live one keeps anything there for a day. */
  sweep(): void {
    const scratch = join(this.root, SCRATCH);
    for (const name of unlessGone(() => this.disk.list(scratch)) ?? []) {
      const madeAt = Number.parseInt(SCRATCH_NAME.exec(name)?.[1] ?? "", 36);
      if (madeAt < this.now() - DAY) this.tidy(join(scratch, name));
    }
  }

  private rename(from: string, to: string): "placed" | "taken" | "gone" {
    try {
      this.disk.rename(from, to);
      return "placed";
    } catch (error) {
      const code = systemCode(error);
      if (code === "ENOENT") return "gone";
      // Windows has one error for a name that is taken and for a file that is held.
      if (code === "ENOTEMPTY" || code === "EEXIST" || (mayBeHeld(error) && this.disk.stat(to))) return "taken";
      throw error;
    }
  }

  private scratchPath(): string {
    return join(this.root, SCRATCH, `${this.now().toString(36)}-${randomBytes(12).toString("hex")}`);
  }

  private tidy(path: string): void {
    try {
      this.disk.remove(path);
    } catch {
      // Left for the sweep: failing to tidy must not hide the result of the work itself.
    }
  }

  private readFormat(): void {
    const path = join(this.root, FORMAT_FOLDER, FORMAT_FILE);
    this.format = unlessGone(() => this.disk.readText(path));
    if (this.format !== undefined) refuseNewerVersion(membersOf(this.format), path);
  }

  private writeFormat(): void {
    this.withScratch((folder) => {
      const format = { version: SPOOL_VERSION, id: randomBytes(12).toString("hex") };
      writeSynced(this.disk, join(folder, FORMAT_FILE), `${JSON.stringify(format)}\n`);
      this.disk.syncFolder(folder);
      this.place(folder, join(this.root, FORMAT_FOLDER));
    });
    this.readFormat();
  }

  /** Not synced, which would cost every new spool more than it is worth; one that a crash emptied is written again. */
  private ignoreInGit(): void {
    const path = join(this.root, IGNORE_FILE);
    const size = this.disk.stat(path)?.size;
    if (size) return;
    if (size === 0) this.disk.remove(path);
    try {
      writeUnsynced(this.disk, path, "*\n");
    } catch (error) {
      if (systemCode(error) !== "EEXIST") throw error;
    }
  }

  private syncParent(folder: string): void {
    try {
      this.disk.syncFolder(dirname(folder));
    } catch (error) {
      // A parent that we may not read, or that is mounted read-only, is not one that we just wrote to.
      if (systemCode(error) !== "EACCES" && systemCode(error) !== "EROFS") throw error;
    }
  }
}
