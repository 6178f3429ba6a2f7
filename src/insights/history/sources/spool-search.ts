// Finds by their bytes the lines that may be selected, since decoding a line costs far more than searching it.
import type { RowQuery, StoredName } from "../source.ts";

/** Text of this size is cheap to make and to drop. */
const PIECE_BYTES = 64 * 1024;
const NEWLINE = 10;
/** A search for more names than this takes as long as decoding every line. */
const MOST_NAMES = 200;

/** Gives a function from whole lines to those that hold the selection, and perhaps more. */
export function lineFinder({ measurement, selection }: RowQuery): (lines: Buffer) => string {
  const isAll = selection === "all" || (selection !== "trouble" && selection.length > MOST_NAMES);
  if (isAll && measurement === "ci_test") return (lines) => lines.toString();
  // Suites share their section with coverage.
  const marks = isAll
    ? [`${measurement},`]
    : selection === "trouble"
      ? [",failed=1i", ",retries="]
      : selection.map((name) => markOf(name) ?? `${measurement},`);
  // As Latin-1, each character is one byte, so a place in the text is that in the buffer.
  const alternatives = [...new Set(marks)].map((mark) =>
    Buffer.from(mark)
      .toString("latin1")
      .replace(/[$()*+.?[\\\]^{|}]/g, "\\$&"),
  );
  // A name ends where its tag does, or `t1` would bring `t10` too.
  const end = Array.isArray(selection) && !isAll && selection.every(markOf) ? "(?=[, ])" : "";
  const pattern = new RegExp(`(?:${alternatives.join("|")})${end}`, "g");
  return (lines) => {
    let found = "";
    for (let start = 0, end = 0; start < lines.length; start = end) {
      end = lines.indexOf(NEWLINE, start + PIECE_BYTES) + 1 || lines.length;
      const text = lines.toString("latin1", start, end);
      for (let match = pattern.exec(text); match; match = pattern.exec(text)) {
        const [first, last] = [text.lastIndexOf("\n", match.index) + 1, text.indexOf("\n", match.index)];
        pattern.lastIndex = last === -1 ? text.length : last;
        const line = lines.toString("utf8", start + first, start + pattern.lastIndex);
        if (line.startsWith(measurement)) found += `${line}\n`;
      }
    }
    return found;
  };
}

function markOf(name: StoredName): string | undefined {
  const tag = (["test", "class", "suite"] as const).find((key) => name[key]);
  return tag && `,${tag}=${name[tag]?.replace(/[ ,=]/g, "\\$&")}`;
}
