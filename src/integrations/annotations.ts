// GitHub's workflow commands, which mark failures in the view of a pull request's files.

import { posix } from "node:path";
import { groupBy, withoutUndefined } from "../base/collections.ts";
import { plural, shorten } from "../base/text.ts";
import type { Explanation, FailedTest } from "../insights/explain/explanation.ts";
import { failureLines } from "../insights/explain/output/failure-lines.ts";
import { jobName } from "../insights/history/where.ts";
import { testName } from "../model/test-name.ts";

/** GitHub keeps this many of each level from one step, and drops the rest without a word. */
const MOST_ERRORS = 10;
const MESSAGE_CHARACTERS = 4096;
const MESSAGE_LINES = 30;
const TITLE_CHARACTERS = 255;

/** One line for each gap and each failure that is not excused, as far as GitHub takes them, and a notice of the rest. */
export function annotationsOf({ failures, jobs }: Explanation): string[] {
  const gaps = jobs.flatMap((job) =>
    job.gaps.map(({ text, tests = [] }) =>
      command(
        "error",
        { title: `Not a whole run: ${jobName(job)}` },
        [text, ...tests.slice(0, MOST_ERRORS).map(testName)].join("\n"),
      ),
    ),
  );
  const all = [...gaps, ...causesFirst(failures.filter(({ excused }) => !excused)).map(failureCommand)];
  if (all.length <= MOST_ERRORS) return all;
  const rest = `${plural(all.length - MOST_ERRORS, "more failure")} not marked, since GitHub takes ${MOST_ERRORS} from a step.`;
  return [...all.slice(0, MOST_ERRORS), command("notice", { title: "ci-metrics explain" }, rest)];
}

/** Forty failures with one cause must not crowd out the one with another. */
function causesFirst(failures: FailedTest[]): FailedTest[] {
  const groups = [...groupBy(failures, ({ cause }) => cause).values()];
  return [...groups.map(([first]) => first), ...groups.flatMap((group) => group.slice(1))];
}

function failureCommand(failure: FailedTest): string {
  const text = [failureLines(failure, MESSAGE_LINES).join("\n"), failure.evidence].filter(Boolean).join("\n\n");
  return command("error", { ...placeOf(failure), title: testName(failure) }, text);
}

/** A frame without its source may have no path from the repository's root, which GitHub needs. */
function placeOf({ file, message, place }: FailedTest): { file?: string; line?: string } {
  const known = place.find(({ source }) => source !== null);
  const inTest = place.find((frame) => file && posix.basename(frame.file) === posix.basename(file));
  const frame = known ?? (file ? { file, line: inTest?.line ?? lineIn(message ?? "", file) } : place[0]);
  return { file: frame?.file, line: frame?.line?.toString() };
}

/** Without a stack that we can read, the message may still name the line. */
function lineIn(message: string, file: string): string | undefined {
  const places = message.matchAll(/([^\s/\\"'(:↵]+)(?::(?:line )?|", line )([1-9]\d*)/g);
  return [...places].find(([, name]) => name === posix.basename(file))?.[2];
}

function command(
  level: "error" | "notice",
  place: { file?: string; line?: string; title: string },
  text: string,
): string {
  const properties = Object.entries(withoutUndefined({ ...place, title: shorten(place.title, TITLE_CHARACTERS) }));
  const written = properties.map(([key, value]) => `${key}=${escaped(value, /[%\r\n:,]/g)}`);
  return `::${level} ${written.join(",")}::${escaped(shorten(text, MESSAGE_CHARACTERS), /[%\r\n]/g)}`;
}

/** The runner also obeys an older form of command, `##[…]`, anywhere in a line, and so do Azure and TeamCity. */
function escaped(text: string, special: RegExp): string {
  return text.replace(special, encodeURIComponent).replace(/##(?=\w*\[)/g, "##_");
}
