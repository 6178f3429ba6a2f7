// A report that was redirected into a file may be followed by whatever else was printed, such as npm's complaints.
import { MB } from "../../model/limits.ts";

const MOST_CHARACTERS = 8 * MB;
/** What follows a document that only seems to have ended. */
const GOES_ON = /^\s*[,:\]}"]/;
const OBJECT_START = /^\s*(?:\[\s*)?\{\s*"[^\n]*/gm;

/** Whether the text after a document holds something that must not be passed over. */
export type HoldsData = (trailer: string) => boolean;

/** Any other text after the document stays, for the parser to refuse. */
export function withoutTrailer(text: string, holdsData: HoldsData): string {
  const end = new DocumentEnd().findIn(text);
  return end !== undefined && isNoise(text.slice(end), holdsData) ? text.slice(0, end) : text;
}

export async function* chunksWithoutTrailer(
  chunks: AsyncIterable<string>,
  holdsData: HoldsData,
): AsyncGenerator<string> {
  const document = new DocumentEnd();
  let trailer: string | undefined;
  for await (const chunk of chunks) {
    const end = trailer === undefined ? document.findIn(chunk) : 0;
    yield chunk.slice(0, end);
    if (end !== undefined) trailer = (trailer ?? "") + chunk.slice(end);
    if (trailer && trailer.length > MOST_CHARACTERS) break;
  }
  if (trailer && !isNoise(trailer, holdsData)) yield trailer;
}

/** A log's lines of JSON are noise too, but an object that does not end on its line may be a second report. */
function isNoise(trailer: string, holdsData: HoldsData): boolean {
  if (trailer.length > MOST_CHARACTERS || GOES_ON.test(trailer) || holdsData(trailer)) return false;
  return (trailer.match(OBJECT_START) ?? []).every(isJson);
}

function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

/** Counts brackets outside strings, from one chunk to the next. Whether all else is right is for the parser to say. */
class DocumentEnd {
  private depth = 0;
  private isInString = false;
  private isEscaped = false;

  findIn(chunk: string): number | undefined {
    for (let at = 0; at < chunk.length; at++) {
      const character = chunk[at];
      if (this.isEscaped) this.isEscaped = false;
      else if (character === '"') this.isInString = !this.isInString;
      else if (this.isInString) this.isEscaped = character === "\\";
      else if (character === "{" || character === "[") this.depth++;
      else if ((character === "}" || character === "]") && --this.depth === 0) return at + 1;
    }
    return undefined;
  }
}
