import { createHash } from "node:crypto";
import { oneLine, unicodeEscape } from "../../../base/text.ts";
import { webAddress } from "../../render/markdown.ts";
import type { Outline, Section } from "../../render/section.ts";
import { type Cell, type Column, cellText, linesIn, withoutEmptyColumns } from "../../render/table.ts";
import { percent, seconds } from "../../render/values.ts";
import type { Analysis } from "../analysis.ts";
import { slowerEntries } from "../output/test-sections.ts";
import type { PageData } from "./data.ts";
import { MOST_TESTS } from "./page-data.ts";

export interface Page extends Outline {
  tiles: Tile[];
  data: PageData;
  script: string;
  style: string;
}

type Tile = [label: string, value: string, note: string, colour?: string];

/** One page that loads nothing. Its tables are plain HTML, so they show where a server forbids scripts, as Jenkins does. */
export function asHtml({ title, scope, sections, tiles, data, script, style }: Page): string {
  const isAnswer = ({ whenEmpty, isWarning = false }: Section): boolean => whenEmpty !== undefined || isWarning;
  // A page without tiles has no order of importance among its sections.
  const leading = tiles.length > 0 ? sections.filter(isAnswer) : sections;
  const html = (some: Section[]): string => some.map(sectionHtml).join("\n");
  const hash = (text: string): string => `'sha256-${createHash("sha256").update(text).digest("base64")}'`;
  const json = JSON.stringify(data).replace(/[<#\u2028\u2029]/g, unicodeEscape);
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src ${hash(script)}; style-src ${hash(style)}">
<title>${escaped(title)}</title>
<style>${style}</style>
</head>
<body>
<header>
<div><h1>${escaped(title)}</h1><p>${escaped(scope)}</p></div>
<div id="controls" hidden><input id="search" type="search" placeholder="Search tests, owners, messages" aria-label="Search"><button id="theme" type="button">Light / dark</button></div>
</header>
<main>
<ul id="figures">${tiles.map(tileHtml).join("")}</ul>
<div id="charts"></div>
${html(leading)}
<div id="trends"></div>
${html(sections.filter((section) => !leading.includes(section)))}
<section id="all-tests" hidden><h2>All tests</h2><div class="scroll"><table></table></div>
<p><span></span> <button type="button">Show more</button>${data.tests.length === MOST_TESTS ? ` The page holds the first ${MOST_TESTS}; narrow it with --job or --branch.` : ""}</p></section>
</main>
<script type="application/json" id="data">${json}</script>
<script>${script}</script>
</body>
</html>
`;
}

/** Each count is that of the rows in the section of the same name. */
export function tilesOf(analysis: Analysis): Tile[] {
  const { summary, broken, newly_failing, flaky, outages, not_enough_runs: unknown } = analysis;
  const { previous } = summary;
  const before = (text: string): string => (previous.runs > 0 ? `${text} before` : "");
  const counted = (label: string, found: number, noun: string, colour: string): Tile => {
    return [label, String(found), found === 1 ? noun : `${noun}s`, found > 0 ? colour : "green"];
  };
  const answer = (name: "broken" | "flaky" | "slower", found: number, noun: string, colour: string): Tile =>
    unknown.includes(name) && found === 0 ? [name, "–", "not enough runs"] : counted(name, found, noun, colour);
  const slower = slowerEntries(analysis).length;
  return [
    ["runs", String(summary.runs), before(String(previous.runs))],
    ["pass rate", percent(summary.pass_rate), before(percent(previous.pass_rate))],
    ["median duration", seconds(summary.duration_seconds.p50), before(seconds(previous.duration_seconds.p50))],
    ...(outages.length > 0 ? [counted("outages", outages.length, "build", "red")] : []),
    answer("broken", broken.length, "test", "red"),
    ...(newly_failing.length > 0 ? [counted("newly failing", newly_failing.length, "test", "red")] : []),
    answer("flaky", flaky.length, "test", "yellow"),
    answer("slower", slower, slower === analysis.slower.length ? "test" : "slowdown", "yellow"),
  ];
}

function tileHtml([label, value, note, colour = ""]: Tile): string {
  return `<li><span>${label}</span><b class="${colour}">${value}</b><small>${note}</small></li>`;
}

function sectionHtml({
  title,
  table,
  whenEmpty = "",
  intro,
  note,
  id = title.toLowerCase().replaceAll(" ", "-"),
}: Section): string {
  const { columns, rows } = withoutEmptyColumns(table);
  const paragraph = (text: string | undefined): string => (text ? `<p>${escaped(text)}</p>` : "");
  const head = columns.map((column) => `<th class="${column.kind ?? ""}">${escaped(column.title)}</th>`).join("");
  const body = rows
    .map((row) => `<tr>${columns.map((column, index) => cellHtml(row[index] ?? "", column)).join("")}</tr>`)
    .join("\n");
  const content =
    rows.length > 0
      ? `<div class="scroll"><table><thead><tr>${head}</tr></thead><tbody>\n${body}</tbody></table></div>`
      : paragraph(whenEmpty);
  return `<section id="${id}"><h2>${escaped(title)}</h2>${paragraph(intro)}${content}${paragraph(note)}</section>`;
}

/** On a phone a row is a card, in which each cell shows its own `data-label`. */
function cellHtml(cell: Cell, { title, kind }: Column): string {
  const { colour = "", order, link } = typeof cell === "string" ? {} : cell;
  const content = contentHtml(escaped(cellText(cell)), kind, webAddress(link));
  const sorting = order === undefined ? "" : ` data-order="${order}"`;
  return `<td class="${[kind === "paragraph" ? "message" : kind, colour].join(" ").trim()}" data-label="${escaped(title)}"${sorting}>${content}</td>`;
}

function contentHtml(text: string, kind: Column["kind"], address: string | undefined): string {
  if (text === "") return text;
  if (kind === "results") return text.replace(/[PRFS]/g, '<i class="$&">$&</i>');
  if (kind === "message" || kind === "paragraph") return `<div>${linesIn(text).join("\n")}</div>`;
  return address ? `<a href="${escaped(address)}">${text}</a>` : text;
}

/** `#` too, so that the page is harmless even in a CI log. */
function escaped(text: string): string {
  return oneLine(text).replace(/[&<>"'#]/g, (character) => `&#${character.charCodeAt(0)};`);
}
