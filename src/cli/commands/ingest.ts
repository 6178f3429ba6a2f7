import type { Action } from "../command.ts";
import { flag, parsedFlag, settingFlags, wholeNumber } from "../flags.ts";
import { type StagingFlags, stageAndFinish, stagingFlags } from "../staging.ts";

export const command: Action<StagingFlags & { skipInvalid?: boolean; exitCode?: number }> = {
  arguments: { "<path...>": "files, folders, quoted globs, or - for standard input" },
  options: [
    flag("--skip-invalid", "stage the other reports when one is broken"),
    // Windows reports a crash as a negative code.
    parsedFlag("--exit-code <n>", "the test runner's exit code", "a whole number", (text) =>
      wholeNumber(text.replace(/^-/, "")) === undefined ? undefined : Number(text),
    ),
    ...settingFlags("repeats", "messages", "sourceRoot"),
    ...stagingFlags('when the build ran: ISO 8601, or "report" (default: now)'),
  ],
  examples: [
    "ingest junit.xml coverage/lcov.info --push --retry",
    "ingest '**/surefire-reports/*.xml' --tag jdk=21",
    "ingest results.json --dry-run",
  ],
  run(call) {
    const { skipInvalid, exitCode } = call.flags;
    return stageAndFinish(call, { paths: call.args, skipInvalid, exitCode });
  },
};
