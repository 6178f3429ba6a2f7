// Takes what a report says of an error apart, into its type, its stacks and its words.
import type { Frame, ReportedError } from "../../model/test-error.ts";
import { frameIn } from "./frames.ts";

export interface Trace {
  type: string | undefined;
  /** That of the error, then those of its causes. Each has its innermost frame first. */
  stacks: Frame[][];
  /** The message and all else that is neither a frame nor source code. */
  words: string[];
}

const MOST_CHARACTERS = 256 * 1024;

const TYPE = /^(?:Uncaught )?((?:[\w$]+\.)*[\w$]*(?:Error|Exception|Failure))(?: \[\w+\])?(?::|$)/;
const CAUSE = /^(?:Caused by:|Suppressed:|\[cause\]:|cause:|goroutine \d+ .*\]:$)/;
const PYTHON_CAUSE = /^(?:The above exception was the direct cause|During handling of the above exception)/;
const PYTEST_SAYS = /^E(?: {3}|$)/;
const PYTEST_PLACE = /^\S+\.py:\d+:(?: in \S+| ([\w.]+))? ?$/;
const MARKED_SOURCE = /^\s*> *\d+ *\|/;
const SOURCE = /^(?:> *)?\d* *\|/;
const GO_CALL = /^(?:created by (\S+).*|(\S+)\([^()]*\))$/;
const GO_PLACE = /^\s+\S+\.(?:go|s):\d+(?: \+0x.*)?$/;
/** What runners put around an error. */
const TRIMMINGS =
  /^(?:[⎯─]{5,}|Traceback \(most recent call last\):|=== (?:RUN|PAUSE|CONT|NAME) .*|--- (?:FAIL|PASS|SKIP): .*|goroutine \d+ .*\]:)$/;

export function traceOf({ type, message = "", trace = "" }: ReportedError): Trace {
  const [said, rest] = [linesOf(message), linesOf(trace)];
  const isPytest = rest.some((line) => PYTEST_SAYS.test(line)) && rest.some((line) => PYTEST_PLACE.test(line));
  const [inMessage, inTrace] = [split(said), isPytest ? splitPytest(rest) : split(rest)];
  const hasFrames = inTrace.stacks.some(({ length }) => length > 0);
  const headlines = [inMessage.words[0], inTrace.words[0]];
  return {
    type: type?.trim() || inTrace.type || headlines.map((line) => TYPE.exec(line?.trim() ?? "")?.[1]).find(Boolean),
    stacks: hasFrames ? inTrace.stacks : inMessage.stacks,
    words: [...inMessage.words, ...withoutRepeat(inTrace.words, inMessage.words)],
  };
}

function linesOf(text: string): string[] {
  return text.slice(0, MOST_CHARACTERS).split(/\r\n|[\r\n]/);
}

function split(lines: string[]): Trace {
  const stacks: Frame[][] = [[]];
  const words: string[] = [];
  const hasExcerpt = lines.some((line) => MARKED_SOURCE.test(line));
  let goFunction: string | undefined;
  /** Python goes inwards, and puts the source, indented further, below each frame. */
  let pythonIndent: number | undefined;
  let isPython = false;
  for (const [at, written] of lines.entries()) {
    const line = written.trim();
    const indent = written.search(/\S/);
    if (line === "" || indent > (pythonIndent ?? indent) || (hasExcerpt && SOURCE.test(line))) continue;
    if (CAUSE.test(line) || PYTHON_CAUSE.test(line)) stacks.push([]);
    const call = GO_PLACE.test(lines[at + 1] ?? "") && GO_CALL.exec(line);
    const frame = call ? null : frameIn(line);
    pythonIndent = frame !== undefined && line.startsWith('File "') ? indent : undefined;
    isPython ||= pythonIndent !== undefined;
    if (frame) stacks.at(-1)?.push({ file: frame.file, line: frame.line, function: frame.function ?? goFunction });
    if ((frame === undefined || frame?.hasWords) && !TRIMMINGS.test(line)) words.push(written.trimEnd());
    goFunction = call ? (call[1] ?? call[2])?.replace(/^(?:.*\/)?[^.]*\./, "") : undefined;
  }
  return {
    type: undefined,
    stacks: isPython ? outwards(stacks) : stacks,
    words: withoutRepeatedCalls(dedented(words)),
  };
}

/** Most of what pytest prints is source code and the values of arguments. What went wrong begins with an `E`. */
function splitPytest(lines: string[]): Trace {
  const trace: Trace = { type: undefined, stacks: [[]], words: [] };
  for (const line of lines) {
    const place = PYTEST_PLACE.exec(line);
    const frame = place && frameIn(place[1] ? line.slice(0, line.lastIndexOf(":")) : line.trim());
    if (frame) trace.stacks.at(-1)?.push({ file: frame.file, line: frame.line, function: frame.function });
    if (place) trace.type = place[1];
    else if (PYTHON_CAUSE.test(line)) trace.stacks.push([]);
    else if (PYTEST_SAYS.test(line) && line.slice(1).trim()) trace.words.push(line.slice(1).trimEnd());
  }
  return { ...trace, stacks: outwards(trace.stacks), words: dedented(trace.words) };
}

function outwards(stacks: Frame[][]): Frame[][] {
  return stacks.map((stack) => stack.toReversed()).reverse();
}

function dedented(lines: string[]): string[] {
  const indent = lines.reduce((least, line) => Math.min(least, line.search(/\S/)), Number.POSITIVE_INFINITY);
  return lines.map((line) => line.slice(indent));
}

/** Playwright logs each try. How many there were is chance, and they would crowd out what follows. */
function withoutRepeatedCalls(lines: string[]): string[] {
  const start = lines.findIndex((line) => line.trim() === "Call log:");
  if (start < 0) return lines;
  const calls = lines.slice(start).map((line) => line.replace(/^\s*(?:\d+ ×|-) /, "  - "));
  return [...lines.slice(0, start), ...new Set(calls)];
}

/** A trace mostly repeats the message, with the error's type before it. Each of the message's lines is taken out once. */
function withoutRepeat(lines: string[], message: string[]): string[] {
  const left = new Map<string, number>();
  for (const line of message) left.set(line.trim(), (left.get(line.trim()) ?? 0) + 1);
  return lines.filter((written, at) => {
    const line = written.trim();
    const bare = line.replace(/^[\w.$]+(?: \[\w+\])?: /, "");
    const repeated = [line, ...(at === 0 || TYPE.test(line) ? [bare] : [])].find((text) => left.get(text));
    if (repeated !== undefined) left.set(repeated, (left.get(repeated) ?? 0) - 1);
    return repeated === undefined;
  });
}
