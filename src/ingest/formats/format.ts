import type { JsonNode } from "../../base/io/json.ts";
import type { FileCoverage } from "../../model/coverage.ts";
import type { Producer, TestResult } from "../../model/test-result.ts";
import type { ReportPaths } from "./paths.ts";
import type { XmlContent, XmlHandler } from "./xml/reader.ts";

/** Takes what a format finds in one report, as it is found. */
export interface ReportSink {
  readonly paths: ReportPaths;
  /** Called once, before all else. */
  begin(format: Format): void;
  test(result: TestResult, line?: number): void;
  /** For a test that is listed, but neither ran nor was meant to be skipped. It gets no row, so the build lacks it. */
  notRun(): void;
  /** Time that no test holds. After a suite's tests, when none of them had a time; without `suite`, for the run alone. */
  suiteTime(seconds: number, suite?: string): void;
  /** A suite's time from its start to its end, with imports and hooks. */
  elapsed(seconds: number, suite: string): void;
  coverage(file: FileCoverage): void;
  /** Names the runner that wrote the tests which follow. */
  producedBy(producer: Producer | undefined): void;
  /** ISO 8601 text, or milliseconds since 1970. */
  startedAt(time: string | number): void;
  warn(message: string, line?: number): void;
}

interface Listed<Syntax, Reader> {
  /** Stored with coverage, so it never changes. */
  name: string;
  /** As messages name it. */
  title: string;
  holds: "tests" | "coverage";
  syntax: Syntax;
  /**
   * What the start of such a file has, and other files in a folder have not. It chooses the formats to load; XML and
   * JSON formats then decide for themselves. The marks of a line format begin with `^`, the start of the report.
   */
  marks: RegExp;
  /** Of file names that promise a report in this format, beside the `.xml` or `.json` of its syntax. */
  endings?: string[];
  load(): Promise<{ format: Reader }>;
}

/** A line of `list.ts`. */
export type Format = Listed<"xml", XmlFormat> | Listed<"json", JsonFormat> | Listed<"lines", LineFormat>;

export type FormatIn<Syntax> = Extract<Format, { syntax: Syntax }>;

export interface XmlFormat extends XmlContent {
  hasRoot(name: string): boolean;
  reader(sink: ReportSink): XmlFormatReader;
}

export interface XmlFormatReader extends XmlHandler {
  /** False when the file turned out to be of another kind. */
  finish(): boolean;
}

export interface JsonFormat {
  /** The root may be any value. */
  recognises(root: JsonNode): boolean;
  read(root: JsonNode, sink: ReportSink): void;
}

/** Known by its marks alone. */
export interface LineFormat {
  read(text: AsyncIterable<string>, sink: ReportSink): Promise<void>;
}
