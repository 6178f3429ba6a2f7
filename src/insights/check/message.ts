import * as z from "zod/mini";
import type { Secrets } from "../../base/secrets.ts";
import { oneLine, sha256, shorten } from "../../base/text.ts";
import { isoTime } from "../../base/time.ts";
import type { ConfigReader } from "../../config/config-reader.ts";
import { type BuildTags, tagsKey, userTags } from "../../model/build-context.ts";
import { seconds, shortCommit } from "../render/values.ts";
import type { Judgement } from "./judge.ts";
import { LEVELS, type Level } from "./levels.ts";
import { formatOf } from "./metrics.ts";
import { metricLabel, type Rule } from "./rule.ts";

const MESSAGE_CHARACTERS = 1000;
const PLACEHOLDER = /\{\{ *([\w.-]+) *\}\}|\{([\w.-]+)\}/g;

/** What each placeholder of a rule's `message` stands for, besides `tags.KEY`. */
const FILLERS: Record<string, (about: { rule: Rule; tags: BuildTags; change: AlertChange }) => string> = {
  rule: ({ rule }) => rule.name,
  level: ({ change }) => change.level,
  previous_level: ({ change }) => change.previous,
  metric: ({ rule }) => metricLabel(rule),
  value: ({ rule, change }) => formatOf(rule.metric)(change.value),
  reason: ({ change }) => [change.reason, change.detail].filter(Boolean).join(": "),
  where: ({ tags }) => whereLabel(tags),
  project: ({ tags }) => tags.project,
  job: ({ tags }) => tags.job,
  branch: ({ tags }) => tags.branch,
  commit: ({ change }) => change.commit ?? "",
  url: ({ change }) => change.url ?? "",
  time: ({ change }) => isoTime(change.time),
  duration: ({ change }) => seconds(change.durationMs / 1000),
};

/** What a webhook is sent, so every key is promised for good. */
export const notificationSchema = z.object({
  /** The same for all notifications of one alert. */
  id: z.string(),
  rule: z.string(),
  level: z.enum(LEVELS),
  previous_level: z.enum(LEVELS),
  value: z.number(),
  message: z.string(),
  time: z.string(),
  /** Since the alert left `ok`. */
  duration_seconds: z.number(),
  metric: z.string(),
  tags: z.record(z.string(), z.string()),
  commit: z.nullable(z.string()),
  url: z.nullable(z.string()),
  flapping: z.boolean(),
  reminder: z.boolean(),
});
export type Notification = z.infer<typeof notificationSchema>;

export interface AlertChange extends Judgement {
  previous: Level;
  durationMs: number;
  isFlapping: boolean;
  isReminder: boolean;
}

export function alertId(ruleName: string, tags: Record<string, string>): string {
  return `${ruleName}:${sha256(tagsKey(tags)).slice(0, 16)}`;
}

export function whereLabel(tags: BuildTags, isShown = (_key: string): boolean => true): string {
  const fixed = (["project", "job", "branch"] as const).filter(isShown).map((key) => tags[key]);
  const own = Object.entries(userTags(tags)).flatMap(([key, value]) => (isShown(key) ? `${key}=${value}` : []));
  return [...fixed, ...own.sort()].join(" · ");
}

export function describeValue(rule: Rule, { value, reason, detail }: Judgement): string {
  const shown = formatOf(rule.metric)(value);
  return `${metricLabel(rule)} is ${shown}${reason && `, ${reason}`}${detail ? `: ${detail}` : ""}`;
}

export function notificationOf(rule: Rule, tags: BuildTags, change: AlertChange, secrets: Secrets): Notification {
  const { level, previous, value, commit, url, isFlapping, isReminder } = change;
  const text = rule.message === undefined ? standardMessage(rule, tags, change) : filledTemplate(rule, tags, change);
  return {
    id: alertId(rule.name, tags),
    rule: rule.name,
    level,
    previous_level: previous,
    value,
    message: shorten(secrets.mask(text).split("\n").map(oneLine).join("\n"), MESSAGE_CHARACTERS),
    time: isoTime(change.time),
    duration_seconds: Math.round(change.durationMs / 1000),
    metric: metricLabel(rule),
    tags,
    commit: commit ?? null,
    url: url ?? null,
    flapping: isFlapping,
    reminder: isReminder,
  };
}

/** Replaces the environment's variables now, and refuses a placeholder that a notification would not fill. */
export function checkedTemplate(config: ConfigReader): string {
  return String(config.value).replace(PLACEHOLDER, (all, doubled: string | undefined, single: string | undefined) => {
    const name = doubled ?? single ?? "";
    if (name.startsWith("tags.") || Object.hasOwn(FILLERS, name)) return all;
    if (doubled && /^[A-Z_][A-Z\d_]*$/.test(name)) return config.substitute(all);
    throw config.fault(`has the unknown placeholder ${all}`, `Use ${Object.keys(FILLERS).join(", ")} or tags.KEY.`);
  });
}

function standardMessage(rule: Rule, tags: BuildTags, change: AlertChange): string {
  const { level, durationMs, commit, url, isFlapping, isReminder } = change;
  const state = level === "ok" ? "ok again" : `${isReminder ? "still " : ""}${level}`;
  const after = durationMs > 0 ? ` after ${seconds(durationMs / 1000)}` : "";
  const parts = [
    `${rule.name} is ${state}${after} for ${whereLabel(tags)}: ${describeValue(rule, change)}${commit ? ` (commit ${shortCommit(commit)})` : ""}.`,
    isFlapping && "It is flapping, so further changes are held back until it settles.",
    url,
  ];
  return parts.filter(Boolean).join(" ");
}

function filledTemplate(rule: Rule, tags: BuildTags, change: AlertChange): string {
  const known = new Map([
    ...Object.entries(FILLERS).map(([name, fill]) => [name, fill({ rule, tags, change })] as const),
    ...Object.entries(tags).map(([key, value]) => [`tags.${key}`, value] as const),
  ]);
  return (rule.message ?? "").replace(
    PLACEHOLDER,
    (_all, doubled?: string, single?: string) => known.get(doubled ?? single ?? "") ?? "",
  );
}
