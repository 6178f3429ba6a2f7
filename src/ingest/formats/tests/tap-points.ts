/** A line that begins `ok` or `not ok`, with what belongs to it. */
export interface Point {
  isOk: boolean;
  /** Its own, else its position. */
  number: number;
  /** All after the number. */
  text: string;
  line: number;
  /** Its blocks. */
  yaml: string[];
  /** The comments and indented text after a failure. */
  diagnostics: string;
  /** The last comment before it, at its own depth. */
  heading: string | undefined;
  subtests: Block | undefined;
}

/** The points at one depth. Those of the top block are handed over as they come, and not kept. */
export interface Block {
  points: Point[];
  count: number;
  planned?: number;
  /** Whether the plan came after the points, and so ended the block. */
  isClosed?: boolean;
  /** From a `# Subtest:` comment, for a block whose own point never comes. */
  subtestName?: string;
  heading?: string;
  latest?: Point;
  /** Whether its latest point has a number of its own. */
  isNumbered?: boolean;
  /** Lines without a number among those that have one, or behind other text. They count if the plan needs them. */
  strays: Point[];
  /** Those whose numbers other points turned out to have. */
  printed: Point[];
}

export interface ScriptEnd {
  seconds?: number;
  exitCode?: number;
}

export interface TapHandler {
  /** A line at the top, other than a point or a plan. */
  preamble(text: string): void;
  /** The stream that follows is this script's. */
  script(name: string): void;
  /** What prove says of that script. */
  scriptEnd(end: ScriptEnd): void;
  point(point: Point): void;
  /** A file may hold several streams, one after another. */
  endStream(top: Block, bailOut: string | undefined, line: number): void;
}

export function newBlock(): Block {
  return { points: [], count: 0, strays: [], printed: [] };
}

export function newPoint(isOk: boolean, text: string, line: number): Point {
  return { isOk, number: 0, text, line, yaml: [], diagnostics: "", heading: undefined, subtests: undefined };
}

export function nextNumber({ latest, strays }: Block): number {
  return Math.max(latest?.number ?? 0, strays.at(-1)?.number ?? 0) + 1;
}

/** For when a block turns out to begin only now: a lone `ok` before that was something printed. */
export function forgetStray(block: Block): void {
  if (block.count !== 1 || block.isNumbered || block.isClosed || !block.latest) return;
  block.latest = undefined;
  block.count = 0;
}
