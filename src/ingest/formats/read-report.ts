import { peek } from "../../base/io/bytes.ts";
import { CUT_SHORT } from "../../base/io/faults.ts";
import { badInput } from "../../model/errors.ts";
import type { Format, ReportSink } from "./format.ts";
import { FORMATS } from "./list.ts";
import { findStart, formatsIn, HEAD_CHARACTERS, markedFormats, type Start } from "./recognise.ts";

export { hasReportEnding, seemsAReport } from "./recognise.ts";

const MOST_PRINTED_VALUES = 200;
const EARLY_TAP = /^(?: {4})*(?:(?:not )?ok \d|1\.\.\d+\s*$|# Subtest\b)/m;

const titlesOf = (kind: Format["holds"]): string =>
  FORMATS.flatMap(({ holds, title }) => (holds === kind ? title : [])).join(", ");

export const GIVE_A_REPORT = `Give test results (${titlesOf("tests")}) or coverage (${titlesOf("coverage")}).`;

/**
 * Recognises a report by its content and reads it. Returns undefined for a well-formed file of another kind.
 * With `fileBytes`, a file that is too large for its syntax is refused unread.
 */
export async function readReport(
  text: AsyncIterable<string>,
  sink: ReportSink,
  fileBytes?: number,
): Promise<Format | undefined> {
  const { head, all } = await peek(text, HEAD_CHARACTERS);
  try {
    const start = reportStart(head.join(""));
    if (start) return await readFrom(start, withBlankedStart(all, bannerLength(head.join(""), start)), sink, fileBytes);
    if (head.join("").trim() === "") throw badInput("the file is empty", CUT_SHORT, { line: 1 });
    throw badInput("the file is in no format that we read", GIVE_A_REPORT, { line: 1 });
  } finally {
    // A generator that has not begun would not close its file.
    await all.next().catch(() => {});
    await all.return(undefined);
  }
}

/** What tests print into a redirected report may look like JSON or XML itself, as `console.log({ id: 1 })` does. */
function reportStart(head: string): Start | undefined {
  const first = findStart(head) ?? gluedStart(head);
  let start = first;
  for (let skipped = 0; start && isPrintedValue(start) && skipped < MOST_PRINTED_VALUES; skipped++) {
    const lineEnd = head.indexOf("\n", start.offset);
    // A line of text comes first, since what may follow one is judged more strictly.
    const next = lineEnd === -1 ? undefined : findStart(`-${head.slice(lineEnd)}`);
    start = next && { ...next, offset: lineEnd + next.offset - 1 };
  }
  // A document behind a tag may be a part of it.
  if (!start || isPrintedValue(start) || (first?.syntax === "xml" && start.syntax !== "lines")) return first;
  return markedFormats(start.syntax, start.content).length > 0 ? start : first;
}

/** Behind output that lacks its line break, such as the dots of a second formatter. */
function gluedStart(head: string): Start | undefined {
  const offset = head.search(/\{\s*"|<\?xml/);
  const start = offset === -1 ? undefined : findStart(head.slice(offset));
  return start && markedFormats(start.syntax, start.content).length > 0 ? { ...start, offset } : undefined;
}

/** TAP may begin with indented subtests, or with lines that prove nothing by themselves. They are no banner. */
function bannerLength(head: string, { syntax, offset }: Start): number {
  if (syntax !== "lines") return offset;
  const first = head.search(EARLY_TAP);
  return first !== -1 && first < offset ? first : offset;
}

function isPrintedValue({ syntax, content }: Start): boolean {
  if (syntax === "xml") return !content.startsWith("<?xml") && markedFormats(syntax, content).length === 0;
  if (syntax !== "json") return false;
  const oneLine = /^(?:\{[^\n]*\}|\[[^\n]*\])(?=\n)/.exec(content)?.[0];
  return oneLine === undefined ? /^(?:\[\s*)?\{\s*[\w']/.test(content) : markedFormats(syntax, oneLine).length === 0;
}

async function readFrom(
  { syntax, content }: Start,
  document: AsyncIterable<string>,
  sink: ReportSink,
  fileBytes: number | undefined,
): Promise<Format | undefined> {
  if (syntax === "xml") {
    const { readXmlReport } = await import("./xml/read-xml-report.ts");
    const marked = markedFormats(syntax, content);
    return readXmlReport(document, marked.length > 0 ? marked : formatsIn(syntax), sink);
  }
  if (syntax === "json") {
    const { isJsonLog, readJsonReport } = await import("./json/read-json-report.ts");
    const likeliestFirst = [...new Set([...markedFormats(syntax, content), ...formatsIn(syntax)])];
    if (await isJsonLog(content, likeliestFirst)) return undefined;
    return readJsonReport(document, likeliestFirst, sink, fileBytes);
  }
  const [listed] = markedFormats(syntax, content);
  if (!listed) return undefined;
  sink.begin(listed);
  await (await listed.load()).format.read(document, sink);
  return listed;
}

/** Leaves only the line ends of the first characters, so that line numbers stay right. */
async function* withBlankedStart(chunks: AsyncIterable<string>, length: number): AsyncGenerator<string> {
  let left = length;
  for await (const chunk of chunks) {
    yield left > 0 ? chunk.slice(0, left).replace(/[^\n]/g, "") + chunk.slice(left) : chunk;
    left -= chunk.length;
  }
}
