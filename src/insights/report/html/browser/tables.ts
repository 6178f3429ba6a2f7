import type { Cell } from "../../../render/table.ts";
import { FIRST_ROWS } from "./data.ts";

const MARKS: Record<string, string> = { P: "passed", R: "passed on retry", F: "failed", S: "skipped" };
const { compare } = new Intl.Collator("en", { numeric: true });

type RowFilter = (words: string[]) => void;

export function elementById(id: string): HTMLElement {
  return document.getElementById(id) as HTMLElement;
}

export function element(name: string, ...content: (Node | string)[]): HTMLElement {
  const made = document.createElement(name);
  made.append(...content);
  return made;
}

export function button(text: string, onclick: () => void): HTMLElement {
  return Object.assign(element("button", text), { onclick });
}

export function shownText(cell: Cell = ""): string {
  return typeof cell === "object" ? cell.text : String(cell);
}

/** A row like those that the table came with. */
export function drawnRow(table: HTMLTableElement, cells: Cell[]): HTMLElement {
  const mark = (className: string): Node =>
    Object.assign(element("i", className), { className, title: MARKS[className] });
  const drawn = Array.from(table.querySelectorAll("th"), ({ className, textContent: label }, at) => {
    const content = className === "marks" ? Array.from(shownText(cells[at]), mark) : [shownText(cells[at])];
    const cell = Object.assign(element("td", ...content), { className });
    cell.dataset.label = label;
    return cell;
  });
  return element("tr", ...drawn);
}

/**
 * Makes each heading a button that sorts, numbers from the largest and text from A, and returns the table's filter.
 * Rows that are `given` are drawn only when they are in view, since there may be 50,000.
 */
export function interactive(table: HTMLTableElement, finish: (row: HTMLElement) => void, given?: Cell[][]): RowFilter {
  const [body, section] = [table.tBodies[0] as HTMLTableSectionElement, table.closest("section") as HTMLElement];
  const cellOf = ({ textContent: text, dataset }: HTMLElement): Cell => ({ text, order: Number(dataset.order) });
  const drawn = new Map(Array.from(body.rows, (row) => [Array.from(row.cells, cellOf), row]));
  const rows = given ?? [...drawn.keys()];
  const footer = section.appendChild(element("p"));
  let [words, most]: [string[], number] = [[], FIRST_ROWS];
  const show = (count = most): void => {
    most = count;
    const found = rows.filter((cells) =>
      words.every((word) => cells.map(shownText).join(" ").toLowerCase().includes(word)),
    );
    body.replaceChildren(...found.slice(0, most).map((cells) => drawn.get(cells) ?? drawnRow(table, cells)));
    for (const row of body.rows) finish(row);
    const more = button("Show more", () => show(4 * most));
    footer.replaceChildren(...(found.length > most ? [`${most} of ${found.length} `, more] : []));
    section.hidden = found.length === 0;
  };
  const headings = [...table.querySelectorAll("th")];
  for (const [column, heading] of headings.entries()) {
    const sort = (): void => {
      const descends = heading.ariaSort ? heading.ariaSort === "ascending" : heading.className === "number";
      for (const other of headings) other.removeAttribute("aria-sort");
      heading.ariaSort = descends ? "descending" : "ascending";
      rows.sort((a, b) => (descends ? -1 : 1) * compareCells(a[column], b[column]));
      show();
    };
    heading.replaceChildren(button(heading.textContent, sort));
  }
  show();
  return (wanted) => {
    words = wanted;
    show(FIRST_ROWS);
  };
}

function compareCells(a: Cell | undefined, b: Cell | undefined): number {
  const order = (cell: Cell | undefined): number => Number(typeof cell === "object" ? cell.order : undefined);
  return order(a) - order(b) || compare(shownText(a), shownText(b));
}
