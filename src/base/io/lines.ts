import { badInput } from "../../model/errors.ts";
import { LIMITS } from "../../model/limits.ts";
import { formatBytes } from "../numbers.ts";
import { WRITE_AGAIN } from "./faults.ts";

/** The lines of a text, as many at a time as its chunks hold. A last line without its end comes alone. */
export async function* lineGroups(
  text: AsyncIterable<string>,
  lineEnd: string | RegExp = "\n",
): AsyncGenerator<string[]> {
  let rest = "";
  let line = 1;
  for await (const chunk of text) {
    const lines = chunk.split(lineEnd);
    lines[0] = rest + lines[0];
    rest = lines.pop() ?? "";
    line += lines.length;
    if (lines.length > 0) yield lines;
    if (rest.length > LIMITS.tagCharacters) {
      throw badInput(`a line is longer than the limit of ${formatBytes(LIMITS.tagCharacters)}`, WRITE_AGAIN, { line });
    }
  }
  if (rest !== "") yield [rest];
}

/**
 * Hands over each line with its number, without its LF, CRLF or CR. `isCut` marks a last line that has no end.
 * Returns the number of the last line.
 */
export async function forEachLine(
  text: AsyncIterable<string>,
  take: (text: string, line: number, isCut: boolean) => void,
): Promise<number> {
  let hasEnded = false;
  async function* withLineFeeds(): AsyncGenerator<string> {
    let isAfterReturn = false;
    for await (const chunk of text) {
      const own = isAfterReturn && chunk.startsWith("\n") ? chunk.slice(1) : chunk;
      yield own.includes("\r") ? own.replace(/\r\n?/g, "\n") : own;
      if (chunk !== "") isAfterReturn = chunk.endsWith("\r");
    }
    hasEnded = true;
  }
  let line = 0;
  for await (const lines of lineGroups(withLineFeeds())) {
    for (const each of lines) take(each, ++line, hasEnded);
  }
  return line;
}
