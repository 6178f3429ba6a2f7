// Takes a failure's message apart into what it says and the values in it, less what differs from run to run.
import type { TestError } from "../../../model/test-error.ts";

/**
 * - `code`: an exit, error or status code. It names a kind of failure, so a nearby number is no closer than any other.
 * - `exact`: any other number that is not measured.
 * - `measured`: in an assertion, a time or a number that was held against a bound.
 * - `id`: a hash, a generated name or a time of day in an assertion.
 * - `moment`: a date with its time in an assertion.
 */
export interface Value {
  kind: "code" | "exact" | "measured" | "id" | "moment";
  text: string;
}

export interface Shape {
  /** The message with a mark in place of each value. */
  words: string;
  values: Value[];
  /** Whether more was said than the first kilobyte, which is all that is stored. The rest of a stack does not count. */
  isCut: boolean;
}

const STORED_BYTES = 1020;
const MARK = "\0";
const REMEMBERED_SHAPES = 2000;
const shapes = new Map<string, Shape | undefined>();

const STACK_FRAME =
  /^\s*(?:at \S.*(?::(?:line )?\d+|\))\)?$|❯ .*:\d+|File ".*", line \d+|\.\.\. \d+ more|\S+\.go:\d+ \+0x)/;
const LIBRARY =
  /node_modules|[( ]node:|<anonymous>\)|site-packages|\bat (?:javax?|jdk|sun|org\.(?:junit|assertj|hamcrest)|System)\./;
const SOURCE_LINE = /^\s*(?:(>)\s*)?(?:\d+\s*)?\|/;
const ERROR_LINE = /^\s*\w*Error: /;
/** Chai shortens values, and a snapshot's message has none. Only a diff then shows how they differ. */
const HIDES_VALUES =
  /…\(\d+\)|\bArray\(\d+\)|\{ Object \(|[^']{30}…'|[Ss]napshot .*(?:mismatch|not match)|expect\(received\)\.to(?:Be|(?:Strict)?Equal|Match\w*)\(/;
const SHOWS_VALUES = /^\s*(?:[-+] |(?:expected|actual|received)(?: \w+)? *:)|\bpixels\b|\bbut got \d/i;
/** How often Playwright tried, and how long it paused, is chance. */
const PAUSE = /^\s*- (?:waiting \d+ms|retrying .*)$/;
/** A bare verdict, or Playwright's place and title of the test. */
const SAYS_NOTHING = /^(?:(?:test )?(?:failed|failure|error)\W*|\S+\.[cm]?[jt]sx?:\d+:\d+ [^↵]*)?$/i;

type ShapeRule = [pattern: RegExp, replacement: string | ((found: string, rest: string) => string)];

const MOMENT = /\d{4}[-/]\d\d[-/]\d\d[T ]\d\d:\d\d:\d\d(?:[.,]\d+)?(?:Z|[+-]\d\d:?\d\d)?/;
const CLOCK = /\d\d:\d\d:\d\d(?:[.,]\d+)?/;
const TEMPORARY =
  /(?<![\w.>])(?:(?:\/private|\/var)?\/tmp|(?:\/private)?\/var\/folders\/[^/]+\/[^/]+|[A-Z]:\\[^\s"']*\\Temp)(?:\/T)?[/\\]/;

/** What differs between two runs of one failure, whatever the message is about. In the order in which it is taken out. */
const INCIDENTAL: ShapeRule[] = [
  [/\b[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}\b/gi, "<id>"],
  [new RegExp(`^(?:\\s*(?:\\S+\\.go:\\d+: )?\\[?)(?:${MOMENT.source}|${CLOCK.source})`, "g"), "<time>"],
  [/(?:\b\d{1,3}(?:\.\d{1,3}){3}|\blocalhost|\[[\da-f]*:[\da-f:]+\]|(?<![\w:])::1)(?::\d+)?\b/gi, "<address>"],
  [/\b0x[\da-f]{6,}\b|(?<=\w@)[\da-f]{5,8}\b/gi, "<address>"],
  // Go prints its monotonic clock after a moment.
  [/ m=[+-]\d+\.\d+/g, ""],
  // Lines move with every edit, and hosts listen on any free port.
  [/(?<=\.[a-z]\w*)(?::(?:line )?\d+(?::\d+)?|\(\d+(?:,\d+)?\)|", line \d+)/gi, ""],
  [/(?<=:\/\/[\w-]+):\d+/g, ""],
];
/** Dates and paths that an assertion compares are values. Only the name of a temporary folder is not. */
const IN_ASSERTION: ShapeRule[] = [
  [
    new RegExp(`${TEMPORARY.source}[^\\s"'),:/\\\\]*([^\\s"'),:]*)`, "g"),
    (_, rest) => `<path>${rest.replace(/\d/g, "")}`,
  ],
];
const ELSEWHERE: ShapeRule[] = [
  [new RegExp(`\\b(?:${MOMENT.source}|${CLOCK.source})`, "g"), "<time>"],
  [new RegExp(`${TEMPORARY.source}[^\\s"'),:]*`, "g"), "<path>"],
  // Agents check out to different folders, and have names such as ip-10-1-2-3 or runner-k2x9-7.
  [/(?<![\w.:/>-])(?:file:\/\/|[A-Z]:)?(?:[/\\][^\s/\\"'():]+)+[/\\](?=[^\s/\\"'():]+\.[a-z]\w*)/g, ""],
  [/\b([a-z]+)(?:-[a-z]*\d[a-z\d]*){2,}\b/g, "$1-<n>"],
];

const ID = /(?=[a-z]*\d)(?=\d*[a-z])(?:[\da-f]{7,}|(?=\w{8})[a-z]*(?:\d+[a-z]+){2,}\d*)(?![a-z\d])/;
const NUMBER = /(?:(?<![\w)\]>])-)?\d+(?:\.\d+)?(?:e[+-]?\d+)?/;
const TIME_UNIT = / ?(?:[nµum]?s|(?:milli)?sec(?:ond)?s?|min(?:ute)?s?)\b/;
const VALUE = new RegExp(
  `(?<![a-z\\d])(?:(${MOMENT.source})|(${CLOCK.source}|${ID.source})|(${NUMBER.source})(${TIME_UNIT.source})?)`,
  "gi",
);

const ASSERTION =
  /\bexpect|assert|\bshould\b|\bwant(?:ed)?\b|\bgot\b|\bactual\b|\breceived\b|\bbut (?:was|found)\b|[!=]=|\bequal|mismatch/i;
const ASSERTION_TYPE = /assert|comparison|expectation|Xunit\.Sdk/i;
/** pytest explains its values in lines such as `+ where`. */
const DIFF = /^(?:@@|[-+]) (?!where |and )/;
const BOUND = /(?:less|greater|more|fewer) ?than|\bbe (?:below|above|at (?:least|most))\b|close ?to|\d\S* [<>]=? -?\d/i;
const BEFORE_CODE =
  /(?:status|code|http(?:\/[\d.]+)?|err(?:no|or)|signal|exit(?:ed)?|returned|responded)(?: with| of)?\W{0,3}$/i;
/** An assertion on a response seldom says that its numbers are statuses. */
const HTTP_ERROR = /^(?:40[0-9]|41[0-5]|42[29]|50[0-4])$/;
const BEFORE_SERIAL =
  /(?:\b(?:p?id|port|seed|thread|goroutine|process|worker|session|request|attempt|after)\W{0,3}|#)$/i;

/** Of the detail where there is one, which is whole and has no stack. Undefined if it does not tell one failure from another. */
export function shapeOf({ type = "", message = "", detail }: TestError): Shape | undefined {
  const text = detail ?? message;
  if (SAYS_NOTHING.test(text.trim())) return undefined;
  const key = `${type}\n${!detail}\n${text}`;
  if (shapes.size > REMEMBERED_SHAPES) shapes.clear();
  if (!shapes.has(key)) {
    const lines = detail ? text.split("↵").filter((line) => !PAUSE.test(line)) : essentialLines(text);
    const hidesValues = HIDES_VALUES.test(lines[0] ?? "") && !lines.some((line) => SHOWS_VALUES.test(line));
    const isAssertion = ASSERTION_TYPE.test(type) || lines.some((line) => ASSERTION.test(line));
    const endsEarly = !detail && isCut(message) && !isCutInStack(message);
    shapes.set(key, hidesValues ? undefined : { ...takenApart(lines, isAssertion), isCut: endsEarly });
  }
  return shapes.get(key);
}

function takenApart(lines: string[], isAssertion: boolean): Omit<Shape, "isCut"> {
  // Some reporters leave out the plainest type. And a frame's path is no compared value.
  const plain = lines.map((line) =>
    withoutIncidentals(line.replace(/^Error: /, ""), isAssertion && !STACK_FRAME.test(line)),
  );
  const text = plain.filter(Boolean).join(" ");
  // What a diff holds is compared as it is, even if it speaks of seconds or of "less than".
  const diffStart = plain.findIndex((line) => DIFF.test(line));
  const head = diffStart < 0 ? text : plain.slice(0, diffStart).filter(Boolean).join(" ");
  const hasBound = BOUND.test(head);
  const values: Value[] = [];
  const words = text.replace(VALUE, (_all, moment?: string, id?: string, number = "", unit?: string, offset = 0) => {
    const before = text.slice(Math.max(offset - 24, 0), offset);
    const kindOfNumber = (): Value["kind"] | undefined => {
      if (unit) return isAssertion ? (offset < head.length ? "measured" : "exact") : undefined;
      if (BEFORE_CODE.test(before) || (isAssertion && HTTP_ERROR.test(number))) return "code";
      if (isAssertion) return hasBound ? "measured" : "exact";
      if (BEFORE_SERIAL.test(before) || /^\d{4,}$/.test(number)) return undefined;
      return HTTP_ERROR.test(number) ? "code" : "exact";
    };
    const kind = moment ? "moment" : id ? isAssertion && "id" : kindOfNumber();
    if (!kind) return "<n>";
    values.push({ kind, text: moment?.replace(",", ".") ?? id ?? number });
    return MARK + (unit ?? "");
  });
  return { words, values };
}

/** What failures with one cause have in common: the message less its numbers, addresses and paths. */
export function causeKey(message: string): string {
  const lines = essentialLines(message).filter((line) => !STACK_FRAME.test(line) && !line.startsWith("> "));
  const withoutPaths = lines.join(" ").replace(/(?<![^\s"'()])[^\s"'()]*[/\\][^\s"'(),]+/g, "<path>");
  return withoutIncidentals(withoutPaths).replace(VALUE, "<n>");
}

/** What an error says, as people read it. */
export function linesOf({ message = "", detail }: TestError): string[] {
  return (detail ? detail.split("↵") : linesWithOneFrame(message)).filter((line) => line.trim() !== "");
}

/** The message's lines, with only one frame of its stack: the first that is not a library's. */
function linesWithOneFrame(message: string): string[] {
  const lines = message.split("↵").slice(0, isCutInStack(message) ? -1 : undefined);
  const isFrame = lines.map((line) => STACK_FRAME.test(line));
  const own = lines.findIndex((line, at) => isFrame[at] && !LIBRARY.test(line));
  const kept = own < 0 ? isFrame.indexOf(true) : own;
  return lines.filter((_, at) => !isFrame[at] || at === kept);
}

function isCut(message: string): boolean {
  return Buffer.byteLength(message) >= STORED_BYTES;
}

function isCutInStack(message: string): boolean {
  return isCut(message) && STACK_FRAME.test(message.split("↵").at(-2) ?? "");
}

/** Of a stack, an excerpt of source or a log of retries, only the line that says where it failed. */
function essentialLines(message: string): string[] {
  const lines = withoutCallLog(linesWithOneFrame(message));
  const hasExcerpt = lines.some((line) => SOURCE_LINE.exec(line)?.[1]);
  return lines.flatMap((line) => {
    const source = hasExcerpt && SOURCE_LINE.exec(line);
    if (source) return source[1] ? `> ${line.slice(source[0].length)}` : [];
    return line;
  });
}

/** Playwright logs each try, and may then give further errors. It repeats the first one for each retry. */
function withoutCallLog(lines: string[]): string[] {
  const callLog = lines.findIndex((line) => line.trim() === "Call log:");
  if (callLog < 0) return lines;
  const kept = lines.slice(0, callLog + 2);
  const errors = lines.slice(callLog + 2).flatMap((line) => (ERROR_LINE.test(line) ? line.trim() : []));
  return [...kept, ...new Set(errors.filter((error) => !kept.some((line) => line.trim() === error)))];
}

function withoutIncidentals(text: string, isAssertion = false): string {
  const rules = [...INCIDENTAL, ...(isAssertion ? IN_ASSERTION : ELSEWHERE)];
  const plain = rules.reduce((rest, [pattern, by]) => rest.replace(pattern, by as string), text);
  return plain.replace(/\s+/g, " ").trim();
}
