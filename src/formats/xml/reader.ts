import { XMLParser } from "fast-xml-parser";
import { badInput, messageOf } from "../../model/errors.ts";
import { LIMITS } from "../../model/limits.ts";
import { WRITE_AGAIN } from "../format.ts";
import { XmlCutter } from "./cutter.ts";
import { localName, type Piece, PieceBuilder } from "./pieces.ts";

export type Attributes = Readonly<Record<string, string | undefined>>;

export interface XmlHandler {
  open(name: string, attributes: Attributes, line: number): void;
  text(text: string): void;
  close(name: string): void;
}

/** `{ tag: children, ":@": attributes }` or `{ "#text": text }`. */
type XmlNode = Record<string, unknown>;

const PIECE_CHARACTERS = 32 * 1024;
const NO_ATTRIBUTES: Attributes = {};

// The defaults drop attributes, turn `007` into 7, expand a DOCTYPE's entities and leave `&#10;` as it is.
const parser = new XMLParser({
  preserveOrder: true,
  ignoreAttributes: false,
  attributeNamePrefix: "",
  parseTagValue: false,
  trimValues: false,
  processEntities: false,
  attributeValueProcessor: (_name, value) => (value.includes("&") ? decodeReferences(value) : undefined),
  tagValueProcessor: (_name, value) => decodeReferences(value),
  maxNestedTags: LIMITS.nesting,
  jPath: false,
});

/** Calls the handler for each element in order. Memory does not follow the document's size. */
export async function readXml(
  text: AsyncIterable<string> | Iterable<string>,
  handler: XmlHandler,
  pieceCharacters: number = PIECE_CHARACTERS,
): Promise<void> {
  const cutter = new XmlCutter(new PieceBuilder((piece) => replay(piece, handler), pieceCharacters));
  for await (const chunk of text) cutter.push(chunk);
  cutter.end();
}

function replay(piece: Piece, handler: XmlHandler): void {
  let opened = 0;
  const visit = (nodes: XmlNode[], reopened: number, stillOpen: number): void => {
    for (let index = 0; index < nodes.length; index++) {
      const node = nodes[index] as XmlNode;
      const key = firstKey(node);
      if (key === "#text") {
        handler.text(node[key] as string);
        continue;
      }
      const name = localName(key);
      const beganEarlier = index === 0 ? reopened : 0;
      const endsLater = index === nodes.length - 1 ? stillOpen : 0;
      if (beganEarlier <= 0)
        handler.open(name, (node[":@"] as Attributes) ?? NO_ATTRIBUTES, piece.lines[opened++] ?? 1);
      visit(node[key] as XmlNode[], beganEarlier - 1, endsLater - 1);
      if (endsLater <= 0) handler.close(name);
    }
  };
  visit(parse(piece), piece.reopened, piece.stillOpen);
}

function parse(piece: Piece): XmlNode[] {
  try {
    return parser.parse(piece.xml);
  } catch (error) {
    throw badInput(`the XML from this line on cannot be read: ${messageOf(error)}`, WRITE_AGAIN, {
      line: piece.lines[0],
    });
  }
}

function firstKey(node: XmlNode): string {
  for (const key in node) return key;
  return "";
}

const REFERENCE = /&(?:lt|gt|amp|quot|apos|#\d{1,7}|#x[\da-fA-F]{1,6});/g;
const NAMED = new Map(Object.entries({ "&lt;": "<", "&gt;": ">", "&amp;": "&", "&quot;": '"', "&apos;": "'" }));

function decodeReferences(text: string): string {
  return text.replace(REFERENCE, decodeReference);
}

function decodeReference(reference: string): string {
  const named = NAMED.get(reference);
  if (named !== undefined) return named;
  const codePoint = Number(`0${reference.slice(2, -1)}`);
  return codePoint <= 0x10ffff ? String.fromCodePoint(codePoint) : reference;
}
