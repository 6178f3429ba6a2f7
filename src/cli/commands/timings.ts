import { writeOutputFile } from "../../base/io/output-file.ts";
import { detectFacts } from "../../config/context.ts";
import { withHistory } from "../../insights/history/open.ts";
import { measureTimings } from "../../insights/split/timings.ts";
import { type Timings, timingsJson } from "../../insights/split/timings-file.ts";
import { isError, messageOf, usageError } from "../../model/errors.ts";
import { type Action, runtimeOf } from "../command.ts";
import { commonFlags, flag, momentFlag, serverFlags, under } from "../flags.ts";
import { type HistoryFlags, historyFlags, historyRequest } from "../history-flags.ts";
import { retryFlags } from "../pushing.ts";

const WITHOUT_TIMES = "The timings are empty, so split will go by count.";

interface Flags extends HistoryFlags {
  output?: string;
  until?: number;
}

export const command: Action<Flags> = {
  options: [
    flag("--output <file>", "write the timings to this file"),
    ...commonFlags(),
    ...historyFlags("the start: a date, or a duration ago (default: 30d)", [
      momentFlag("--until <when>", "the end: a date, or a duration ago (default: now)"),
    ]),
    ...under("Requests (2 retries by default)", retryFlags()),
    ...serverFlags(),
  ],
  examples: ["timings --job unit --output timings.json", "timings --this-project --job e2e --tag os=linux"],
  async run(call) {
    const { flags, terminal } = call;
    const { since, until, output } = flags;
    if ((since ?? -1) >= (until ?? Date.now()))
      throw usageError("the period is empty", "Give a --since in the past, and before --until.");
    const runtime = await runtimeOf(call);
    const source = { ...historyRequest(flags, runtime), toleratesDamage: true };
    const { defaultBranch } = (await detectFacts(runtime)).facts;
    const request = { since, until, defaultBranch, hasBranch: source.filter.branch !== undefined };

    let timings: Timings = { files: new Map(), classes: new Map() };
    try {
      timings = await withHistory(runtime, source, (history) => measureTimings(history, request, runtime.now()));
      if (timings.files.size + timings.classes.size === 0) {
        const branch = source.filter.branch ?? "the default branch";
        terminal.warn(`no build of ${branch} has test results; check --job and --branch. ${WITHOUT_TIMES}`);
      }
    } catch (error) {
      // Uneven shards are better than a pipeline that cannot start.
      if (!isError(error, "unreachable")) throw error;
      terminal.warn(`${messageOf(error)}. ${WITHOUT_TIMES}`);
    }

    const json = timingsJson(timings);
    if (output) writeOutputFile(runtime.settings.resolvePath(output), `${JSON.stringify(json, undefined, 2)}\n`);
    if (flags.json || !output) terminal.json(json);
    else
      terminal.print(`Wrote ${terminal.safe(output)}. Files: ${timings.files.size}, classes: ${timings.classes.size}.`);
  },
};
