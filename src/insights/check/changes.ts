// Which moments of an alert people are notified of.
import type { Judgement, UsualValues } from "./judge.ts";
import { isAtLeast, type Level } from "./levels.ts";
import type { AlertChange } from "./message.ts";
import type { NotificationState } from "./state.ts";
import type { AlertMoment } from "./timeline.ts";

/** An alert as its last notification left it. */
interface LastNotified {
  level: Level;
  /** When the alert left `ok`. */
  raisedAt: number;
  /** What was usual then. The alert has recovered once its value is back there. */
  usual?: UsualValues;
  /** The rule no longer holds, but only because what is usual has followed the value. */
  isAbsorbed?: boolean;
}

export interface AlertTimeline {
  moments: AlertMoment[];
  /** A moment's level against what was usual earlier. */
  levelAgainst(moment: Judgement, usual: UsualValues): Level;
}

interface AlertChanges {
  changes: AlertChange[];
  notified: LastNotified;
}

export function changesIn({ moments, levelAgainst }: AlertTimeline, before: LastNotified): AlertChanges {
  const changes: AlertChange[] = [];
  let notified = before;
  for (const moment of moments) {
    if (moment.isDamped) continue;
    // The earlier change has become usual, so a rule that holds again shows a new one, which is notified anew.
    const previous = notified.isAbsorbed && moment.level !== "ok" ? "ok" : notified.level;
    let { level } = moment;
    if (!isAtLeast(level, previous)) {
      // It is no recovery if earlier runs are lacking, a shard is missing, or the condition holds but `for` has not passed.
      if (moment.lacksHistory || moment.isPartial || (level === "ok" && moment.reason)) continue;
      const held = notified.usual ? levelAgainst(moment, notified.usual) : level;
      if (isAtLeast(held, level)) level = isAtLeast(held, previous) ? previous : held;
    }
    if (previous === "ok") notified = { level: "ok", raisedAt: moment.time, usual: moment.usual };
    const isAbsorbed = moment.level === "ok" && level !== "ok";
    if (level !== previous && !isAbsorbed) {
      const durationMs = Math.max(moment.time - notified.raisedAt, 0);
      changes.push({ ...moment, level, previous, durationMs, isReminder: false });
    }
    notified = { ...notified, level: isAbsorbed ? previous : level, isAbsorbed };
  }
  return { changes, notified };
}

/** Since the check that stored `state`. The latest moment always counts: a late build or an edited rule can change it. */
export function changesSince(timeline: AlertTimeline, state: NotificationState): AlertChanges {
  const { moments } = timeline;
  const { told_level: level, raised_at: raisedAt, absorbed: isAbsorbed } = state;
  const unseen = moments.filter(({ time }, index) => time > state.seen_until || index === moments.length - 1);
  // Older releases did not store what was usual.
  const usual = state.usual ?? moments.find(({ time }) => time === raisedAt)?.usual;
  return changesIn({ ...timeline, moments: unseen }, { level, raisedAt, usual, isAbsorbed });
}

/** An alert's first execution notifies only of a level that holds now. */
export function firstChanges({ moments }: AlertTimeline): AlertChanges {
  const latest = moments.at(-1) as AlertMoment;
  const raised = moments[moments.findLastIndex(({ level }) => level === "ok") + 1];
  if (!raised) return { changes: [], notified: { level: "ok", raisedAt: 0 } };
  return {
    changes: [{ ...latest, previous: "ok", durationMs: latest.time - raised.time, isReminder: false }],
    notified: { level: latest.level, raisedAt: raised.time, usual: raised.usual },
  };
}
