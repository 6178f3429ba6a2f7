// An open transaction is a log of numbered entries: parts, and then a commit or a rollback. A writer takes the first
// free number by a rename, after it has read all before it. So a part is either before the end and counts, or refused.
import { join } from "node:path";
import { isStillHeld } from "../base/io/held-files.ts";
import { type CiMetricsError, isError, usageError } from "../model/errors.ts";
import { unlessGone } from "./disk.ts";
import { type Draft, EntryData, readManifest, writeEntry } from "./entry.ts";
import type { SpoolFolder } from "./folder.ts";
import { damaged, type Manifest } from "./manifest.ts";
import type { Spool } from "./spool.ts";

export interface OpenTransaction {
  id: string;
  begin: Manifest;
  parts: Manifest[];
  /** Set when a commit or rollback has begun. */
  ending?: "commit" | "rollback";
}

export type OpenListing = OpenTransaction | { id: string; damage: CiMetricsError };

/** Turns the parts, each opened on demand, into the transaction to commit. */
export type Assemble = (transaction: OpenTransaction, openPart: (index: number) => EntryData) => Draft;

class Vanished extends Error {}

export class OpenTransactions {
  private readonly folder: SpoolFolder;

  constructor(private readonly spool: Spool) {
    this.folder = spool.folder;
  }

  begin(id: string, about: Manifest["about"]): void {
    this.folder.prepare();
    this.folder.withScratch((scratch) => {
      writeEntry(this.folder.disk, scratch, { id, kind: "begin", created_at: this.folder.now(), about: () => about });
      if (this.folder.place(scratch, this.path(id)) !== "placed") throw this.notOpen(id);
    });
  }

  list(): OpenListing[] {
    const listed = this.folder.ids("open").flatMap((id): OpenListing[] => {
      try {
        const transaction = this.read(id);
        return transaction && transaction.ending !== "rollback" ? [transaction] : [];
      } catch (error) {
        if (isError(error, "damaged")) return [{ id, damage: error }];
        throw error;
      }
    });
    return listed.filter(({ id }) => !this.spool.stateOf(id));
  }

  /** A transaction that still takes parts. */
  get(id: string): OpenTransaction {
    const transaction = this.read(id);
    if (!transaction || transaction.ending) throw this.notOpen(id, transaction?.ending);
    return transaction;
  }

  /** Adds a part. False if a part with the same first key is there already. */
  stage(part: Draft): boolean {
    const key = part.keys?.[0];
    const isTwin = ({ keys }: Manifest): boolean => key !== undefined && keys[0] === key;
    const { transaction, appended } = this.append(part, ({ parts }) => parts.some(isTwin));
    if (appended) return true;
    if (transaction?.parts.some(isTwin)) return false;
    throw this.notOpen(part.id, transaction?.ending);
  }

  /** Safe to repeat, also after a crash. False when the transaction had been committed before. */
  commit(id: string, assemble: Assemble): boolean {
    const transaction = this.spool.stateOf(id) ? undefined : this.end(id, "commit");
    const isNew = transaction?.ending === "commit" && this.publish(transaction, assemble);
    if (!isNew) {
      if (!this.spool.stateOf(id)) throw this.notOpen(id, transaction?.ending);
      this.spool.confirm(id);
    }
    this.clearAway(id);
    return isNew;
  }

  rollback(id: string): void {
    try {
      const ending = this.spool.stateOf(id) ? undefined : this.end(id, "rollback")?.ending;
      if (ending !== "rollback") throw this.notOpen(id, ending);
      this.clearAway(id);
    } catch (error) {
      // A damaged transaction cannot be committed, so no one can be racing us.
      if (!isError(error, "damaged")) throw error;
      this.drop(id);
    }
  }

  /** Makes durable the entries that we rely on, in case the process that put them there was killed before it could. */
  confirm(id: string): void {
    unlessGone(() => this.folder.disk.syncFolder(this.path(id)));
  }

  /** Removes an open transaction in whatever condition it is. */
  drop(id: string): boolean {
    return this.folder.discard(this.path(id));
  }

  /** Clears away those whose commit or rollback was complete but for this last step. */
  sweep(): void {
    const live = new Set<string>();
    const ids = this.folder.ids("open");
    for (const { id } of this.list()) live.add(id);
    for (const id of ids.filter((candidate) => !live.has(candidate))) {
      this.spool.confirm(id);
      this.drop(id);
    }
  }

  /** Lends `use` a way to open the parts, and closes them afterwards. */
  withParts<T>({ id, parts }: OpenTransaction, use: (openPart: (index: number) => EntryData) => T): T {
    let current: EntryData | undefined;
    try {
      return use((index) => {
        // One at a time, since a transaction may have more parts than a process may have open files.
        current?.close();
        current = undefined;
        current = EntryData.open(this.folder.disk, this.slot(id, index), parts[index] as Manifest);
        if (!current) throw new Vanished();
        return current;
      });
    } finally {
      current?.close();
    }
  }

  /** Its commit or rollback stands, so parts that something still holds are left for the sweep. */
  private clearAway(id: string): void {
    try {
      this.drop(id);
    } catch (error) {
      if (!isStillHeld(error)) throw error;
    }
  }

  private publish(transaction: OpenTransaction, assemble: Assemble): boolean {
    try {
      return this.withParts(transaction, (openPart) => this.spool.publish(assemble(transaction, openPart)));
    } catch (error) {
      // Another commit of the same transaction finished first and cleared the parts away.
      if (error instanceof Vanished) return false;
      throw error;
    }
  }

  private end(id: string, kind: "commit" | "rollback"): OpenTransaction | undefined {
    const { transaction, appended } = this.append({ id, kind, created_at: this.folder.now() }, () => false);
    return transaction && appended ? { ...transaction, ending: kind } : transaction;
  }

  /** Puts an entry at the end of the log. Returns the log as it was just before. */
  private append(
    draft: Draft,
    isNeedless: (transaction: OpenTransaction) => boolean,
  ): { transaction: OpenTransaction | undefined; appended: boolean } {
    const transaction = this.read(draft.id);
    if (!transaction) return { transaction, appended: false };
    this.folder.prepare();
    return this.folder.withScratch((scratch) => {
      writeEntry(this.folder.disk, scratch, draft);
      while (!transaction.ending && !isNeedless(transaction)) {
        const outcome = this.folder.place(scratch, this.slot(draft.id, transaction.parts.length));
        if (outcome === "placed") return { transaction, appended: true };
        const known = transaction.parts.length;
        this.readOn(transaction);
        const isGone = !transaction.ending && transaction.parts.length === known;
        if (isGone) return { transaction: undefined, appended: false };
      }
      this.confirm(draft.id);
      return { transaction, appended: false };
    });
  }

  private read(id: string): OpenTransaction | undefined {
    const { disk } = this.folder;
    const names = unlessGone(() => disk.list(this.path(id)));
    const begin = readManifest(disk, this.path(id));
    if (!begin || !names) return undefined;
    const transaction: OpenTransaction = { id, begin, parts: [] };
    this.readOn(transaction);
    if (!disk.stat(this.path(id))) return undefined;
    const entries = transaction.parts.length + (transaction.ending ? 1 : 0);
    if (names.some((name) => Number(name) > entries)) throw damaged(`part ${entries + 1} is missing`, this.path(id));
    return transaction;
  }

  private readOn(transaction: OpenTransaction): void {
    while (!transaction.ending) {
      const entry = readManifest(this.folder.disk, this.slot(transaction.id, transaction.parts.length));
      if (!entry) return;
      if (entry.kind === "commit" || entry.kind === "rollback") transaction.ending = entry.kind;
      else transaction.parts.push(entry);
    }
  }

  private path(id: string): string {
    return this.folder.path("open", id);
  }

  private slot(id: string, index: number): string {
    return join(this.path(id), String(index + 1).padStart(6, "0"));
  }

  private notOpen(id: string, ending?: OpenTransaction["ending"]): CiMetricsError {
    if (this.spool.stateOf(id)) {
      return usageError(
        `transaction ${id} is already committed`,
        "Begin a new one for more data. ci-metrics spool drop removes a committed transaction.",
      );
    }
    if (ending === "commit") {
      return usageError(
        `transaction ${id} is being committed`,
        `Begin a new one for more data. If that commit was interrupted, finish it with ci-metrics commit ${id}.`,
      );
    }
    return usageError(
      `transaction ${id} is not open in ${this.folder.root}`,
      "It was rolled back, or begun with another --spool. ci-metrics status lists the open ones.",
    );
  }
}
