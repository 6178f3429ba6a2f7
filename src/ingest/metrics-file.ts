import { statSync } from "node:fs";
import { contentBytes, fileBytes } from "../base/io/bytes.ts";
import { decodeWhole } from "../base/io/decode.ts";
import { type JsonNode, withinJsonLimit, withJson } from "../base/io/json.ts";
import { quote } from "../base/text.ts";
import { badInput } from "../model/errors.ts";

const REMEDY = 'Write an object of numbers, such as {"bundle": {"main_kb": 182.4}}.';
const STRING_OR_WORD = /"[^"\\]*(?:\\.[^"\\]*)*"|[+-]?\b(?:NaN|Infinity)\b/g;
const WORD_MARK = "\0";

export interface MetricsFile {
  /** Keys of nested objects are joined with dots. */
  metrics: [name: string, value: number][];
  /** The names of values that are no numbers, such as units and labels. */
  leftOut: string[];
  /** Such as `load.p99 is NaN`: measurements that went wrong. */
  unusable: string[];
}

export async function readMetricsFile(path: string): Promise<MetricsFile> {
  const bytes = withinJsonLimit(contentBytes(fileBytes(path)), statSync(path).size, REMEDY);
  const found = await withJson(withWordsQuoted(await decodeWhole(bytes)), collect);
  const [unusable] = found.unusable;
  if (found.metrics.length === 0 && unusable) throw badInput(`${unusable}, and the file holds no number`, REMEDY);
  if (found.metrics.length === 0) throw badInput("the file holds no numbers", REMEDY, { line: 1 });
  return found;
}

/** Python and Ruby write these words, which JSON lacks. As strings they can be named, and cost no other number. */
function withWordsQuoted(json: string): string {
  if (!/NaN|Infinity/.test(json)) return json;
  return json.replace(STRING_OR_WORD, (found) => (found.startsWith('"') ? found : JSON.stringify(WORD_MARK + found)));
}

function collect(root: JsonNode): MetricsFile {
  const found: MetricsFile = { metrics: [], leftOut: [], unusable: [] };
  const visit = (node: JsonNode, names: string[]): void => {
    const value = node.scalar;
    if (node.isArray) {
      for (const [index, item] of [...node.items()].entries()) visitItem(item, names, index);
    } else if (node.isObject) {
      for (const [key, member] of node.entries()) visit(member, [...names, key]);
    } else if (typeof value === "string" && value.startsWith(WORD_MARK)) {
      found.unusable.push(`${quote(names.join("."))} is ${value.slice(1)}`);
    } else if (typeof value !== "number" || names.length === 0) {
      found.leftOut.push(names.join("."));
    } else if (Number.isFinite(value)) {
      found.metrics.push([names.join("."), value]);
    } else {
      throw node.fault(`${names.join(".")} is too large a number`, REMEDY);
    }
  };
  // Benchmark tools write lists of `{name, value}`; a name outlasts a position in the list.
  const visitItem = (item: JsonNode, names: string[], index: number): void => {
    const name = item.get("name").scalar;
    if (typeof name !== "string") {
      visit(item, [...names, String(index)]);
      return;
    }
    if (item.has("value")) visit(item.get("value"), [...names, name]);
    for (const [key, member] of item.entries()) {
      if (key !== "name" && key !== "value") visit(member, [...names, name, key]);
    }
  };
  visit(root, []);
  return found;
}
