import { oneLine, shorten } from "../../base/text.ts";
import { type Cell, type Column, cellText, messageLines, type Table, withoutEmptyColumns } from "./table.ts";

const LIGHTS: Record<string, string> = { green: "🟢 ", yellow: "🟡 ", red: "🔴 " };
const MESSAGE_CHARACTERS = 160;

/** Text that makes no markup, link or table cell. A word joiner keeps `@name` and `#1` from notifying anyone. */
export function markdownText(text: string): string {
  return oneLine(text)
    .replace(/[\\`*_[\]|~!$#]/g, "\\$&")
    .replace(/[&<>]/g, (character) => `&#${character.charCodeAt(0)};`)
    .replace(/@|\\#(?=\d)|:(?=\/\/|\w+:)|www(?=\.)/g, "$&&#8288;");
}

export function markdownTable(table: Table): string {
  const { columns, rows } = withoutEmptyColumns(table);
  const line = (cells: string[]): string => `| ${cells.join(" | ")} |`;
  return [
    line(columns.map(({ title }) => markdownText(title))),
    line(columns.map(({ kind }) => (kind === "number" ? "--:" : "---"))),
    ...rows.map((row) => line(row.map((cell, index) => markdownCell(cell, columns[index]?.kind)))),
  ].join("\n");
}

function markdownCell(cell: Cell, kind: Column["kind"]): string {
  if (kind === "paragraph") return messageLines(cellText(cell)).map(markdownText).join("<br>");
  const text = markdownText(kind === "message" ? shorten(cellText(cell), MESSAGE_CHARACTERS) : cellText(cell));
  if (typeof cell !== "object" || text === "") return text;
  const link = webAddress(cell.link)?.replace(/[()|]/g, (character) => `%${character.charCodeAt(0).toString(16)}`);
  return `${LIGHTS[cell.colour ?? ""] ?? ""}${link ? `[${text}](${link})` : text}`;
}

/** A stored address becomes a link only if it leads to the web. */
export function webAddress(text: string | undefined): string | undefined {
  return text && /^https?:\/\//.test(text) && URL.canParse(text) ? new URL(text).href : undefined;
}
