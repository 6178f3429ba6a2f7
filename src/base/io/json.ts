import { badInput } from "../../model/errors.ts";
import { LIMITS, MB } from "../../model/limits.ts";
import { formatBytes } from "../numbers.ts";
import { JsonNode, ValueFault } from "./json-node.ts";
import { chunksWithoutTrailer, type HoldsData, withoutTrailer } from "./json-trailer.ts";

export type { JsonNode } from "./json-node.ts";

/** Up to this size JSON.parse is the quickest way, and the memory that it takes is bearable. */
const WHOLE_CHARACTERS = 8 * MB;
const USE_JUNIT = "Use the runner's JUnit reporter, whose files may be far larger, or split the run into shards.";
const holdsObject: HoldsData = (trailer) => trailer.includes("{");

/** Parses the text and hands it to `read`. Faults of syntax and of values come out with their line. */
export async function withJson<T>(
  json: string,
  read: (root: JsonNode) => T | Promise<T>,
  holdsData = holdsObject,
): Promise<T> {
  let value: unknown;
  try {
    value = JSON.parse(json);
  } catch {
    const document = withoutTrailer(json, holdsData);
    if (document !== json) return withJson(document, read, holdsData);
    throw (await import("./json-locate.ts")).syntaxFault(json.replace(/(?<![\0\x1a])[\0\x1a]+$/, ""));
  }
  try {
    return await read(new JsonNode(value));
  } catch (error) {
    if (!(error instanceof ValueFault)) throw error;
    const { lineOfPath } = await import("./json-locate.ts");
    throw badInput(error.message, error.remedy, { line: lineOfPath(json, error.path) });
  }
}

/** The same for a document of any size. `fileBytes`, where it is known, lets one past the limit be refused unread. */
export async function readJson<T>(
  text: AsyncIterable<string>,
  read: (root: JsonNode) => T | Promise<T>,
  fileBytes = 0,
  holdsData = holdsObject,
): Promise<T> {
  const chunks = withinJsonLimit(text, fileBytes, USE_JUNIT);
  const head: string[] = [];
  for (let length = 0; length < WHOLE_CHARACTERS; ) {
    const next = await chunks.next();
    if (next.done) return withJson(head.join(""), read, holdsData);
    head.push(next.value);
    length += next.value.length;
  }
  async function* all(): AsyncGenerator<string> {
    while (head.length > 0) yield head.shift() as string;
    yield* chunks;
  }
  return (await import("./json-stream.ts")).withStreamedJson(chunksWithoutTrailer(all(), holdsData), read);
}

/** A file that is too large is refused unread. A pipe or gzip shows its size only as it is read. */
export async function* withinJsonLimit<Chunk extends string | Buffer>(
  chunks: AsyncIterable<Chunk>,
  fileBytes: number,
  remedy: string,
): AsyncGenerator<Chunk> {
  const check = (length: number): void => {
    if (length > LIMITS.jsonCharacters)
      throw badInput(`the JSON is larger than the limit of ${formatBytes(LIMITS.jsonCharacters)}`, remedy);
  };
  check(fileBytes);
  let length = 0;
  for await (const chunk of chunks) {
    length += chunk.length;
    check(length);
    yield chunk;
  }
}
