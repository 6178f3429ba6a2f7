import type { Secrets } from "../base/secrets.ts";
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

  constructor(
    readonly spool: Spool,
    private readonly secrets: Secrets,
  ) {
    this.receipts = new Receipts(spool);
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
      this.spool.move(id, "ready", "sent");
      return;
    }
    this.receipts.add(id, { ...receipt, reason });
    this.settle(id);
  }

  setAsideDamaged(id: string, reason: string, remedy: string): void {
    this.receipts.add(id, { destination: "spool", accepted: false, reason });
    if (this.spool.move(id, "ready", "rejected")) this.rejections.push({ id, reason, remedy });
  }

  settle(id: string): void {
    const receipts = this.receipts.of("ready", id);
    const answers = this.owedTo(id).map((name) => receipts.find(({ destination }) => destination === name)?.accepted);
    // It is owed to none when it was requeued during this push, and then waits for the next.
    if (answers.length === 0 || answers.includes(undefined)) return;
    this.spool.move(id, "ready", answers.includes(false) ? "rejected" : "sent");
  }

  private owedTo(id: string): string[] {
    return this.spool.notes("ready", id).destinations("owed");
  }
}
