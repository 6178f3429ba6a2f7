import { shorten } from "../../../base/text.ts";
import { markdownText, webAddress } from "../../render/markdown.ts";
import { shortCommit } from "../../render/values.ts";
import type { Explanation } from "../explanation.ts";
import { type Item, outlineOf, type Part } from "./outline.ts";

/** Items in each list: the first of these with which the whole fits. */
const LENGTHS = [50, 20, 10, 5, 2, 1, 0];
const NAME_CHARACTERS = 200;
const SENTENCE_CHARACTERS = 600;
const LINK_CHARACTERS = 1000;
const LIGHTS = { passed: "🟢", explained: "🟡", failed: "🔴" };
/** GitLab's `!1`, `%1`, `&1`, `$1`, `~label` and `^alert`, GitHub's `GH-1`, and a tracker's `SHOP-1`. */
const REFERENCE = /[!%&$~^](?=[\w"])|(?<=[A-Z]{2}|\b[Gg][Hh])-(?=\d)/g;
const WORD_JOINER = "\u2060";

/**
 * No text of a user's begins a line, where GitLab would take it for a quick action. Lists are cut until the whole
 * has at most `mostBytes`, and say so.
 */
export function explanationAsMarkdown(explanation: Explanation, mostBytes = Number.POSITIVE_INFINITY): string {
  const { verdict, summary, notes, commit } = explanation;
  let markdown = "";
  for (const most of LENGTHS) {
    markdown = [
      `### ${LIGHTS[verdict]} ${sentence(summary)}`,
      ...notes.map(sentence),
      ...outlineOf(explanation, most).map(drawPart),
      `<sub>ci-metrics${commit ? `, at ${code(shortCommit(commit))}` : ""}</sub>`,
    ].join("\n\n");
    if (Buffer.byteLength(markdown) <= mostBytes) break;
  }
  return markdown;
}

function drawPart({ title, isUrgent, items, rest }: Part): string {
  const body = [items.map(drawItem).join("\n"), rest].filter(Boolean).join("\n\n");
  return isUrgent
    ? `#### ${sentence(title)}\n\n${body}`
    : `<details><summary>${summaryText(title)}</summary>\n\n${body}\n\n</details>`;
}

function drawItem({
  label,
  name,
  leads = [],
  message = [],
  places = [],
  tests = [],
  moreTests,
  remarks = [],
  links = [],
}: Item): string {
  const builds = links.flatMap((link) => (link.length <= LINK_CHARACTERS && webAddress(link)) || []);
  const lines = [
    [label && `**${label}**`, name !== undefined && (label ? code(name) : `**${code(name)}**`)]
      .filter(Boolean)
      .join(" "),
    ...leads.map(sentence),
    ...message.map((line) => `<code>${markdownText(line)}</code>`),
    ...tests.map((test) => `· ${code(test)}`),
    moreTests ? `and ${moreTests} more` : "",
    [...places.map(code), ...builds.map((address) => `[build](<${address}>)`)].join(" · "),
    ...remarks.map(sentence),
  ];
  return `- ${lines.filter(Boolean).join("<br>")}`;
}

/** Neither provider looks for mentions, references or addresses within code. */
function code(name: string): string {
  const end = name.length > NAME_CHARACTERS ? `…${name.slice(1 - NAME_CHARACTERS)}` : name;
  return `<code>${markdownText(end)}</code>`;
}

/** Our words around the name of a branch, a job or an owner. */
function sentence(text: string): string {
  return markdownText(shorten(text, SENTENCE_CHARACTERS).replace(REFERENCE, `$&${WORD_JOINER}`));
}

/** Within a block of HTML a backslash escapes nothing, and would be shown. */
function summaryText(text: string): string {
  return sentence(text).replace(/\\(.)/g, (_all, character: string) => `&#${character.charCodeAt(0)};`);
}
