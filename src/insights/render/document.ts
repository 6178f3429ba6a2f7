import { markdownTable, markdownText } from "./markdown.ts";
import type { Outline } from "./section.ts";
import { type Screen, textTable, USUAL_WIDTH, wrapped } from "./table.ts";

export function asText({ title, scope, sections }: Outline, { paint, columns = USUAL_WIDTH }: Screen): string {
  const heading = (text: string): string => paint("bold", wrapped(text, columns));
  const paragraph = (text: string | undefined): string | undefined => text && wrapped(text, columns, "  ");
  const blocks = sections.map(({ title, intro, table, whenEmpty, note }) => {
    const body = table.rows.length > 0 ? textTable(table, { paint, columns }) : paragraph(whenEmpty);
    return [heading(title), paragraph(intro), body, paragraph(note)].filter(Boolean).join("\n");
  });
  return [`${heading(title)}\n${wrapped(scope, columns)}`, ...blocks].join("\n\n");
}

export function asMarkdown({ title, scope, sections }: Outline): string {
  const blocks = sections.flatMap(({ title, intro = "", table, whenEmpty = "", note = "" }) => [
    `### ${markdownText(title)}`,
    markdownText(intro),
    table.rows.length > 0 ? markdownTable(table) : markdownText(whenEmpty),
    markdownText(note),
  ]);
  return [`## ${markdownText(title)}`, `${markdownText(scope)}.`, ...blocks].filter(Boolean).join("\n\n");
}
