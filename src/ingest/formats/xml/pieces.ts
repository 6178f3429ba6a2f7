import { RepeatedAttribute } from "./repeated-attribute.ts";

/** Far more than is stored: the stack follows a long diff, and a secret must be whole when it is masked. */
const TEXT_CHARACTERS = 128 * 1024;
/** A tag keeps its whole chunk of input alive until its piece is joined, so a piece spans no more than this. */
const SPANNED_CHARACTERS = 256 * 1024;

/** What a format wants of a document beside its elements and attributes, by local name. */
export interface XmlContent {
  /** The elements whose text it reads. */
  withText?: readonly string[];
  /** The elements that it passes over with all that is in them, such as captured output. */
  leftOut?: readonly string[];
  /** For speed only: the element that most tags are, and its attribute that usually has the value of the tag before. */
  frequent?: { element: string; repeatedAttribute: string };
}

/** A small, well-formed document that holds the next stretch of a large one. */
export interface Piece {
  xml: string;
  /** How many of the first elements began in an earlier piece. */
  reopened: number;
  /** How many of the last elements go on in a later piece. */
  stillOpen: number;
  /** The line of each element that begins here. */
  lines: number[];
  /** For each of them, whether its repeated attribute is left out, being that of the last frequent element. */
  hasLastValue: boolean[];
}

export function localName(name: string): string {
  return name.slice(name.indexOf(":") + 1);
}

/** Gathers tags, and the little text that matters, into pieces of a bounded size. */
export class PieceBuilder {
  /** Known once the root has begun. */
  frequentElement: string | undefined;
  private parts: string[] = [];
  private length = 0;
  private spanned = 0;
  private lines: number[] = [];
  private hasLastValue: boolean[] = [];
  private repeated: RepeatedAttribute | undefined;
  private content: XmlContent | undefined;
  private reopened = 0;
  private readonly open: string[] = [];
  private leftOutDepth = 0;
  /** The depth of the element whose text is being kept, or 0. */
  private textDepth = 0;
  private textBudget = 0;
  private waitingText = "";

  constructor(
    private readonly take: (piece: Piece) => void,
    private readonly contentFor: (root: string) => XmlContent,
    private readonly pieceCharacters: number,
  ) {}

  get wantsText(): boolean {
    return this.textBudget > 0 && this.leftOutDepth === 0;
  }

  noteInput(characters: number): void {
    this.spanned += characters;
  }

  start(name: string, tag: string, isEmpty: boolean, line: number): void {
    this.content ??= this.begin(localName(name));
    const isFrequent = name === this.frequentElement;
    const local = isFrequent ? name : localName(name);
    if (this.leftOutDepth > 0 || this.content.leftOut?.includes(local)) {
      if (!isEmpty) this.leftOutDepth++;
      return;
    }
    this.addWaitingText();
    if (this.length >= this.pieceCharacters || this.spanned >= SPANNED_CHARACTERS) this.flush();
    const shorter = isFrequent ? this.repeated?.without(tag) : undefined;
    this.append(shorter ?? tag);
    this.hasLastValue.push(shorter !== undefined);
    this.lines.push(line);
    if (isEmpty) return;
    this.open.push(name);
    if (this.textDepth === 0 && this.content.withText?.includes(local)) {
      this.textDepth = this.open.length;
      this.textBudget = TEXT_CHARACTERS;
    }
  }

  text(text: string, isLiteral: boolean): void {
    const kept = text.slice(0, this.textBudget);
    this.textBudget -= kept.length;
    this.waitingText += isLiteral ? kept.replaceAll("&", "&amp;") : kept;
  }

  end(): void {
    if (this.leftOutDepth > 0) {
      this.leftOutDepth--;
      return;
    }
    this.addWaitingText();
    if (this.open.length === this.textDepth) {
      this.textDepth = 0;
      this.textBudget = 0;
    }
    this.append(`</${this.open.pop()}>`);
  }

  flush(): void {
    const { open, reopened, lines, hasLastValue } = this;
    for (const name of open.toReversed()) this.append(`</${name}>`);
    // Many runners join a test's titles with `&gt;`. Values may hold a `>`, and one pass here is cheaper than one for each.
    const xml = this.parts.join("").replaceAll("&gt;", ">");
    this.take({ xml, reopened, stillOpen: open.length, lines, hasLastValue });
    this.parts = open.map((name) => `<${name}>`);
    this.length = this.spanned = 0;
    this.reopened = open.length;
    this.lines = [];
    this.hasLastValue = [];
  }

  private begin(root: string): XmlContent {
    const content = this.contentFor(root);
    this.frequentElement = content.frequent?.element;
    this.repeated = content.frequent && new RepeatedAttribute(content.frequent.repeatedAttribute);
    return content;
  }

  private append(xml: string): void {
    this.parts.push(xml);
    this.length += xml.length;
  }

  /** As CDATA, which the parser takes in one step; other text it takes a character at a time. */
  private addWaitingText(): void {
    if (this.waitingText === "") return;
    this.append(`<![CDATA[${this.waitingText.replaceAll("]]", "]&#93;")}]]>`);
    this.waitingText = "";
  }
}
