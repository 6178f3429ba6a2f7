import type { Run, Scope, TagFilter } from "../../model/history.ts";
import type { DataPoint, Fields, Measurement } from "../../model/measurements.ts";
import type { TestIdentity } from "../../model/test-result.ts";
import type { TestCatalogue } from "./catalogue.ts";

/** A suite, a class of it, or a test, by the name that it is stored under. */
export type StoredName = Pick<TestIdentity, "suite"> & Partial<TestIdentity>;

/** Each row of `ci_test` has these, unless it was found as `trouble`. */
export const RESULT_FIELDS = ["duration_seconds", "failed", "retries"];

/** A source may give more rows and fields than were asked for, and a row twice. */
export interface RowQuery {
  measurement: "ci_test" | "ci_suite";
  /** Rows that `trouble` selects may have no field but `failed` or `retries`. */
  selection: "all" | "trouble" | StoredName[];
  /** For `ci_test`, those beyond `RESULT_FIELDS`. */
  fields: readonly string[];
  /** Numbers the rows' names. */
  catalogue: TestCatalogue;
}

/** Takes the rows of one run. */
export interface RowSink {
  run: Run;
  /** A short way for a test that passed at once. A source that takes it tells the catalogue of the file. */
  addPass?(name: number, seconds: number): void;
  add(name: number, fields: Fields): void;
}

/** Where history is kept. A source knows points; what makes a whole transaction or a build is decided above it. */
export interface HistorySource {
  points(measurement: Measurement, scope: Scope): Promise<DataPoint[]>;
  /** For tests and suites, which are too many to hand over as points. */
  readRows(sinks: RowSink[], query: RowQuery): Promise<void>;
  close(): void;
}

export function matchesTags(tags: Record<string, string>, filter: TagFilter): boolean {
  return Object.entries(filter).every(([key, values]) => values.includes(tags[key] ?? ""));
}

/** Runs in order of time, in groups small enough for one query. */
export function windowsOf(sinks: RowSink[], { selection }: RowQuery, mostRows: number): RowSink[][] {
  const windows: RowSink[][] = [];
  let room = 0;
  for (const sink of sinks.toSorted((a, b) => a.run.time - b.run.time)) {
    const rows = Math.min(sink.run.counts?.tests ?? 0, Array.isArray(selection) ? selection.length : Infinity);
    if (rows > room || windows.length === 0) {
      windows.push([]);
      room = mostRows;
    }
    windows.at(-1)?.push(sink);
    room -= rows;
  }
  return windows;
}
