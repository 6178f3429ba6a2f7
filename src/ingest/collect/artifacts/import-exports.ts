import { decodePoint } from "../../../line-protocol/decode.ts";
import { type BuildFacts, OTHER_BRANCH } from "../../../model/build-context.ts";
import { badInput, isError } from "../../../model/errors.ts";
import { type ExportSource, type Imported, importSpool, isExport } from "../../../spool/import.ts";
import type { Spool } from "../../../spool/spool.ts";
import { withFiles } from "./content.ts";
import type { ShippedRuns } from "./shipped-runs.ts";
import type { ArtifactBuild } from "./source.ts";

/** Imports the spool exports in a download. Throws `bad-input` if one is damaged, or claims more than it may. */
export function importExports(
  spool: Spool,
  { path, name, build }: { path: string; name: string; build: ArtifactBuild },
  shipped: ShippedRuns,
): Promise<Imported> {
  return withFiles(path, name, async (files) => {
    const exports: ExportSource[] = [];
    for (const file of files) if (await isExport(file).catch(asNoExport)) exports.push(file);
    let refused = 0;
    const result = await importSpool(spool, exports, (lines) => {
      const runs: string[] = [];
      for (const line of lines) {
        if (!build.isTrusted && !isOfPullRequest(line, build.facts)) {
          refused++;
          return false;
        }
        if (line.startsWith("ci_run,")) runs.push(line);
      }
      for (const line of runs) shipped.addPoint(decodePoint(line));
      return true;
    });
    if (refused === 0) return result;
    throw badInput("a fork may have written it, and it holds results that are not of its own pull request's run", "");
  });
}

/** Reading it as a report says what is wrong with it. */
function asNoExport(error: unknown): false {
  if (!isError(error, "bad-input")) throw error;
  return false;
}

/** Every line is asked, since a server files each by its own tags. */
function isOfPullRequest(line: string, { runId, pullRequest }: BuildFacts): boolean {
  const { measurement, tags, fields } = decodePoint(line);
  if (tags.branch !== OTHER_BRANCH || fields.run_id !== runId) return false;
  const claimed = fields.pull_request;
  return measurement !== "ci_run" || (Boolean(claimed) && claimed === (pullRequest ?? claimed));
}
