import { linesOf } from "../../src/spool/entry.ts";
import { OpenTransactions } from "../../src/spool/open-transactions.ts";

export const event = (name) => ({ measurement: "ci_event", name, fields: { count: 1 } });

/** Each committed transaction's state and checked lines. Throws if one is damaged. */
export function contentsOf(spool) {
  const entries = spool.list().map((stored) => {
    const data = spool.openData(stored);
    const lines = data.allSections().flatMap((section) => [...linesOf(section)]);
    data.close();
    return [stored.id, { state: stored.state, lines }];
  });
  return new Map(entries);
}

/** How many whole parts each open transaction has. Throws if one is damaged. */
export function openParts(spool) {
  const transactions = new OpenTransactions(spool);
  const entries = transactions.list().map((open) => {
    if (open.damage) throw open.damage;
    return [
      open.id,
      transactions.withParts(open, (openPart) => open.parts.map((_, index) => openPart(index).allSections())).length,
    ];
  });
  return new Map(entries);
}
