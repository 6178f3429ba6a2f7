// The script of the HTML report. Users' text reaches the page only through `textContent` and the canvas.
import type { PageData } from "../data.ts";
import { AllTests } from "./all-tests.ts";
import { drawCharts } from "./charts.ts";
import { byId, filterRows, sortRowsOnClick } from "./tables.ts";

const data: PageData = JSON.parse(byId("data").textContent ?? "");
const allTests = new AllTests(byId("all-tests"), data.tests);
const tables = [...document.querySelectorAll<HTMLTableElement>("section:not(#all-tests, #summary) table")];
for (const table of tables) sortRowsOnClick(table);

const search = byId("search") as HTMLInputElement;
search.addEventListener("input", () => {
  const words = search.value.toLowerCase().split(/\s+/).filter(Boolean);
  const matches = (text: string): boolean => words.every((word) => text.toLowerCase().includes(word));
  for (const table of tables) filterRows(table, matches);
  allTests.filter(matches);
  document.body.classList.toggle("searching", words.length > 0);
});

const systemIsDark = matchMedia("(prefers-color-scheme: dark)");
function applyTheme(isDark: boolean): void {
  document.documentElement.dataset.theme = isDark ? "dark" : "light";
  drawCharts(data);
}
systemIsDark.addEventListener("change", () => applyTheme(systemIsDark.matches));
byId("theme").addEventListener("click", () => applyTheme(document.documentElement.dataset.theme !== "dark"));
byId("controls").hidden = false;
applyTheme(systemIsDark.matches);
