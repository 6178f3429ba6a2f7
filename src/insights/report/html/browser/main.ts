// The script of the HTML report. Users' text reaches the page only as text nodes, and on the canvas.
import { groupBy } from "../../../../base/collections.ts";
import { drawCharts } from "./charts.ts";
import type { PageData } from "./data.ts";
import { button, drawnRow, element, elementById, interactive, shownText } from "./tables.ts";

/** These stand above the answers; the rest come after them. */
const LEADING_CHARTS = 3;

const data: PageData = JSON.parse(elementById("data").textContent);
const allTests = document.querySelector("#all-tests table") as HTMLTableElement;
const rowsByName = groupBy(data.tests, ([name]) => shownText(name));
const stories = new Map(Array.from(document.querySelectorAll("template"), (story) => [story.dataset.test, story]));
const plainHead = allTests?.tHead?.cloneNode(true);

/** The test in each of its places, its story if the page holds one, and the command that tells all of it. */
function tell(name: string): void {
  const rows = (rowsByName.get(name) ?? []).map((cells) => drawnRow(allTests, cells));
  const places = element("table", plainHead ?? "", element("tbody", ...rows));
  const command = element("code", `ci-metrics report --test '${name.replaceAll("'", "'\\''")}'`);
  const story = stories.get(name)?.content.cloneNode(true) ?? "";
  elementById("story").replaceChildren(
    element("h2", name),
    places,
    story,
    element("p", "Each of its results: ", command),
  );
  document.querySelector("dialog")?.showModal();
}

function linkName(row: HTMLElement): void {
  const cell = row.querySelector("td.name");
  const name = cell?.textContent ?? "";
  if (rowsByName.has(name) || stories.has(name)) cell?.replaceChildren(button(name, () => tell(name)));
}

const tables = document.querySelectorAll<HTMLTableElement>("section:not(#summary) table");
const filters = Array.from(tables, (table) =>
  interactive(table, linkName, table === allTests ? data.tests : undefined),
);
const search = elementById("search") as HTMLInputElement;
search.addEventListener("input", () => {
  const words = search.value.toLowerCase().split(/\s+/).filter(Boolean);
  for (const filter of filters) filter(words);
  document.body.classList.toggle("searching", words.length > 0);
});

elementById("theme").addEventListener("click", () => {
  const { style } = document.documentElement;
  const isDark = style.colorScheme ? style.colorScheme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  style.colorScheme = isDark ? "light" : "dark";
});
elementById("controls").hidden = false;
drawCharts(elementById("charts"), data.charts.slice(0, LEADING_CHARTS), data.markers);
drawCharts(elementById("trends"), data.charts.slice(LEADING_CHARTS), data.markers);
