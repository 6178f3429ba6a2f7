import { markdownTable, markdownText } from "./markdown.ts";
import { type Screen, type Table, textTable, USUAL_WIDTH, wrapped } from "./table.ts";

/** A table under a title, in no form yet. Text, Markdown and HTML each draw the same ones. */
export interface TableSection {
  title: string;
  /** For a title that may come twice, or that holds users' text. */
  id?: string;
  /** Stands before the table. */
  intro?: string;
  table: Table;
  /** Stands in for a table without rows. Without it, such a section is left out. */
  whenEmpty?: string;
  note?: string;
}

/** A whole document, in no form yet. */
export interface Outline<Part = TableSection> {
  title: string;
  /** What it is about, in a line. */
  scope: string;
  sections: Part[];
}

export function hasContent({ table, whenEmpty }: TableSection): boolean {
  return table.rows.length > 0 || whenEmpty !== undefined;
}

export function asText({ title, scope, sections }: Outline, { paint, columns = USUAL_WIDTH }: Screen): string {
  const heading = (text: string): string => paint("bold", wrapped(text, columns));
  const paragraph = (text: string | undefined): string | undefined => text && wrapped(text, columns, "  ");
  const blocks = sections.filter(hasContent).map(({ title, intro, table, whenEmpty, note }) => {
    const body = table.rows.length > 0 ? textTable(table, { paint, columns }) : paragraph(whenEmpty);
    return [heading(title), paragraph(intro), body, paragraph(note)].filter(Boolean).join("\n");
  });
  return [`${heading(title)}\n${wrapped(scope, columns)}`, ...blocks].join("\n\n");
}

export function asMarkdown({ title, scope, sections }: Outline): string {
  const blocks = sections.filter(hasContent).flatMap(({ title, intro = "", table, whenEmpty = "", note = "" }) => {
    const body = table.rows.length > 0 ? markdownTable(table) : markdownText(whenEmpty);
    return [`### ${markdownText(title)}`, markdownText(intro), body, markdownText(note)];
  });
  return [`## ${markdownText(title)}`, `${markdownText(scope)}.`, ...blocks].filter(Boolean).join("\n\n");
}
