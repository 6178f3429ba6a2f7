// The spool: transactions on disk. docs/spool.md gives the format.
//
// Invariants, each with a test in test/faults:
// 1. A folder gets its name in open/, ready/, sent/ or rejected/ by one rename, after its manifest and data were synced.
// 2. The folder that a rename went into is synced before the step reports success.
// 3. A manifest and its data never change, and no data that is read is handed out before its checksum is checked.
// 4. Only `drop`, which the user calls, and retention delete a committed transaction.
// 5. There are no locks. Rivals are settled by a rename that fails, so a killed process blocks no one.
import { join } from "node:path";
import { compareText } from "../base/text.ts";
import { CiMetricsError, isError } from "../model/errors.ts";
import { type Disk, realDisk, unlessGone, writeUnsynced } from "./disk.ts";
import { type Draft, EntryData, POINTS_FILE, readManifest, type WriteObserver, writeEntry } from "./entry.ts";
import { COMMITTED_STATES, type CommittedState, SpoolFolder } from "./folder.ts";
import { damaged, type Manifest } from "./manifest.ts";
import { Notes } from "./notes.ts";
import { type Owed, owedFiles } from "./owed.ts";

export type Stored = { id: string; state: CommittedState } & (
  | { manifest: Manifest; damage?: undefined }
  | { manifest?: undefined; damage: CiMetricsError }
);

/** `ready` comes again last, so that a transaction which is requeued during a search is still found. */
const SEARCH_ORDER = [...COMMITTED_STATES, "ready"] as const;

export class Spool {
  readonly folder: SpoolFolder;
  /** Sees each transaction that this process commits. */
  observer: WriteObserver | undefined;
  /** What each transaction that this process commits is owed to. */
  destinations: () => Owed[] = () => [];
  private readonly disk: Disk;

  constructor(root: string, disk: Disk = realDisk, now: () => number = Date.now) {
    this.folder = new SpoolFolder(root, disk, now);
    this.disk = disk;
  }

  /** Oldest first. */
  list(states: readonly CommittedState[] = COMMITTED_STATES, idPrefix = ""): Stored[] {
    const found = new Map<string, Stored>();
    for (const state of states) {
      for (const id of this.folder.ids(state)) {
        const stored = id.startsWith(idPrefix) && !found.has(id) ? this.read(state, id) : undefined;
        if (stored) found.set(id, stored);
      }
    }
    const createdAt = ({ manifest }: Stored): number => manifest?.created_at ?? 0;
    return [...found.values()].sort((a, b) => createdAt(a) - createdAt(b) || compareText(a.id, b.id));
  }

  find(id: string): Stored | undefined {
    for (const state of SEARCH_ORDER) {
      const stored = this.read(state, id);
      if (stored) return stored;
    }
    return undefined;
  }

  stateOf(id: string): CommittedState | undefined {
    return SEARCH_ORDER.find((state) => this.disk.stat(this.folder.path(state, id)));
  }

  bytes(state: CommittedState, id: string): number {
    return this.disk.stat(join(this.folder.path(state, id), POINTS_FILE))?.size ?? 0;
  }

  notes(state: CommittedState, id: string): Notes {
    return new Notes(this.folder, state, id);
  }

  /** The caller closes it. Undefined when the transaction has left the spool. */
  openData(stored: Stored): EntryData | undefined {
    if (!stored.manifest) throw stored.damage;
    for (const state of [stored.state, ...SEARCH_ORDER]) {
      const data = EntryData.open(this.disk, this.folder.path(state, stored.id), stored.manifest);
      if (data) return data;
    }
    return undefined;
  }

  /** Throws if the transaction does not match its checksums. */
  verify(stored: Stored): void {
    const data = this.openData(stored);
    try {
      data?.allSections();
    } finally {
      data?.close();
    }
  }

  /** Commits a whole transaction. False, with nothing changed, if its id is in the spool already. */
  publish(draft: Draft, state: CommittedState = "ready", notes = owedFiles(this.destinations())): boolean {
    this.folder.prepare();
    const isNew = this.folder.withScratch((scratch) => {
      // The folder's sync keeps the notes' names. Their readers allow for content that a power cut has lost.
      for (const [name, content] of Object.entries(notes)) writeUnsynced(this.disk, join(scratch, name), content);
      writeEntry(this.disk, scratch, draft, this.observer);
      const isKnown = (): boolean => this.stateOf(draft.id) !== undefined;
      if (isKnown()) return false;
      const outcome = this.folder.place(scratch, this.folder.path(state, draft.id), isKnown);
      if (outcome === "gone") throw spoolRemoved(this.folder.root);
      return outcome === "placed";
    });
    if (!isNew) this.confirm(draft.id);
    return isNew;
  }

  /** Makes durable a transaction that another process put in place, in case it was killed before it could. */
  confirm(id: string): void {
    const state = this.stateOf(id);
    if (state) this.disk.syncFolder(join(this.folder.root, state));
  }

  /** False when another process has moved it first. */
  move(id: string, from: CommittedState, to: CommittedState): boolean {
    this.folder.prepare();
    const [source, target] = [this.folder.path(from, id), this.folder.path(to, id)];
    const outcome = this.folder.place(source, target);
    // Restoring a cache over a spool can leave one transaction in two states. The copy in the target's stays.
    if (outcome === "taken") return this.folder.discard(source);
    return outcome === "placed";
  }

  drop(id: string): boolean {
    return COMMITTED_STATES.filter((state) => this.folder.discard(this.folder.path(state, id))).length > 0;
  }

  private read(state: CommittedState, id: string): Stored | undefined {
    const folder = this.folder.path(state, id);
    try {
      const manifest = unlessGone(() => readManifest(this.disk, folder));
      if (manifest && manifest.id !== id) throw damaged(`it holds transaction ${manifest.id}`, folder);
      return manifest && { id, state, manifest };
    } catch (error) {
      if (isError(error, "damaged")) return { id, state, damage: error };
      throw error;
    }
  }
}

function spoolRemoved(root: string): CiMetricsError {
  return new CiMetricsError(
    "machine",
    `the spool ${root} was removed while we wrote to it`,
    "Keep the spool outside folders that the build cleans (--spool), and run the command again.",
  );
}
