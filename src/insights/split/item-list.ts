import { isUtf8 } from "node:buffer";
import { badInput } from "../../model/errors.ts";

/** How git prints a name with an accent, a quote or a backslash. No runner finds a file by that. */
const QUOTED_BY_GIT = /^".*\\.*"$/;

/** One item on each line, or if the list has a NUL, one before each NUL. */
export function itemsIn(bytes: Buffer): string[] {
  // Windows PowerShell saves UTF-16.
  const isUtf16 = bytes[0] === 0xff && bytes[1] === 0xfe;
  if (!isUtf16 && !isUtf8(bytes)) throw badInput("the list of items is not valid UTF-8", "Give it as UTF-8.");
  const text = bytes.toString(isUtf16 ? "utf16le" : "utf8").replace(/^\ufeff+/, "");
  const items = text.split(text.includes("\0") ? "\0" : /[\r\n]/).filter((item) => item.trim() !== "");
  // A pipe hides the failure of the command before it, and every shard would pass without a test.
  if (items.length === 0)
    throw badInput("the list of items on standard input is empty", "Check the command that lists the test files.");
  const quoted = items.find((item) => QUOTED_BY_GIT.test(item));
  if (quoted) throw badInput(`the item ${quoted} is a name as git quotes it`, "List the files with git ls-files -z.");
  return items;
}
