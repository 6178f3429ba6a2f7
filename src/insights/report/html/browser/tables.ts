export function byId(id: string): HTMLElement {
  return document.getElementById(id) as HTMLElement;
}

export function element(name: string, text = "", className = ""): HTMLElement {
  return Object.assign(document.createElement(name), { textContent: text, className });
}

export function compare(a: string | number, b: string | number): number {
  return typeof a === "number" && typeof b === "number"
    ? a - b
    : String(a).localeCompare(String(b), "en", { numeric: true });
}

/** Makes each heading a button. Numbers sort from the largest first, and text from A. */
export function onSort(table: HTMLTableElement, sort: (column: number, direction: 1 | -1) => void): void {
  const headings = [...table.querySelectorAll("th")];
  for (const [column, heading] of headings.entries()) {
    const button = element("button", heading.textContent ?? "");
    heading.replaceChildren(button);
    button.addEventListener("click", () => {
      const was = heading.getAttribute("aria-sort");
      const descends = was ? was === "ascending" : heading.classList.contains("number");
      for (const other of headings) other.removeAttribute("aria-sort");
      heading.setAttribute("aria-sort", descends ? "descending" : "ascending");
      sort(column, descends ? -1 : 1);
    });
  }
}

export function sortRowsOnClick(table: HTMLTableElement): void {
  const body = table.tBodies[0] as HTMLTableSectionElement;
  onSort(table, (column, direction) => {
    const keyOf = ({ cells }: HTMLTableRowElement): string | number => {
      const order = cells[column]?.dataset.order;
      return order === undefined ? (cells[column]?.textContent ?? "") : Number(order);
    };
    body.append(...[...body.rows].sort((a, b) => direction * compare(keyOf(a), keyOf(b))));
  });
}

export function filterRows(table: HTMLTableElement, matches: (text: string) => boolean): void {
  const rows = [...(table.tBodies[0]?.rows ?? [])];
  for (const row of rows) row.hidden = !matches(Array.from(row.cells, (cell) => cell.textContent).join(" "));
  (table.closest("section") as HTMLElement).hidden = rows.every((row) => row.hidden);
}
