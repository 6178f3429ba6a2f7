import { escape as escaper, Point } from "@influxdata/influxdb-client";
import type { BuildContext } from "../model/build-context.ts";
import type { LineBlock } from "../model/line-block.ts";
import { type DataPoint, fieldType } from "../model/measurements.ts";
import type { TestResult } from "../model/test-result.ts";
import { compareText } from "../model/text.ts";
import { escapeTag, LineWriter } from "./line-writer.ts";

/** One line of Line Protocol. Names must have been through `cleanName`, and text through `oneLine`. */
export function encodePoint({ measurement, tags, fields, timestamp }: DataPoint): string {
  const point = new Point(measurement).timestamp(timestamp);
  for (const [key, value] of Object.entries(tags)) point.tag(key, value);
  for (const [key, value] of Object.entries(fields)) {
    if (value === undefined) continue;
    const type = fieldType(measurement, key);
    if (type === "string") point.stringField(key, value);
    else if (type === "integer") point.intField(key, value);
    else if (type === "float") point.floatField(key, value);
    else throw new Error(`${measurement} has no field ${key}`);
  }
  const line = point.toLineProtocol();
  if (line === undefined) throw new Error(`a ${measurement} point has no fields`);
  return line;
}

const FAILED_FIELD = { passed: ",failed=0i", failed: ",failed=1i", errored: ",failed=1i", skipped: "" };

/** Writes `ci_test` lines several times faster than `Point`. A property test holds the two equal. */
export function testEncoder(
  { tags, commit, runId }: BuildContext,
  timestamp: string,
): (results: TestResult[]) => LineBlock {
  // Tags go in sorted order, so the build's stand before, between and after the test's three.
  const sorted = Object.entries(tags).sort(([a], [b]) => compareText(a, b));
  const between = (low: string, high: string): string =>
    sorted.map(([key, value]) => (key > low && key < high ? tag(key, value) : "")).join("");
  const [first, second, third] = [between("", "class"), between("class", "suite"), between("suite", "test")];
  const commitField = commit ? `commit_sha=${escaper.quoted(commit)},` : "";
  const afterName = Buffer.from(`${between("test", "\uffff")} ${commitField}duration_seconds=`);
  const endOf = ({ status, file }: TestResult, optional = ""): Buffer =>
    Buffer.from(
      `${FAILED_FIELD[status]}${stringField("file", file)}${optional}${stringField("run_id", runId)},status="${status}" ${timestamp}\n`,
    );

  const writer = new LineWriter();
  let last: TestResult | undefined;
  let beforeName = Buffer.alloc(0);
  let passedEnd: Buffer = beforeName;
  return (results) => {
    for (const result of results) {
      const { suite, message, retries } = result;
      if (suite !== last?.suite || result.class !== last.class || result.file !== last.file) {
        beforeName = Buffer.from(
          `ci_test${first}${tag("class", result.class)}${second}${tag("suite", suite)}${third},test=`,
        );
        passedEnd = endOf({ ...result, status: "passed" });
        last = result;
      }
      writer.bytes(beforeName);
      writer.tagValue(result.test);
      writer.bytes(afterName);
      writer.tagValue(String(result.seconds));
      if (result.status === "passed" && !message && !retries) writer.bytes(passedEnd);
      else writer.bytes(endOf(result, `${stringField("message", message)}${retries ? `,retries=${retries}i` : ""}`));
    }
    return { data: writer.take(), lines: results.length };
  };
}

function tag(key: string, value: string): string {
  return value ? `,${escapeTag(key)}=${escapeTag(value)}` : "";
}

function stringField(key: string, value: string | undefined): string {
  return value ? `,${key}=${escaper.quoted(value)}` : "";
}
