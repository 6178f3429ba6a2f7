// What the test formats have in common.

import { WRITE_AGAIN } from "../../../base/io/faults.ts";
import { quote } from "../../../base/text.ts";
import { badInput } from "../../../model/errors.ts";
import type { TestResult, TestStatus } from "../../../model/test-result.ts";
import type { ReportSink } from "../format.ts";
import { parseSeconds, secondsFromMs } from "../seconds.ts";

/** Far more than is stored of a message, so that a secret which begins in the stored part is whole when it is masked. */
export const MESSAGE_CHARACTERS = 16 * 1024;

/** A time in seconds, as a number or as text. One that is unusable is 0, with a warning. */
export function readSeconds(time: unknown, sink: ReportSink, line?: number): number {
  const text = typeof time === "string" ? time : JSON.stringify(time ?? undefined);
  const seconds = parseSeconds(text);
  if (seconds === undefined) sink.warn(`the time ${quote(time)} is no usable number, and counts as 0`, line);
  return seconds ?? 0;
}

export function readMilliseconds(time: unknown, sink: ReportSink, line?: number): number {
  return secondsFromMs(time, (problem) => sink.warn(problem, line));
}

/** Reads a runner's words for outcomes, in any case. An unknown word is refused, since a guess may hide a failure. */
export function statusReader(
  what: string,
  statuses: Record<string, TestStatus>,
): (word: string | undefined, line: number) => TestStatus {
  const known = new Map(Object.entries(statuses).map(([word, status]) => [word.toLowerCase(), status]));
  return (word, line) => {
    const status = known.get(word?.trim().toLowerCase() ?? "");
    if (status) return status;
    const problem = `a test's ${what} is ${word === undefined ? "missing" : quote(word)}`;
    throw badInput(`${problem}, but must be one of ${Object.keys(statuses).join(", ")}`, WRITE_AGAIN, { line });
  };
}

/** The one errored test that stands for an error of a suite outside its tests. */
export function brokenSuite(name: string, message: string | undefined, place: Partial<TestResult> = {}): TestResult {
  return {
    suite: name,
    class: name,
    test: name,
    ...place,
    status: "errored",
    seconds: 0,
    message: message?.trim() || "The suite failed outside its tests.",
  };
}

/** Joins the names of nested suites, as Vitest does. */
export function joinNames(...names: (string | null | undefined)[]): string {
  return names.filter(Boolean).join(" > ");
}

/** What a full name has before the test's own: the titles of the groups around it. */
export function groupOf(fullName: string, ownName: string): string {
  return fullName.endsWith(ownName) ? fullName.slice(0, fullName.length - ownName.length).trim() : "";
}

/** Adds to a message that arrives in parts, until it is long enough. */
export function extended(message: string, more: string): string {
  return message.length < MESSAGE_CHARACTERS ? message + more.slice(0, MESSAGE_CHARACTERS) : message;
}

/** Tells whether a suite's own time has to count: some of its tests ran, and none has a time. */
export class UntimedTests {
  private hasRun = false;
  private hasTime = false;

  /** `time` is the test's time as the report has it. */
  add(status: TestStatus, time: unknown): void {
    this.hasRun ||= status !== "skipped";
    this.hasTime ||= time !== undefined && time !== null;
  }

  get needSuiteTime(): boolean {
    return this.hasRun && !this.hasTime;
  }
}
