// The part of `check` that acts: it sends what is owed, and stages baselines.
import type { RetryPolicy } from "../../base/net/policy.ts";
import { plural } from "../../base/text.ts";
import type { Runtime } from "../../config/runtime.ts";
import { tagsKey } from "../../model/build-context.ts";
import type { Fact } from "../../model/measurements.ts";
import { slackMessage } from "../report/output/digest.ts";
import { Baseline } from "./baseline.ts";
import type { AlertHistory } from "./evaluate.ts";
import type { OutgoingMessage } from "./notifiers/notifier.ts";
import type { Outbox } from "./outbox.ts";
import { type AlertState, type OwedNotification, stageOwn } from "./state.ts";

/** InfluxDB 3 takes 64 KB in a field, and escaping makes the text longer. */
const MOST_OWED_BYTES = 40_000;

/** Returns the states with only what is still owed afterwards. */
export async function sendOwed(
  runtime: Runtime,
  states: AlertState[],
  outbox: Outbox,
  policy: RetryPolicy,
): Promise<AlertState[]> {
  const next: AlertState[] = [];
  for (const state of states) {
    const owed: OwedNotification[] = [];
    for (const entry of state.notifications.owed) {
      const notifiers = await outbox.send(outgoingOf(entry), entry.notifiers, policy);
      if (notifiers.length > 0) owed.push({ ...entry, notifiers });
    }
    next.push({ ...state, notifications: { ...state.notifications, owed: trimmed(owed, runtime) } });
  }
  return next;
}

/** One transaction for each slot, since all points of a transaction share their time. Returns how many are new. */
export function stageBaselines(runtime: Runtime, histories: AlertHistory[], backfillFrom: number | undefined): number {
  const now = runtime.now();
  let staged = 0;
  for (const { rule, tags, observations } of histories) {
    if (!rule.baseline || (!rule.baseline.write && backfillFrom === undefined)) continue;
    const baseline = new Baseline(rule.baseline, observations);
    for (const start of baseline.slotStarts(backfillFrom ?? now, now)) {
      const expected = baseline.at(start);
      if (!expected) continue;
      const fields = {
        baseline_mean: expected.mean,
        baseline_stddev: expected.deviation,
        baseline_samples: expected.samples,
      };
      const fact: Fact = { measurement: "ci_baseline", name: rule.name, fields };
      const seed = JSON.stringify(["baseline", rule.name, tagsKey(tags), start]);
      if (stageOwn(runtime, [[tags, fact]], start, seed)) staged++;
    }
  }
  return staged;
}

function outgoingOf({ notification, incident }: OwedNotification): OutgoingMessage {
  const { level, rule, message } = notification;
  return {
    subject: `[${level}] ${rule}`,
    text: message,
    json: notification,
    slack: slackMessage(message),
    alert: notification,
    incident,
  };
}

function trimmed(owed: OwedNotification[], { log }: Runtime): OwedNotification[] {
  let kept = owed;
  while (kept.length > 1 && Buffer.byteLength(JSON.stringify(kept)) > MOST_OWED_BYTES) kept = kept.slice(1);
  if (kept !== owed)
    log.warn(`too many notifications are waiting; ${plural(owed.length - kept.length, "old one")} given up`);
  return kept;
}
