// What `check` remembers, as `ci_alert` points, so that it outlives the machine that ran it.

import * as z from "zod/mini";
import { quote } from "../../base/text.ts";
import { DAY } from "../../base/time.ts";
import { parseJsonAs } from "../../base/validation.ts";
import type { Runtime } from "../../config/runtime.ts";
import { publishFacts } from "../../ingest/publish-facts.ts";
import { transactionId } from "../../ingest/transaction/transaction.ts";
import { numberField, textField } from "../../line-protocol/fields.ts";
import type { BuildContext, BuildTags } from "../../model/build-context.ts";
import { usageError } from "../../model/errors.ts";
import type { Run } from "../../model/history.ts";
import type { Fact } from "../../model/measurements.ts";
import { OWN_TRIGGER } from "../history/builds.ts";
import type { History } from "../history/history.ts";
import { usualSchema } from "./judge.ts";
import { LEVELS, type Level } from "./levels.ts";
import { alertId, notificationSchema } from "./message.ts";

const STATE_VERSION = 1;

const owedSchema = z.object({
  notification: notificationSchema,
  notifiers: z.array(z.string()),
  /** Its key at a pager, and that of an incident to close with it. */
  incident: z.optional(z.object({ key: z.string(), replaces: z.optional(z.string()) })),
});
export type OwedNotification = z.infer<typeof owedSchema>;

/** The field `alert_state`. Older releases ignore the optional keys, and do not write them. */
const storedSchema = z.object({
  version: z.literal(STATE_VERSION),
  /** Counts the writes of all checks. Runners' clocks differ, so time cannot say which is the latest. */
  sequence: z.int(),
  /** The project whose `check` wrote it. */
  checked_by: z.optional(z.string()),
  /** The level and the time of the last notification. */
  told_level: z.enum(LEVELS),
  told_at: z.number(),
  raised_at: z.number(),
  seen_until: z.number(),
  /** Notifications that some notifiers have not taken yet, oldest first. */
  owed: z.array(owedSchema),
  /** These two as in `LastNotified`. */
  usual: z.optional(usualSchema),
  absorbed: z.optional(z.boolean()),
  /** The key of the incident that is open at a pager. */
  incident: z.optional(z.string()),
});
export type NotificationState = Omit<z.infer<typeof storedSchema>, "version" | "sequence" | "checked_by">;

export interface AlertState {
  rule: string;
  tags: BuildTags;
  level: Level;
  value: number | undefined;
  notifications: NotificationState;
}

export type StoredState = AlertState & { writtenAt: number };

export interface StoredStates {
  /** The project that checks. Undefined if it is unknown. */
  checker: string | undefined;
  /** The latest state of each alert for that project, by the alert's id. */
  own: Map<string, StoredState>;
  /** The highest sequence of each alert, whoever wrote it. */
  sequences: Map<string, number>;
}

/**
 * Two teams may have a rule of one name, and each must notify its own people. So a check takes only the states that its
 * project wrote, and those that name none, which is how an older release writes them.
 */
export async function readStates(history: History, ownRuns: Run[], checker: string | undefined): Promise<StoredStates> {
  const states: StoredStates = { checker, own: new Map(), sequences: new Map() };
  const ownSequences = new Map<string, number>();
  for (const [point, { tags, time }] of await history.pointsOf(ownRuns, "ci_alert")) {
    const { rule = "" } = point.tags;
    const stored = parseJsonAs(storedSchema, textField(point.fields, "alert_state") ?? "");
    if (!stored)
      throw usageError(
        `the state of the rule ${quote(rule)} is in a form that this version does not know`,
        "Upgrade ci-metrics.",
      );
    const { version: _version, sequence, checked_by = checker, ...notifications } = stored;
    const id = alertId(rule, tags);
    states.sequences.set(id, Math.max(sequence, states.sequences.get(id) ?? 0));
    if (checked_by !== checker || sequence < (ownSequences.get(id) ?? 0)) continue;
    ownSequences.set(id, sequence);
    const level = LEVELS.find((known) => known === point.fields.level) ?? notifications.told_level;
    const value = numberField(point.fields, "value");
    states.own.set(id, { rule, tags, level, value, notifications, writtenAt: time });
  }
  return states;
}

/** Stages those that have changed, or have not been written for a day. */
export function stageStates(runtime: Runtime, states: AlertState[], { checker, own, sequences }: StoredStates): void {
  const facts = states.flatMap((state): [BuildTags, Fact][] => {
    const { rule, tags, level, value, notifications } = state;
    const id = alertId(rule, tags);
    const before = own.get(id);
    if (before && essenceOf(before) === essenceOf(state) && runtime.now() - before.writtenAt <= DAY) return [];
    const sequence = (sequences.get(id) ?? 0) + 1;
    const alert_state = JSON.stringify({ ...notifications, sequence, checked_by: checker, version: STATE_VERSION });
    return [[tags, { measurement: "ci_alert", name: rule, fields: { level, value, alert_state } }]];
  });
  if (facts.length > 0) stageOwn(runtime, facts, runtime.now());
}

function essenceOf({ level, notifications: { told_level, told_at, seen_until, absorbed, owed } }: AlertState): string {
  return JSON.stringify([level, told_level, told_at, seen_until, absorbed, owed.map(({ notifiers }) => notifiers)]);
}

/** With a seed, the same facts get the same id on every machine. False if the spool has them already. */
export function stageOwn(runtime: Runtime, facts: [BuildTags, Fact][], ms: number, seed?: string): boolean {
  const own = facts.map(([tags, fact]): [BuildContext, Fact] => [{ tags, trigger: OWN_TRIGGER }, fact]);
  return publishFacts(runtime, transactionId({}, seed), ms, own);
}
