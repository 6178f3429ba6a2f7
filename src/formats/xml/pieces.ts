/** Captured output is most of a large report, and none of it is stored. */
const LEFT_OUT = new Set(["system-out", "system-err"]);
/** The only elements whose text a format reads. */
const WITH_TEXT = new Set(["failure", "error", "source"]);
/** Far more than is stored, so that a secret which begins in the stored part is whole when it is masked. */
const TEXT_CHARACTERS = 16 * 1024;

/** A small, well-formed document that holds the next stretch of a large one. */
export interface Piece {
  xml: string;
  /** How many of the first elements began in an earlier piece. */
  reopened: number;
  /** How many of the last elements go on in a later piece. */
  stillOpen: number;
  /** The line of each element that begins here. */
  lines: number[];
}

export function localName(name: string): string {
  return name.slice(name.indexOf(":") + 1);
}

/** Gathers tags, and the little text that matters, into pieces of a bounded size. */
export class PieceBuilder {
  private xml = "";
  private lines: number[] = [];
  private reopened = 0;
  private readonly open: string[] = [];
  private leftOutDepth = 0;
  /** The depth of the element whose text is being kept, or 0. */
  private textDepth = 0;
  private textBudget = 0;

  constructor(
    private readonly take: (piece: Piece) => void,
    private readonly pieceCharacters: number,
  ) {}

  get wantsText(): boolean {
    return this.textBudget > 0 && this.leftOutDepth === 0;
  }

  start(name: string, tag: string, isEmpty: boolean, line: number): void {
    const local = localName(name);
    if (this.leftOutDepth > 0 || LEFT_OUT.has(local)) {
      if (!isEmpty) this.leftOutDepth++;
      return;
    }
    if (this.xml.length >= this.pieceCharacters) this.flush();
    this.xml += tag;
    this.lines.push(line);
    if (isEmpty) return;
    this.open.push(name);
    if (this.textDepth === 0 && WITH_TEXT.has(local)) {
      this.textDepth = this.open.length;
      this.textBudget = TEXT_CHARACTERS;
    }
  }

  text(text: string, isLiteral: boolean): void {
    const kept = text.slice(0, this.textBudget);
    this.textBudget -= kept.length;
    this.xml += isLiteral ? kept.replaceAll("&", "&amp;").replaceAll("<", "&lt;") : kept;
  }

  end(): void {
    if (this.leftOutDepth > 0) {
      this.leftOutDepth--;
      return;
    }
    if (this.open.length === this.textDepth) {
      this.textDepth = 0;
      this.textBudget = 0;
    }
    this.xml += `</${this.open.pop()}>`;
  }

  flush(): void {
    const { open, reopened, lines } = this;
    const xml = open.reduceRight((body, name) => `${body}</${name}>`, this.xml);
    this.take({ xml, reopened, stillOpen: open.length, lines });
    this.xml = open.map((name) => `<${name}>`).join("");
    this.reopened = open.length;
    this.lines = [];
  }
}
