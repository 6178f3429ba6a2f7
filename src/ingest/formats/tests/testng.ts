import { entryOf } from "../../../base/collections.ts";
import { compareText, detached } from "../../../base/text.ts";
import type { ReportedError } from "../../../model/test-error.ts";
import type { TestStatus } from "../../../model/test-result.ts";
import type { ReportSink, XmlFormat, XmlFormatReader } from "../format.ts";
import type { Attributes } from "../xml/reader.ts";
import { brokenSuite, joinNames, readMilliseconds, statusReader, UntimedTests } from "./fields.ts";

/** TestNG's `testng-results.xml`. */
export const format: XmlFormat = {
  hasRoot: (name) => name === "testng-results",
  withText: ["message", "value", "full-stacktrace"],
  leftOut: ["reporter-output", "groups", "attributes", "short-stacktrace"],
  reader: (sink) => new TestngReader(sink),
};

const statusOf = statusReader("status", {
  PASS: "passed",
  SUCCESS_PERCENTAGE_FAILURE: "passed",
  FAIL: "failed",
  SKIP: "skipped",
});

/** One call of a test or configuration method. */
interface Call {
  method: string;
  instance: string;
  parameters: string[];
  status: TestStatus;
  kind: "test" | "attempt" | "configuration";
  seconds: number;
  startedAt: string;
  error?: ReportedError;
  line: number;
  /** The failed attempts before it. */
  attempts: Call[];
}

class TestngReader implements XmlFormatReader {
  private readonly names = { suite: "", test: "", class: "" };
  /** Those of the open class, since an attempt may stand anywhere in it. */
  private calls: Call[] = [];
  private call: Call | undefined;
  private content = "";
  /** Of the open `<test>`. */
  private times: { own?: string; untimed: UntimedTests } = { untimed: new UntimedTests() };

  constructor(private readonly sink: ReportSink) {}

  open(name: string, attributes: Attributes, line: number): void {
    this.content = "";
    if (name === "suite" || name === "test" || name === "class") this.names[name] = attributes.name ?? "";
    if (name === "suite") this.sink.startedAt(attributes["started-at"] ?? "");
    else if (name === "test") this.times = { own: attributes["duration-ms"], untimed: new UntimedTests() };
    else if (name === "test-method") this.openCall(attributes, line);
    else if (name === "value" && attributes["is-null"] === "true") this.content = "null";
    else if (name === "exception" && this.call) this.call.error = { type: detached(attributes.class ?? "") };
  }

  text(text: string): void {
    this.content += text;
  }

  close(name: string): void {
    const { call } = this;
    if (name === "class" || name === "testng-results") this.closeClass();
    else if (name === "test") this.closeTest();
    else if (name === "test-method") this.call = undefined;
    else if (name === "value") call?.parameters.push(detached(this.content.trim()));
    else if (name === "message" && call?.error) call.error.message = detached(this.content.trim());
    else if (name === "full-stacktrace" && call?.error) call.error.trace = detached(this.content.trim());
  }

  finish(): boolean {
    return true;
  }

  private openCall(attributes: Attributes, line: number): void {
    const isSet = (name: string): boolean => attributes[name]?.toLowerCase() === "true";
    this.call = {
      method: detached(attributes.name ?? ""),
      instance: detached(attributes["test-instance-name"] ?? ""),
      parameters: [],
      status: statusOf(attributes.status, line),
      kind: isSet("is-config") ? "configuration" : isSet("retried") ? "attempt" : "test",
      seconds: readMilliseconds(attributes["duration-ms"], this.sink, line),
      startedAt: detached(attributes["started-at"] ?? ""),
      line,
      attempts: [],
    };
    if (this.call.kind === "test") this.times.untimed.add(this.call.status, attributes["duration-ms"]);
    if (this.call.kind !== "configuration" || this.call.status === "failed") this.calls.push(this.call);
  }

  private closeTest(): void {
    const { times, names, sink } = this;
    const [seconds, suite] = [readMilliseconds(times.own, sink), joinNames(names.suite, names.test)];
    sink.elapsed(seconds, suite);
    if (times.untimed.needSuiteTime) sink.suiteTime(seconds, suite);
  }

  private closeClass(): void {
    const suite = joinNames(this.names.suite, this.names.test);
    const calls = this.calls.sort((a, b) => compareText(a.startedAt, b.startedAt));
    const tests = withAttempts(calls.filter(({ kind }) => kind !== "configuration"));
    this.calls = [];
    for (const { method, instance, parameters, status, seconds, error, line, attempts } of tests) {
      const errors = [status === "failed" ? error : undefined, ...attempts.toReversed().map((one) => one.error)];
      this.sink.test(
        {
          suite,
          class: this.names.class,
          test: parameters.length > 0 ? `${method}(${parameters.join(", ")})` : method,
          status,
          seconds,
          retries: attempts.length || undefined,
          message: messageOf(status === "failed" ? error : attempts.at(-1)?.error),
          errors: status === "failed" || attempts.length > 0 ? errors.flatMap((one) => one ?? []) : undefined,
          sortKey: instance || undefined,
        },
        line,
      );
    }
    const broken = calls.filter(({ kind }) => kind === "configuration");
    const errors = broken.map(
      ({ error, method }) => error ?? { message: `The configuration method ${method} failed.` },
    );
    if (broken[0])
      this.sink.test(brokenSuite(this.names.class, messageOf(errors[0]), { suite, errors }), broken[0].line);
  }
}

function messageOf(error: ReportedError | undefined): string | undefined {
  return error && [error.type, error.message].filter(Boolean).join(": ");
}

/**
 * Gives each attempt to the next call with its parameters, or, since those may print differently each time, to the next
 * call of its method. Where no such call follows, the last one takes it; where there is none, the test failed.
 */
function withAttempts(calls: Call[]): Call[] {
  const exactKey = ({ method, instance, parameters }: Call): string =>
    JSON.stringify([method, instance, parameters]).replace(/@[\da-f]+/g, "");
  const tests = calls.filter(({ kind }) => kind === "test");
  if (tests.length === calls.length) return tests;

  const lastTests = new Map(tests.flatMap((test) => [exactKey(test), test.method].map((key) => [key, test] as const)));
  const waiting = new Map<string, Call[]>();
  for (const call of calls) {
    const key = exactKey(call);
    if (call.kind === "attempt") {
      entryOf(waiting, lastTests.has(key) || !lastTests.has(call.method) ? key : call.method, () => []).push(call);
      continue;
    }
    call.attempts = [key, call.method].flatMap((own) => waiting.get(own) ?? []);
    waiting.delete(key);
    waiting.delete(call.method);
  }
  for (const [key, attempts] of waiting) {
    const test = lastTests.get(key);
    if (test) test.attempts = test.attempts.concat(attempts);
    else tests.push({ ...(attempts.at(-1) as Call), status: "failed", attempts: attempts.slice(0, -1) });
  }
  return tests;
}
