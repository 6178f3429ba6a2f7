import { isStillHeld } from "../base/io/held-files.ts";
import type { Secrets } from "../base/secrets.ts";
import type { CommittedState } from "../spool/folder.ts";
import { type Receipt, Receipts } from "../spool/receipts.ts";
import type { Spool } from "../spool/spool.ts";

export interface Rejection {
  id: string;
  reason: string;
  remedy: string;
}

/** Keeps each destination's answers, and moves a transaction on once all that it is owed to have answered. */
export class Ledger {
  readonly receipts: Receipts;
  readonly rejections: Rejection[] = [];
  /** Those that have all their answers, but that Windows would not let us move. The next push does. */
  readonly held = new Map<string, CommittedState>();

  constructor(
    readonly spool: Spool,
    private readonly secrets: Secrets,
  ) {
    this.receipts = new Receipts(spool);
  }

  stateOf(id: string): CommittedState | undefined {
    return this.held.get(id) ?? this.spool.stateOf(id);
  }

  isDue(id: string, destination: string): boolean {
    if (this.spool.stateOf(id) !== "ready") return false;
    return !this.receipts.of("ready", id).some((receipt) => receipt.destination === destination);
  }

  record(id: string, receipt: Receipt, remedy = ""): void {
    const reason = receipt.reason && this.secrets.mask(receipt.reason);
    if (reason) this.rejections.push({ id, reason, remedy });
    const owed = this.owedTo(id);
    // It was requeued meanwhile, perhaps for another address, which this answer does not speak for.
    if (!owed.includes(receipt.destination)) return;
    // Where the only destination accepts, the move to `sent` says it all.
    if (receipt.accepted && owed.length === 1) {
      this.moveOn(id, "sent");
      if (this.held.has(id)) this.receipts.add(id, receipt);
      return;
    }
    this.receipts.add(id, { ...receipt, reason });
    this.settle(id);
  }

  setAsideDamaged(id: string, reason: string, remedy: string): void {
    this.receipts.add(id, { destination: "spool", accepted: false, reason });
    if (this.moveOn(id, "rejected")) this.rejections.push({ id, reason, remedy });
  }

  settle(id: string): void {
    const receipts = this.receipts.of("ready", id);
    const answers = this.owedTo(id).map((name) => receipts.find(({ destination }) => destination === name)?.accepted);
    // It is owed to none when it was requeued during this push, and then waits for the next.
    if (answers.length === 0 || answers.includes(undefined)) return;
    this.moveOn(id, answers.includes(false) ? "rejected" : "sent");
  }

  /** False when another push has moved it first. One that hangs can hold it open for longer than we wait. */
  private moveOn(id: string, to: CommittedState): boolean {
    this.held.delete(id);
    try {
      return this.spool.move(id, "ready", to);
    } catch (error) {
      if (!isStillHeld(error)) throw error;
      this.held.set(id, to);
      return true;
    }
  }

  private owedTo(id: string): string[] {
    return this.spool.notes("ready", id).destinations("owed");
  }
}
