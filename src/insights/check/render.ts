import { plural } from "../../base/text.ts";
import type { BuildTags } from "../../model/build-context.ts";
import type { Colour } from "../render/colour.ts";
import { type Screen, tabulate, textTable, USUAL_WIDTH, wrapped } from "../render/table.ts";
import { minuteOf } from "../render/values.ts";
import type { Alert } from "./alert.ts";
import type { CheckOutput } from "./check.ts";
import { whereLabel } from "./message.ts";

const COLOURS: Record<Alert["level"], Colour> = {
  ok: "green",
  info: "bold",
  warning: "yellow",
  critical: "red",
  unknown: "dim",
};

export function renderCheck(result: CheckOutput, { paint, columns = USUAL_WIDTH }: Screen): string {
  const sent = result.notifications.map(({ time, previous_level, level, message }) =>
    wrapped(`${minuteOf(time)}  ${previous_level} → ${level}  ${message}`, columns, "    ").slice(2),
  );
  if (result.mode === "replay")
    return [`The rules would have sent ${plural(sent.length, "notification")}.`, ...sent].join("\n");

  // What all alerts have in common is said once, so that the rest has room.
  const places = result.alerts.filter(({ tags }) => tags.project).map(({ tags }) => tags as BuildTags);
  const isShared = (key: string): boolean => places.every((tags) => tags[key] === places[0]?.[key]);
  const shared = places[0] && whereLabel(places[0], isShared);
  const subject = result.mode === "gate" ? `This build against ${result.against}` : "Alerts";
  const table = tabulate(result.alerts, [
    ["Level", ({ level }) => ({ text: level, colour: COLOURS[level] })],
    ["Rule", ({ rule }) => rule],
    ["Where", ({ tags }) => (tags.project ? whereLabel(tags as BuildTags, (key) => !isShared(key)) : "")],
    ["Runs", ({ runs }) => runs, "number"],
    ["Latest", ({ description }) => description],
  ]);
  const heading = wrapped(`${subject}${shared ? `, for ${shared}` : ""}:`, columns);
  const changes = sent.length > 0 ? ["", result.mode === "alerts" ? "Changes:" : "Would send:", ...sent] : [];
  return [heading, textTable(table, { paint, columns }), ...changes].join("\n");
}
