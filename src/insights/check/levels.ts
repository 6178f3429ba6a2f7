export const RAISED_LEVELS = ["info", "warning", "critical"] as const;
export const LEVELS = ["ok", ...RAISED_LEVELS] as const;
export type RaisedLevel = (typeof RAISED_LEVELS)[number];
export type Level = (typeof LEVELS)[number];

export function isAtLeast(level: Level, least: Level): boolean {
  return LEVELS.indexOf(level) >= LEVELS.indexOf(least);
}
