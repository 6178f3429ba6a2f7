// begin, commit and rollback.
import * as z from "zod/mini";
import { withoutUndefined } from "../base/collections.ts";
import { quote } from "../base/text.ts";
import { buildContext, resolveFacts } from "../config/context.ts";
import { admitMore, afterCommit } from "../config/housekeeping.ts";
import type { Log, Runtime } from "../config/runtime.ts";
import { type Summary, summaryOf } from "../line-protocol/summary.ts";
import type { BuildContext } from "../model/build-context.ts";
import { usageError } from "../model/errors.ts";
import type { EntryData } from "../spool/entry.ts";
import { TRANSACTION_ID } from "../spool/manifest.ts";
import { type OpenTransaction, OpenTransactions } from "../spool/open-transactions.ts";
import { givenMoment, warnOfLaterCommit } from "./time-option.ts";
import { factsPart } from "./transaction/part.ts";
import { aboutAs, contextSchema, momentSchema, runFactsShape, storedPart } from "./transaction/stored-part.ts";
import { Transaction, transactionId } from "./transaction/transaction.ts";

const text = z.optional(z.string());
const texts = z.optional(z.array(z.string()));

const flagsSchema = z.object({
  project: text,
  job: text,
  branch: text,
  commit: text,
  runId: text,
  attempt: text,
  shard: text,
  trackBranch: texts,
  tag: texts,
});

const beginSchema = z.object({
  moment: momentSchema,
  context: contextSchema,
  /** Later steps inherit these two, so the build's context need be given only once. */
  flags: flagsSchema,
  facts: z.object({
    project: text,
    job: text,
    branch: text,
    defaultBranch: text,
    gitTag: text,
    isUntracked: z.optional(z.boolean()),
    ...runFactsShape,
  }),
});

export function checkedId(id: string): string {
  if (TRANSACTION_ID.test(id)) return id;
  throw usageError(
    `${quote(id)} is not a transaction id`,
    "Give the id that ci-metrics begin printed, or one from status.",
  );
}

export async function begin(runtime: Runtime, time?: string): Promise<string> {
  const moment = time === undefined ? { ms: runtime.now(), hasFraction: true } : givenMoment(time);
  const facts = await resolveFacts(runtime);
  const context = await buildContext(facts, runtime);
  await warnOfLaterCommit(moment, context.commit, runtime);
  const id = transactionId(context);
  const about = {
    moment,
    context,
    flags: flagsSchema.parse(runtime.settings.flags),
    facts: { ...facts, url: context.url },
  };
  const masked = JSON.stringify(about, (_key, value) =>
    typeof value === "string" ? runtime.secrets.maskName(value) : value,
  );
  admitMore(runtime, context.tags.project);
  new OpenTransactions(runtime.spool).begin(id, JSON.parse(masked));
  return id;
}

/** What the step does not set itself is as it was at `begin`. */
export async function stepContext(runtime: Runtime, open: OpenTransaction): Promise<BuildContext> {
  const { flags, facts } = aboutAs(beginSchema, open.begin);
  const own = withoutUndefined(runtime.settings.flags);
  const step = runtime.withFlags({ ...flags, ...own, tag: [...(flags.tag ?? []), ...(own.tag ?? [])] });
  return buildContext(await resolveFacts(step, facts), step);
}

export function beginContext(open: OpenTransaction): BuildContext {
  return aboutAs(beginSchema, open.begin).context;
}

export function assemble(open: OpenTransaction, openPart: (index: number) => EntryData, log?: Log): Transaction {
  const { moment, context } = aboutAs(beginSchema, open.begin);
  const parts = open.parts.map((manifest, index) => storedPart(manifest, () => openPart(index)));
  return new Transaction(open.id, moment, parts.length > 0 ? parts : [factsPart(context, [])], log);
}

export function commit(runtime: Runtime, id: string): { summary: Summary; isNew: boolean } {
  const { spool } = runtime;
  const isNew = new OpenTransactions(spool).commit(checkedId(id), (open, openPart) => {
    if (open.parts.length === 0) runtime.log.warn(`nothing was staged in transaction ${id}`);
    const keys = open.parts.flatMap((part) => part.keys);
    return assemble(open, openPart, runtime.log).draft(runtime.now(), keys);
  });
  const stored = spool.find(id);
  const summary = summaryOf(stored?.manifest?.about);
  if (!summary)
    throw stored?.damage ?? usageError(`transaction ${id} was removed just after its commit`, "See ci-metrics status.");
  afterCommit(runtime);
  return { summary, isNew };
}

export function rollback(runtime: Runtime, id: string): void {
  new OpenTransactions(runtime.spool).rollback(checkedId(id));
}
