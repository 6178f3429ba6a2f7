import { withoutColours } from "../../base/text.ts";
import type { Format, FormatIn } from "./format.ts";
import { FORMATS } from "./list.ts";

/** A format shows within this much of a file's start. */
export const HEAD_CHARACTERS = 16 * 1024;

const BANNER_LINES = 500;
const ENDINGS = [".xml", ".json", ...FORMATS.flatMap(({ endings = [] }) => endings)];
const JSON_START = /^(?:\{|\[\s*(?:[[{"\]]|$|\d+\s*[,\]]\s*(?:[\d"]|$)))/;
/** Stricter, since other text is likelier after a banner. */
const JSON_AFTER_BANNER = /^(?:\[\s*)?\{\s*"/;
/** What npm, pnpm, Yarn and Go print before a command's output. */
const SCRIPT_BANNER = /^(?:> |\$ |go: |yarn run |npm (?:warn|WARN|notice) )/;

const DOWNLOAD = "go: downloading ";
const DOWNLOADS = new RegExp(`^(?:${DOWNLOAD}[^\\n]*\\n)*`);
const STREAM_START = /^(?:TAP version \d+\r?$|\{"(?:Time":"[^"]*",")?Action":")/m;
/** Bazel keeps each test's output beside its report. */
const BAZEL_LOG = /^exec \$\{PAGER/;

/** Where in a file its report begins, and in what syntax. */
export interface Start {
  offset: number;
  syntax: Format["syntax"];
  /** The rest of the head. */
  content: string;
}

/** Whether a file's name promises a report, so that it is refused if it is broken, whatever is in it. */
export function hasReportEnding(path: string): boolean {
  const name = path.toLowerCase().replace(/\.gz$/, "");
  return ENDINGS.some((ending) => name.endsWith(ending));
}

/** Whether the start of a file, which nobody named as a report, says that it is one. A log that quotes one does not. */
export function seemsAReport(head: string): boolean {
  const start = findStart(head, (line) => SCRIPT_BANNER.test(line));
  if (!start) return false;
  const { syntax, content } = start;
  return syntax === "xml" ? beginsAsXmlReport(content) : markedFormats(syntax, content).length > 0;
}

/** Whether a file that seems no report has a stream of results behind other output. It may be a build's log. */
export function quotesAStream(head: string): boolean {
  return STREAM_START.test(head) && !BAZEL_LOG.test(head);
}

/** With no modules cached, Go first names thousands of them. Only those lines' ends are left. */
export async function* withoutDownloads(text: AsyncIterable<string>): AsyncGenerator<string> {
  let rest: string | undefined = "";
  for await (const chunk of text) {
    if (rest === undefined) {
      yield chunk;
      continue;
    }
    const all: string = rest + chunk;
    const downloads = DOWNLOADS.exec(all)?.[0] ?? "";
    const after = all.slice(downloads.length);
    rest = DOWNLOAD.startsWith(after.slice(0, DOWNLOAD.length)) && after.length < HEAD_CHARACTERS ? after : undefined;
    yield downloads.replace(/[^\n]+/g, "") + (rest === undefined ? after : "");
  }
  if (rest) yield rest;
}

/** Whether a report begins anywhere in the text. */
export function holdsAReport(text: string): boolean {
  return FORMATS.some(({ marks }) => marks.test(text)) || findStart(text)?.syntax === "lines";
}

/** Looks at the start of each line, for as long as the lines before it may be a banner. */
export function findStart(head: string, mayBeBanner: (line: string) => boolean = () => true): Start | undefined {
  let lines = 0;
  for (const { 0: line, index: offset } of head.matchAll(/\S[^\n]*/g)) {
    const isFirst = lines === 0;
    const content = withoutColours(head.slice(offset, offset + HEAD_CHARACTERS)).replace(/\r\n?/g, "\n");
    // After a banner, a report begins at the margin.
    const syntax = isFirst || head[offset - 1] === "\n" ? syntaxOf(content, isFirst) : undefined;
    if (syntax) return { offset, syntax, content };
    if (++lines > BANNER_LINES || !mayBeBanner(withoutColours(line))) break;
  }
  return undefined;
}

function syntaxOf(content: string, isFirst: boolean): Format["syntax"] | undefined {
  if (content.startsWith("<") && (isFirst || content.startsWith("<?xml") || beginsAsXmlReport(content))) return "xml";
  if (markedFormats("lines", content).length > 0) return "lines";
  return (isFirst ? JSON_START : JSON_AFTER_BANNER).test(content) ? "json" : undefined;
}

/** A web page may show a report's tags, but neither begins with one nor declares itself XML. */
function beginsAsXmlReport(content: string): boolean {
  const root = content.replace(/^(?:<!--[\s\S]*?-->\s*)+/, "");
  const isDeclared = content.startsWith("<?xml");
  return markedFormats("xml", root).some(({ marks }) => isDeclared || root.search(marks) === 0);
}

export function formatsIn<Syntax extends Format["syntax"]>(syntax: Syntax): FormatIn<Syntax>[] {
  return FORMATS.filter((format): format is FormatIn<Syntax> => format.syntax === syntax);
}

export function markedFormats<Syntax extends Format["syntax"]>(syntax: Syntax, content: string): FormatIn<Syntax>[] {
  return formatsIn(syntax).filter(({ marks }) => marks.test(content));
}
