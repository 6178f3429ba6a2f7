import { rememberingLast } from "../../../base/collections.ts";
import { type ReportedError, TOO_MANY_ERRORS } from "../../../model/test-error.ts";
import type { TestStatus } from "../../../model/test-result.ts";
import type { Attributes } from "../xml/reader.ts";
import { playwrightErrors } from "./playwright-text.ts";

const WORDS: [TestStatus, RegExp][] = [
  ["failed", /^(?:fail(?:ed|ure)?|timed?out|ko|nok|undefined|ambiguous)$/],
  ["errored", /^(?:error(?:ed)?|broken|crashed|aborted|interrupted|(?:hook|cleanup)error)$/],
  [
    "skipped",
    /^(?:not(?:run|executed|runnable|started)|blocked|cancell?ed|xfail(?:ed)?|untested|disabled|skip(?:ped)?|suppressed|filtered|pending|todo|ignored?|inconclusive)$/,
  ],
];
/** CTest writes a test that it could not start as skipped, but counts it as failed. */
const CTEST_COULD_NOT_START = new Set([
  "Unable to find executable",
  "Required Files Missing",
  "Missing Configuration",
  "Fixture dependency failed",
  "Failed to change working directory",
  "Invalid Test Properties",
  "Failed to start",
]);
/** Older versions of Playwright give the test's place and title, and repeat them as a heading of the text. */
const PLACE_AND_TITLE = /^\S+\.[cm]?[jt]sx?:\d+:\d+ /;
const COMPARED_VALUES = /^[ \t]*(?:Expected|Received)\b[^:\n]*:.*/gm;
/** Some runners put only a word like this into `message`, and what happened into the text. */
const SAYS_NOTHING = /^\s*(?:(?:test )?(?:failed|failure|error))?\s*$/i;

/** Of one test. Each may bring much text. */
const MOST_PROBLEMS = 100;

const [statusOfResult, statusOfStatus] = [rememberingLast(statusOfWord), rememberingLast(statusOfWord)];

export const PROBLEM_ELEMENTS = ["failure", "error", "flakyFailure", "flakyError", "rerunFailure", "rerunError"];

/** One of `PROBLEM_ELEMENTS`. */
export interface Problem {
  type: string | undefined;
  message: string;
  text: string;
}

/** What the children of a `<testcase>`, or those of a suite itself, say about it. */
export class Outcome {
  retries = 0;
  private failure: Problem | undefined;
  private error: Problem | undefined;
  private retry: Problem | undefined;
  private all: Problem[] | undefined;
  private notStarted: string | undefined;
  private skipped = false;
  private todo = false;

  /** Returns the problem that the element's text belongs to, if any. */
  note(element: string, attributes: Attributes): Problem | undefined {
    switch (element) {
      case "failure":
      case "error": {
        const problem = this.add(attributes);
        this[element] ??= problem;
        return problem;
      }
      // TestNG's word for a method that is disabled or left out.
      case "ignored":
      case "skipped":
        if (CTEST_COULD_NOT_START.has(attributes.message ?? "")) this.notStarted = attributes.message;
        this.skipped = true;
        this.todo ||= attributes.type === "todo";
        return undefined;
      case "flakyFailure":
      case "flakyError":
      case "rerunFailure":
      case "rerunError":
        this.retries++;
        this.retry = this.add(attributes);
        return this.retry;
      default:
        return undefined;
    }
  }

  get hasProblem(): boolean {
    return this.failure !== undefined || this.error !== undefined;
  }

  status({ status, result }: Attributes): TestStatus {
    if (this.todo) return "skipped";
    if (this.failure) return "failed";
    if (this.error || (this.notStarted && status === "notrun")) return "errored";
    if (this.skipped) return "skipped";
    return (result && statusOfResult(result)) || (status && statusOfStatus(status)) || "passed";
  }

  get message(): string | undefined {
    const problem = this.failure ?? this.error ?? this.retry;
    return problem ? messageOf(problem) : this.notStarted;
  }

  get errors(): ReportedError[] | undefined {
    const first = this.failure ?? this.error ?? this.retry;
    return first && [...new Set([first, ...(this.all ?? [])])].flatMap(errorsOf);
  }

  private add({ type, message = "" }: Attributes): Problem {
    const problem = { type, message, text: "" };
    this.all ??= [];
    if (this.all.length < MOST_PROBLEMS) this.all.push(problem);
    else this.all[MOST_PROBLEMS] = { type: TOO_MANY_ERRORS, message: "", text: "" };
    return problem;
  }
}

function errorsOf({ type, message, text }: Problem): ReportedError[] {
  const several = playwrightErrors(text);
  if (several?.length) return several.map((trace) => ({ trace }));
  // For a retry, Playwright gives the matcher in place of the class.
  const className = type?.startsWith("expect.") ? "Error" : type;
  return [{ type: className, message: SAYS_NOTHING.test(message) && text.trim() ? undefined : message, trace: text }];
}

/** What tells this failure from others of the same test. */
function messageOf({ message, text }: Problem): string {
  if (SAYS_NOTHING.test(message)) return text.trim() || message;
  if (PLACE_AND_TITLE.test(message))
    return (
      text
        .trim()
        .replace(/^.*:\d+:\d+ › .*/, "")
        .trim() || message
    );
  // `expect(received).toBe(expected)` is the same whatever was received.
  const values = message.includes("expect(") && !message.includes("\n") ? text.match(COMPARED_VALUES) : undefined;
  return [message, ...new Set(values?.map((line) => line.trim()))].join("\n");
}

/** Undefined for a word that says that the test ran or passed, or that we do not know. */
export function statusOfWord(word: string): TestStatus | undefined {
  const letters = word.toLowerCase().replace(/[^a-z]/g, "");
  return WORDS.find(([, pattern]) => pattern.test(letters))?.[0];
}
