import { oneLine } from "../../base/text.ts";
import { webAddress } from "./markdown.ts";
import { hasContent, type TableSection } from "./section.ts";
import { type Cell, type Column, cellText, messageLines, type Table, withoutEmptyColumns } from "./table.ts";

/** `#` too, so that a page is harmless even in a CI log. */
export function htmlText(text: string): string {
  return oneLine(text).replace(/[&<>"'#]/g, (character) => `&#${character.charCodeAt(0)};`);
}

export function htmlSections(sections: TableSection[]): string {
  const paragraph = (text: string | undefined): string => (text ? `<p>${htmlText(text)}</p>` : "");
  const all = sections.filter(hasContent).map(({ title, id, intro, table, whenEmpty, note }) => {
    const body = table.rows.length > 0 ? htmlTable(table) : paragraph(whenEmpty);
    const anchor = id ?? title.toLowerCase().replaceAll(" ", "-");
    return `<section id="${anchor}"><h2>${htmlText(title)}</h2>${paragraph(intro)}${body}${paragraph(note)}</section>`;
  });
  return all.join("\n");
}

function htmlTable(table: Table): string {
  const { columns, rows } = withoutEmptyColumns(table);
  const head = columns.map(({ title, kind = "" }) => `<th class="${kind}">${htmlText(title)}</th>`).join("");
  const body = rows.map((row) => `<tr>${columns.map((column, at) => htmlCell(row[at] ?? "", column)).join("")}</tr>`);
  return `<div class="scroll"><table><thead><tr>${head}</tr></thead><tbody>\n${body.join("\n")}</tbody></table></div>`;
}

/** On a phone a row is a card, in which each cell shows its own `data-label`. */
function htmlCell(cell: Cell, { title, kind }: Column): string {
  const { colour = "", order, link } = typeof cell === "object" ? cell : {};
  const classes = [kind === "paragraph" ? "message" : kind, colour].join(" ").trim();
  const sorting = order === undefined ? "" : ` data-order="${order}"`;
  const text = htmlText(cellText(cell));
  return `<td class="${classes}" data-label="${htmlText(title)}"${sorting}>${text && markedUp(text, kind, link)}</td>`;
}

function markedUp(text: string, kind: Column["kind"], link: string | undefined): string {
  if (kind === "marks") return text.replace(/[A-Z]/g, '<i class="$&">$&</i>');
  if (kind === "message" || kind === "paragraph") return `<div>${messageLines(text).join("\n")}</div>`;
  const address = webAddress(link);
  return address ? `<a href="${htmlText(address)}">${text}</a>` : text;
}
