import { readJson } from "../../../base/io/json.ts";
import { JsonNode } from "../../../base/io/json-node.ts";
import type { Format, FormatIn, JsonFormat, ReportSink } from "../format.ts";
import { holdsAReport } from "../recognise.ts";

/** Reads with the first candidate that recognises the document. */
export async function readJsonReport(
  text: AsyncIterable<string>,
  candidates: FormatIn<"json">[],
  sink: ReportSink,
  fileBytes: number | undefined,
): Promise<Format | undefined> {
  const read = async (root: JsonNode): Promise<Format | undefined> => {
    const found = await recognise(root, candidates);
    if (!found) return undefined;
    sink.begin(found.listed);
    found.format.read(root, sink);
    return found.listed;
  };
  return readJson(text, read, fileBytes, holdsAReport);
}

/** Whether a file begins with a line of JSON that is no report and goes on with other lines, as a program's log does. */
export async function isJsonLog(start: string, candidates: FormatIn<"json">[]): Promise<boolean> {
  const firstLine = /^\{[^\n]*\}(?=\s*\n\s*\S)/.exec(start)?.[0];
  let value: unknown;
  try {
    value = firstLine && JSON.parse(firstLine);
  } catch {
    return false;
  }
  // A report after the log's lines must not be passed over in silence.
  const hasReport = candidates.some(({ marks }) => marks.test(start.slice(firstLine?.length)));
  return value !== undefined && !hasReport && !(await recognise(new JsonNode(value), candidates));
}

/** Loads the candidates one by one. */
async function recognise(
  root: JsonNode,
  candidates: FormatIn<"json">[],
): Promise<{ listed: Format; format: JsonFormat } | undefined> {
  for (const listed of candidates) {
    const { format } = await listed.load();
    if (format.recognises(root)) return { listed, format };
  }
  return undefined;
}
