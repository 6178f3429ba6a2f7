// From a rule's series to its alerts' next states. Nothing here reads, sends or stores.
import type { Secrets } from "../../base/secrets.ts";
import { type AlertTimeline, changesIn, changesSince, firstChanges } from "./changes.ts";
import { judge, recoveryJudge } from "./judge.ts";
import { isAtLeast } from "./levels.ts";
import { type AlertChange, alertId, type Notification, notificationOf } from "./message.ts";
import type { Rule } from "./rule.ts";
import type { AlertSeries } from "./series.ts";
import type { AlertState, NotificationState, OwedNotification, StoredState } from "./state.ts";
import { type AlertMoment, alertTimeline } from "./timeline.ts";

/** One alert over the whole period. */
export interface AlertHistory extends AlertTimeline, AlertSeries {
  rule: Rule;
}

export function alertHistory(rule: Rule, series: AlertSeries, now: number): AlertHistory {
  const moments = alertTimeline(rule, judge(rule, series.observations), now);
  return { rule, ...series, moments, levelAgainst: recoveryJudge(rule, series.observations) };
}

/** One for each history, in their order, and then those of alerts that have none but still matter. */
export function nextStates(
  rules: Rule[],
  histories: AlertHistory[],
  stored: Map<string, StoredState>,
  { now, secrets }: { now: number; secrets: Secrets },
): AlertState[] {
  const idOf = ({ rule, tags }: AlertHistory): string => alertId(rule.name, tags);
  const states = histories.map((history) => nextState(history, stored.get(idOf(history))?.notifications, now, secrets));
  const ids = histories.map(idOf);
  // An alert whose runs have all left the period still owes its notifications, and its recovery.
  const dormant = [...stored].flatMap(([id, state]) => {
    const matters = state.notifications.told_level !== "ok" || state.notifications.owed.length > 0;
    return matters && !ids.includes(id) && rules.some(({ name }) => name === state.rule) ? state : [];
  });
  return [...states, ...dormant];
}

/** What the rules would have sent from `from` on, had `check` run after every build. */
export function replay(histories: AlertHistory[], from: number, secrets: Secrets): Notification[] {
  const all = histories.flatMap((history) =>
    changesIn(history, { level: "ok", raisedAt: 0 })
      .changes.filter(({ time }) => time >= from)
      .map((change) => notificationOf(history.rule, history.tags, change, secrets)),
  );
  return all.sort((a, b) => Date.parse(a.time) - Date.parse(b.time));
}

function nextState(
  history: AlertHistory,
  before: NotificationState | undefined,
  now: number,
  secrets: Secrets,
): AlertState {
  const { rule, tags, moments } = history;
  const latest = moments.at(-1) as AlertMoment;
  const { changes, notified } = before ? changesSince(history, before) : firstChanges(history);
  const isReminderDue =
    before && rule.remindMs !== undefined && now - before.told_at >= rule.remindMs && before.owed.length === 0;
  if (isReminderDue && changes.length === 0 && latest.level !== "ok" && notified.level !== "ok" && !latest.isFlapping) {
    const { level, raisedAt } = notified;
    changes.push({ ...latest, time: now, level, previous: level, durationMs: now - raisedAt, isReminder: true });
  }

  let incident = before && before.told_level !== "ok" ? (before.incident ?? alertId(rule.name, tags)) : undefined;
  const owed = changes.map((change): OwedNotification => {
    const notification = notificationOf(rule, tags, change, secrets);
    const own = incidentOf(notification, change, incident);
    incident = change.level === "ok" ? undefined : own.key;
    return { notification, notifiers: rule.notify, incident: own };
  });
  const notifications: NotificationState = {
    told_level: notified.level,
    told_at: owed.length > 0 ? now : (before?.told_at ?? now),
    raised_at: notified.raisedAt,
    seen_until: Math.max(latest.time, before?.seen_until ?? 0),
    owed: [...(before?.owed ?? []), ...owed],
    usual: notified.level === "ok" ? undefined : notified.usual,
    absorbed: notified.isAbsorbed || undefined,
    incident,
  };
  return { rule: rule.name, tags, level: latest.level, value: latest.value, notifications };
}

/** A pager does not ring again for an incident that someone has acknowledged, so a rise opens another in its place. */
function incidentOf(
  { id }: Notification,
  { level, previous, time }: AlertChange,
  open: string | undefined,
): NonNullable<OwedNotification["incident"]> {
  if (open === undefined || isAtLeast(previous, level)) return { key: open ?? id };
  return { key: `${id}:${level}:${time}`, replaces: open };
}
