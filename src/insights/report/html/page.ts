import { createHash } from "node:crypto";
import { readAsset } from "../../../base/io/assets.ts";
import { unicodeEscape } from "../../../base/text.ts";
import { htmlSections, htmlText } from "../../render/html.ts";
import type { Outline, TableSection } from "../../render/section.ts";
import type { ReportSection } from "../output/view.ts";
import type { PageData } from "./browser/data.ts";

export type Tile = [label: string, value: string | number, note: string, colour?: string];

/** What a page has besides the sections of every form. */
export interface PageContent extends Partial<PageData> {
  tiles?: Tile[];
  allTests?: TableSection;
  /** What a click on a test shows, by its name. */
  stories?: [name: string, sections: TableSection[]][];
}

/** One page that loads nothing. Its tables are plain HTML, so they show where a server forbids scripts, as Jenkins does. */
export function asHtml({ title, scope, sections }: Outline<ReportSection>, content: PageContent): string {
  const { charts, markers = [], tests = [], tiles = [], allTests, stories = [] } = content;
  const [script, style] = [readAsset("page.js"), readAsset("page.css")];
  const hash = (text: string): string => `'sha256-${createHash("sha256").update(text).digest("base64")}'`;
  const json = JSON.stringify({ charts, markers, tests }).replace(/[<#\u2028\u2029]/g, unicodeEscape);
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src ${hash(script)}; style-src ${hash(style)}">
<title>${htmlText(title)}</title>
<style>${style}</style>
</head>
<body>
<header>
<div><h1>${htmlText(title)}</h1><p>${htmlText(scope)}</p></div>
<div id="controls" hidden><input id="search" type="search" placeholder="Search tests, owners, messages" aria-label="Search"><button id="theme" type="button">Light / dark</button></div>
</header>
<main>
<ul id="figures">${tiles.map(tileHtml).join("")}</ul>
<div id="charts"></div>
${htmlSections(sections.filter(({ digest }) => digest))}
<div id="trends"></div>
${htmlSections(sections.filter(({ digest }) => !digest))}
${htmlSections(allTests ? [allTests] : [])}
</main>
<dialog closedby="any"><form method="dialog"><button>Close</button></form><div id="story"></div></dialog>
${stories.map(([name, own]) => `<template data-test="${htmlText(name)}">${htmlSections(own)}</template>`).join("\n")}
<script type="application/json" id="data">${json}</script>
<script>${script}</script>
</body>
</html>
`;
}

function tileHtml([label, value, note, colour = ""]: Tile): string {
  return `<li><span>${label}</span><b class="${colour}">${value}</b><small>${note}</small></li>`;
}
