import { oneLine, plural } from "../../base/text.ts";
import type { BuildTags } from "../../model/build-context.ts";
import type { Colour } from "../render/colour.ts";
import { type Screen, tableOf, textTable, wrapped } from "../render/table.ts";
import { minuteOf } from "../render/values.ts";
import type { Alert } from "./alert.ts";
import type { CheckOutput } from "./check.ts";
import { type Notification, whereLabel } from "./message.ts";

const COLOURS: Record<Alert["level"], Colour> = {
  ok: "green",
  info: "bold",
  warning: "yellow",
  critical: "red",
  unknown: "dim",
};

export function renderCheck(result: CheckOutput, screen: Screen): string {
  const { notifications } = result;
  if (result.mode === "replay")
    return renderNotifications(
      `The rules would have sent ${plural(notifications.length, "notification")}.`,
      notifications,
      screen,
    );
  const table = renderAlerts(result.alerts, screen);
  if (result.mode === "gate") return `This build against ${oneLine(result.against)}:\n${table}`;
  const heading = result.mode === "alerts" ? "Changes:" : "Would send:";
  return notifications.length > 0 ? `${table}\n\n${renderNotifications(heading, notifications, screen)}` : table;
}

function renderAlerts(alerts: Alert[], screen: Screen): string {
  const table = tableOf(alerts, [
    ["Level", ({ level }) => ({ text: level, colour: COLOURS[level] })],
    ["Rule", ({ rule }) => rule],
    ["Where", ({ tags }) => (tags.project ? whereLabel(tags as BuildTags) : "")],
    ["Runs", ({ runs }) => runs, "number"],
    ["Latest", ({ description }) => description],
  ]);
  return textTable(table, screen);
}

/** In a log each stays on one line, where it can be searched for. */
function renderNotifications(heading: string, notifications: Notification[], { columns }: Screen): string {
  const lines = notifications.map(({ time, previous_level, level, message }) => {
    const change = `  ${minuteOf(time)}  ${previous_level} → ${level}`;
    return columns ? `${change}\n${wrapped(message, columns, "    ")}` : `${change}  ${oneLine(message)}`;
  });
  return [heading, ...lines].join("\n");
}
