import { seconds } from "../../../render/values.ts";
import type { TestRow } from "../data.ts";
import { compare, element, onSort } from "./tables.ts";

const COLUMNS = [
  ["Test", "name"],
  ["Where", ""],
  ["Owners", ""],
  ["Runs", "number"],
  ["Failures", "number"],
  ["Median", "number"],
  ["Recent", "marks"],
] as const;
const RESULTS: Record<string, string> = { P: "passed", R: "passed on retry", F: "failed", S: "skipped" };
const PAGE = 50;

/** Every test with its recent results. Only the rows in view are put into the page, since there may be 50,000. */
export class AllTests {
  private matches = (_text: string): boolean => true;
  private shown = PAGE;
  private readonly used: number[];
  private readonly body: HTMLTableSectionElement;

  constructor(
    private readonly section: HTMLElement,
    private readonly rows: TestRow[],
  ) {
    const table = section.querySelector("table") as HTMLTableElement;
    this.used = [...COLUMNS.keys()].filter((column) => rows.some((row) => row[column] !== ""));
    const head = table.createTHead().insertRow();
    for (const column of this.used) head.append(element("th", COLUMNS[column]?.[0], COLUMNS[column]?.[1]));
    this.body = table.createTBody();
    onSort(table, (position, direction) => {
      const column = this.used[position] ?? 0;
      rows.sort((a, b) => direction * compare(a[column] ?? "", b[column] ?? ""));
      this.draw();
    });
    section.querySelector("p button")?.addEventListener("click", () => {
      this.shown *= 4;
      this.draw();
    });
    section.hidden = rows.length === 0;
    this.draw();
  }

  filter(matches: (text: string) => boolean): void {
    this.matches = matches;
    this.shown = PAGE;
    this.draw();
  }

  private draw(): void {
    const found = this.rows.filter(([name, where, owners]) => this.matches(`${name} ${where} ${owners}`));
    this.body.replaceChildren();
    for (const row of found.slice(0, this.shown))
      this.body.insertRow().append(...this.used.map((column) => cellOf(row, column)));
    (this.section.querySelector("p span") as HTMLElement).textContent =
      `${Math.min(this.shown, found.length)} of ${found.length}`;
    (this.section.querySelector("p button") as HTMLElement).hidden = found.length <= this.shown;
  }
}

function cellOf(row: TestRow, column: number): HTMLElement {
  const [title, kind] = COLUMNS[column] ?? [];
  const text = title === "Median" ? seconds(Number(row[column])) : String(row[column]);
  const cell = element("td", kind === "marks" ? "" : text, kind);
  cell.dataset.label = title;
  if (kind !== "marks") return cell;
  cell.append(...[...text].map((letter) => Object.assign(element("i", letter, letter), { title: RESULTS[letter] })));
  return cell;
}
