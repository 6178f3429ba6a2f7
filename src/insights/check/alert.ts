import { isoTime } from "../../base/time.ts";
import type { BuildTags } from "../../model/build-context.ts";
import type { Judgement } from "./judge.ts";
import { isAtLeast, type Level, type RaisedLevel } from "./levels.ts";
import { alertId, describeValue } from "./message.ts";
import type { Rule } from "./rule.ts";

/** One line of `check`'s result, and of its JSON. */
export interface Alert {
  id: string;
  rule: string;
  tags: Record<string, string>;
  /** `unknown` when there is nothing to judge by. */
  level: Level | "unknown";
  value: number | null;
  time: string | null;
  /** The sample size. */
  runs: number;
  flapping: boolean;
  description: string;
}

export function alertOf(
  rule: Rule,
  tags: BuildTags,
  latest: Judgement & { isFlapping?: boolean; isAbsorbed?: boolean },
  runs: number,
): Alert {
  const { level, value, lacksHistory, reason, isFlapping = false, isAbsorbed } = latest;
  const remarks = [
    !lacksHistory && level === "ok" && reason && ", but not for long enough",
    lacksHistory && "; not enough runs to compare with",
    isAbsorbed && "; usual by now, but not recovered",
    isFlapping && "; flapping",
  ];
  return {
    id: alertId(rule.name, tags),
    rule: rule.name,
    tags,
    level: lacksHistory ? "unknown" : level,
    value,
    time: isoTime(latest.time),
    runs: rule.metric === "time_since_last_run" ? runs / 2 : runs,
    flapping: isFlapping,
    description: describeValue(rule, latest) + remarks.filter(Boolean).join(""),
  };
}

/** Without tags, for a rule that found no data anywhere. */
export function unknownAlert({ name }: Rule, description: string, tags?: BuildTags): Alert {
  const id = tags ? alertId(name, tags) : name;
  const nothing = { value: null, time: null, runs: 0, flapping: false };
  return { id, rule: name, tags: tags ?? {}, level: "unknown", ...nothing, description };
}

/** A rule that finds no data is listed all the same, and is not `ok`. */
export function withRulesWithoutData(rules: Rule[], alerts: Alert[]): Alert[] {
  return rules.flatMap((rule) => {
    const own = alerts.filter((alert) => alert.rule === rule.name);
    return own.length > 0 ? own : unknownAlert(rule, "not enough runs with this metric");
  });
}

export function hasLevel(alerts: Alert[], least: RaisedLevel): boolean {
  return alerts.some(({ level }) => level !== "unknown" && isAtLeast(level, least));
}
