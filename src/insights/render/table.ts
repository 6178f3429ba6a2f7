import stringWidth from "string-width";
import { sum } from "../../base/numbers.ts";
import { oneLine } from "../../base/text.ts";
import type { Colour, Paint } from "./colour.ts";
import { thinned } from "./values.ts";

/** `order` is what to sort by, where the text will not do. */
export type RichCell = { text: string; colour?: Colour; link?: string; order?: number };
export type Cell = string | number | RichCell;

export interface Column {
  title: string;
  /**
   * `number` is set to the right. To fit, a `name` loses its start, a `message` its end, and a `trend` is thinned.
   * A `paragraph` is a message that is shown whole. A page may wrap `words`, and draws each letter of `marks` as a mark.
   */
  kind?: "number" | "name" | "message" | "paragraph" | "words" | "marks" | "trend";
}

export interface Table {
  columns: Column[];
  rows: Cell[][];
}

export type ColumnOf<T> = [title: string, cell: (item: T) => Cell, kind?: Column["kind"]];

export interface Screen {
  paint: Paint;
  /** Undefined for a log or a file. */
  columns: number | undefined;
}

/** Of an answer in a pipe or a file too, since a CI log is read in a narrow pane. */
export const USUAL_WIDTH = 80;
const LOG_WIDTH = 200;
/** A name or message with less room than this gets a line of its own instead. */
const NARROWEST = 40;
const SHORTEST_TREND = 10;
const GAP = "  ";
const INDENT = "    ";

export function tabulate<T>(items: T[], columns: ColumnOf<T>[]): Table {
  return {
    columns: columns.map(([title, , kind]) => ({ title, kind })),
    rows: items.map((item) => columns.map(([, cell]) => cell(item))),
  };
}

export function cellText(cell: Cell | undefined): string {
  return oneLine(typeof cell === "object" ? cell.text : String(cell ?? ""));
}

/** A message is stored on one line, with a mark for each of its line breaks. */
export function messageLines(message: string): string[] {
  return message.split("↵");
}

/** Leaves out columns in which no row has anything to say. */
export function withoutEmptyColumns({ columns, rows }: Table): Table {
  const used = columns.map((_, index) => rows.some((row) => cellText(row[index]) !== ""));
  const isUsed = (_: unknown, index: number): boolean => used[index] === true;
  return { columns: columns.filter(isUsed), rows: rows.map((row) => row.filter(isUsed)) };
}

/** Where a row is too wide, its message goes below it, then its name above it, and then its widest texts below it too. */
export function textTable(table: Table, { paint, columns: screenWidth = LOG_WIDTH }: Screen): string {
  const { columns, rows } = withoutEmptyColumns(table);
  const all = columns.map((column, index): Placed => {
    const width = rows.reduce((most, row) => Math.max(most, stringWidth(cellText(row[index]))), column.title.length);
    return { ...column, index, width };
  });
  const { above, inline, below, indent } = layoutOf(all, screenWidth);
  const painted = (cell: Cell | undefined, text: string): string =>
    typeof cell === "object" && cell.colour ? paint(cell.colour, text) : text;
  const line = (row: Cell[]): string => {
    const cells = inline.map(({ kind, index, width }) => {
      const whole = cellText(row[index]);
      const text = kind === "trend" ? thinned([...whole], width).join("") : fitted(whole, width, kind === "name");
      const padding = " ".repeat(Math.max(width - stringWidth(text), 0));
      return kind === "number" ? padding + painted(row[index], text) : painted(row[index], text) + padding;
    });
    return `${indent}${cells.join(GAP)}`.trimEnd();
  };
  const linesOf = (row: Cell[]): string[] => [
    above ? GAP + fitted(cellText(row[above.index]), screenWidth - GAP.length, true) : "",
    line(row),
    ...below.map(({ title, kind, index }) => {
      const text = cellText(row[index]);
      if (kind === "paragraph")
        return messageLines(text)
          .map((part) => wrapped(part, screenWidth, INDENT))
          .join("\n");
      if (kind !== "message") return text && wrapped(`${title}: ${text}`, screenWidth, INDENT);
      return text && INDENT + paint("dim", fitted(text, screenWidth - INDENT.length, false));
    }),
  ];
  const heading = line(columns.map(({ title }) => ({ text: title, colour: "dim" })));
  return [heading, ...rows.flatMap(linesOf)].filter(Boolean).join("\n");
}

interface Placed extends Column {
  index: number;
  width: number;
}

interface Layout {
  above?: Placed;
  inline: Placed[];
  below: Placed[];
  indent: string;
}

function layoutOf(all: Placed[], screenWidth: number): Layout {
  const layout: Layout = { inline: all, below: [], indent: GAP };
  const excess = (): number =>
    layout.indent.length + sum(layout.inline.map(({ width }) => width + GAP.length)) - GAP.length - screenWidth;
  const takeOut = (column: Placed): Placed => {
    layout.inline = layout.inline.filter((other) => other !== column);
    return column;
  };
  const [message, name, trend] = ["message", "name", "trend"].map((kind) => all.find((other) => other.kind === kind));
  /** Whether the row fits now. */
  const narrow = (column: Placed | undefined, least: number): boolean => {
    if (column && layout.inline.includes(column) && excess() > 0 && column.width - excess() >= least)
      column.width -= excess();
    return excess() <= 0;
  };
  layout.below.push(...all.filter(({ kind }) => kind === "paragraph").map(takeOut));
  if (message && !narrow(message, NARROWEST)) layout.below.push(takeOut(message));
  if (name && !narrow(trend, SHORTEST_TREND)) {
    const spare = Math.max((trend?.width ?? 0) - SHORTEST_TREND, 0);
    if (name.width - excess() + spare < NARROWEST) Object.assign(layout, { above: takeOut(name), indent: INDENT });
    else name.width -= excess() - spare;
  }
  while (!narrow(trend, SHORTEST_TREND) && layout.inline.length > 1) {
    const widest = layout.inline.slice(layout.above ? 0 : 1).reduce((a, b) => (b.width > a.width ? b : a));
    layout.below.unshift(takeOut(widest));
  }
  for (const last of excess() > 0 ? layout.inline : []) last.width = Math.max(last.width - excess(), 1);
  return layout;
}

/** Breaks text between words, and within a word that is longer than a line. */
export function wrapped(text: string, width: number, indent = ""): string {
  const room = Math.max(width - indent.length, 2);
  const lines = [""];
  for (const word of oneLine(text).split(" ")) {
    const last = lines.pop() ?? "";
    if (stringWidth(`${last} ${word}`.trimStart()) <= room) lines.push(`${last} ${word}`.trimStart());
    else lines.push(...(last ? [last] : []), ...pieces(word, room));
  }
  return lines.map((line) => indent + line.trimEnd()).join("\n");
}

function pieces(word: string, room: number): string[] {
  if (stringWidth(word) <= room) return [word];
  const found = [""];
  for (const character of word) {
    const last = found.pop() ?? "";
    found.push(...(stringWidth(last + character) <= room ? [last + character] : [last, character]));
  }
  return found;
}

export function fitted(text: string, width: number, keepsEnd: boolean): string {
  if (stringWidth(text) <= width) return text;
  const characters = keepsEnd ? [...text].slice(-width) : [...text].slice(0, width);
  while (characters.length > 0 && stringWidth(characters.join("")) >= width)
    keepsEnd ? characters.shift() : characters.pop();
  return keepsEnd ? `…${characters.join("")}` : `${characters.join("")}…`;
}
