import { CUT_SHORT, WRITE_AGAIN } from "../../../base/io/faults.ts";
import { formatBytes } from "../../../base/numbers.ts";
import { quote } from "../../../base/text.ts";
import { badInput, type CiMetricsError } from "../../../model/errors.ts";
import { LIMITS } from "../../../model/limits.ts";
import type { PieceBuilder } from "./pieces.ts";

const ATTRIBUTES = String.raw`(?:\s+[^\s<>/"'=&]+\s*=\s*(?:"[^"]*"|'[^']*'))*\s*/?>`;
const START_TAG = new RegExp(String.raw`<([^\s<>/!?"'=&\d.-][^\s<>/"'=&]*)${ATTRIBUTES}`, "y");
const END_TAG = /<\/([^\s<>]+)\s*>/y;
const UNFINISHED_TAG = /<[^"'<>]*(?:(?:"[^"]*"|'[^']*')[^"'<>]*)*(?:"[^"]*|'[^']*)?$/y;
const DOCTYPE =
  /<!DOCTYPE(?:[^[>"']|"[^"]*"|'[^']*')*(?:\[(?:[^\]"'<]|"[^"]*"|'[^']*'|<(?!!--)|<!--(?:[^-]|-(?!->))*-->)*\]\s*)?>/iy;
const DOCTYPE_CHARACTERS = 256 * 1024;
/** What may stand before the root element: blanks and padding. */
const NOT_BLANK = /[^\s\0\x1a]/;

/** A declaration, a comment, or tags that lead to an attribute or to an empty element. */
const DOCUMENT = /^(?:<[?!]|(?:<[\w:.-]+>\s*)*<[\w:.-]+(?:\s+[\w:.-]+\s*=\s*["']|\s*\/>))/;
const LOOK_AHEAD = 256;

const CDATA = { opener: "<![CDATA[", closer: "]]>", name: "a CDATA section" };
const SECTIONS = [
  CDATA,
  { opener: "<!--", closer: "-->", name: "a comment" },
  { opener: "<?", closer: "?>", name: "a declaration" },
];

/**
 * Finds where tags begin and end in XML that arrives in arbitrary chunks, and checks that they nest.
 * fast-xml-parser needs whole documents and accepts truncated ones, so this stands before it.
 */
export class XmlCutter {
  private text = "";
  private unread = "";
  private position = 0;
  private line = 1;
  private nextNewline = -1;
  private section: (typeof SECTIONS)[number] | undefined;
  private readonly open: string[] = [];
  private sawRoot = false;
  private hasEnded = false;
  private frequentTag: RegExp | undefined;

  constructor(private readonly pieces: PieceBuilder) {}

  push(chunk: string): void {
    this.unread += chunk;
    this.pieces.noteInput(chunk.length);
    // An unfinished tag is scanned again from its start, so a huge one waits until there is as much again.
    if (this.unread.length >= this.text.length - this.position) this.read();
  }

  end(): void {
    this.hasEnded = true;
    this.read();
    const unfinished = this.section?.name ?? (this.position < this.text.length ? "a tag" : undefined);
    const inside = unfinished ?? this.open.map((name) => `<${name}>`).at(-1);
    if (this.section) this.position = this.text.length;
    if (inside) throw this.fault(`the file is truncated: it ends inside ${inside}`, CUT_SHORT);
    if (!this.sawRoot) throw this.fault("the file is truncated: it ends before its first element", CUT_SHORT);
    this.pieces.flush();
  }

  private read(): void {
    this.currentLine();
    this.text = this.text.slice(this.position) + this.unread;
    this.unread = "";
    this.position = 0;
    this.nextNewline = this.text.indexOf("\n");
    while (this.section ? this.readSection(this.section) : this.readText() && this.readMarkup());
  }

  // Each of the methods below returns false when it needs the next chunk.

  private readText(): boolean {
    const { text, position } = this;
    const found = text.indexOf("<", position);
    const end = found === -1 ? text.length : found;
    // What follows the root is what else the runner printed, as when the report is its standard output.
    if (!this.sawRoot) {
      const stray = text.slice(position, end).search(NOT_BLANK);
      if (stray !== -1) {
        this.position += stray;
        throw this.fault("there is text before the root element", WRITE_AGAIN);
      }
    } else if (this.pieces.wantsText) {
      this.pieces.text(text.slice(position, end), false);
    }
    this.position = end;
    return found !== -1;
  }

  private readSection(section: (typeof SECTIONS)[number]): boolean {
    const { text, position } = this;
    const found = text.indexOf(section.closer, position);
    const end = found === -1 ? Math.max(position, text.length - section.closer.length + 1) : found;
    if (section === CDATA && this.pieces.wantsText) this.pieces.text(text.slice(position, end), true);
    this.position = found === -1 ? end : end + section.closer.length;
    if (found !== -1) this.section = undefined;
    return found !== -1;
  }

  private readMarkup(): boolean {
    const second = this.text[this.position + 1];
    if (second === "/") return this.readEndTag();
    if (this.sawRoot && this.open.length === 0 && !this.isDocumentAhead()) return this.skipPrinted();
    return second === "!" || second === "?" ? this.readDeclaration() : this.readStartTag();
  }

  /** Another document, and what is left of an earlier one, have tags that printed words such as `<string>` do not. */
  private isDocumentAhead(): boolean {
    return DOCUMENT.test(this.text.slice(this.position, this.position + LOOK_AHEAD));
  }

  private skipPrinted(): boolean {
    if (this.text.length - this.position < LOOK_AHEAD && !this.hasEnded) return false;
    this.position++;
    return true;
  }

  private readStartTag(): boolean {
    const { text, position } = this;
    const { frequentElement } = this.pieces;
    if (frequentElement !== undefined) {
      // Its name being known, no match need be built.
      this.frequentTag ??= new RegExp(`<${frequentElement}${ATTRIBUTES}`, "y");
      const { frequentTag } = this;
      frequentTag.lastIndex = position;
      if (frequentTag.test(text))
        return this.takeStartTag(frequentElement, text.slice(position, frequentTag.lastIndex));
    }
    const match = this.match(START_TAG);
    return match ? this.takeStartTag(match[1] as string, match[0]) : this.waitForRestOfTag();
  }

  private takeStartTag(name: string, tag: string): true {
    this.checkTagLength(tag.length);
    if (this.open.length === 0 && this.sawRoot) {
      throw this.fault(`a second document begins with <${name}>`, "Give each report a file of its own.");
    }
    if (this.open.length >= LIMITS.nesting) {
      throw this.fault(`elements nest deeper than the limit of ${LIMITS.nesting}`, WRITE_AGAIN);
    }
    this.sawRoot = true;
    const isEmpty = tag[tag.length - 2] === "/";
    if (!isEmpty) this.open.push(name);
    this.pieces.start(name, tag, isEmpty, this.currentLine());
    this.position += tag.length;
    return true;
  }

  private readEndTag(): boolean {
    const match = this.match(END_TAG);
    if (!match) return this.waitForRestOfTag();
    const expected = this.open.pop();
    if (match[1] !== expected) {
      const problem = expected === undefined ? "closes nothing" : `stands where </${expected}> is due`;
      throw this.fault(`the XML is malformed: </${match[1]}> ${problem}`, WRITE_AGAIN);
    }
    this.pieces.end();
    this.position += match[0].length;
    return true;
  }

  private readDeclaration(): boolean {
    const { text, position } = this;
    this.section = SECTIONS.find(({ opener }) => text.startsWith(opener, position));
    if (this.section) {
      this.position += this.section.opener.length;
      return true;
    }
    const available = text.length - position;
    if (available < CDATA.opener.length) return false;
    if (this.sawRoot || text.slice(position, position + 9).toUpperCase() !== "<!DOCTYPE") throw this.malformed();

    // The DOCTYPE is dropped unread, so nothing in it is fetched or expanded.
    const doctype = this.match(DOCTYPE)?.[0];
    if ((doctype?.length ?? available) > DOCTYPE_CHARACTERS) {
      throw this.fault(`the DOCTYPE is longer than the limit of ${formatBytes(DOCTYPE_CHARACTERS)}`, "Remove it.");
    }
    this.position += doctype?.length ?? 0;
    return doctype !== undefined;
  }

  private waitForRestOfTag(): false {
    this.checkTagLength(this.text.length - this.position);
    if (!this.match(UNFINISHED_TAG)) throw this.malformed();
    return false;
  }

  private checkTagLength(length: number): void {
    if (length <= LIMITS.tagCharacters) return;
    throw this.fault(
      `a tag with its attributes is longer than the limit of ${formatBytes(LIMITS.tagCharacters)}`,
      "Shorten that test's name or failure message.",
    );
  }

  private match(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.position;
    return pattern.exec(this.text);
  }

  private currentLine(): number {
    while (this.nextNewline !== -1 && this.nextNewline < this.position) {
      this.line++;
      this.nextNewline = this.text.indexOf("\n", this.nextNewline + 1);
    }
    return this.line;
  }

  private malformed(): CiMetricsError {
    const start = /^<[^\s<>"']{0,20}/.exec(this.text.slice(this.position, this.position + 21))?.[0];
    return this.fault(
      `the XML is malformed in the tag that begins ${quote(start)}`,
      "Look for a missing quote, or a < that should be &lt;, and have the runner write the report again.",
    );
  }

  private fault(message: string, remedy: string): CiMetricsError {
    return badInput(message, remedy, { line: this.currentLine() });
  }
}
