// Writes the two measurements that grow with a report, several times faster than the client's `Point`.
// A property test holds the two ways equal. Names must have been through `cleanName`, and text through `oneLine`.

import { rememberingLast } from "../base/collections.ts";
import type { LineBlock } from "../base/io/line-block.ts";
import { roundSeconds } from "../base/numbers.ts";
import { compareText } from "../base/text.ts";
import type { BuildContext } from "../model/build-context.ts";
import type { SuiteCounts, TestStatus } from "../model/test-result.ts";
import { type Remark, statusAt, type TestGroup, type TestTable } from "../model/test-table.ts";
import { errorFields } from "./error-fields.ts";
import { LineWriter } from "./line-writer.ts";

const FAILED_FIELD = { passed: ",failed=0i", failed: ",failed=1i", errored: ",failed=1i", skipped: "" };

export function testEncoder({ tags, commit, runId }: BuildContext, timestamp: string): (table: TestTable) => LineBlock {
  const [first, second, third, last] = tagsAround(tags, ["class", "suite", "test"]);
  const commitField = commit ? `commit_sha=${quoted(commit)},` : "";
  const runField = stringField("run_id", runId);
  const afterName = Buffer.from(`${last} ${commitField}duration_seconds=`);
  const endOf = (status: TestStatus, file: string, remark: Remark = {}): Buffer => {
    const { message, retries } = remark;
    const errors = remark.evidence ? errorFields(remark) : {};
    const later = (key: string): string => (Object.hasOwn(tags, key) ? "" : stringField(key, errors[key]));
    const first = `${later("error_detail")}${later("error_place")}${later("error_type")}`;
    const optional = `${stringField("file", file)}${later("further_errors")}${stringField("message", message)}${retries ? `,retries=${retries}i` : ""}`;
    return Buffer.from(`${first}${FAILED_FIELD[status]}${optional}${runField},status="${status}" ${timestamp}\n`);
  };
  // Some runners give each test a class of its own, so what does not depend on the class is kept between groups.
  const [withoutClass, beforeClass] = [Buffer.from(`ci_test${first}`), Buffer.from(`ci_test${first},class=`)];
  const afterClass = rememberingLast((suite) => Buffer.from(`${second}${tag("suite", suite)}${third},test=`));
  const passedEndOf = rememberingLast((file) => endOf("passed", file));

  const writer = new LineWriter();
  const writeGroup = (table: TestTable, { suite, class: className, file = "", start, end }: TestGroup): void => {
    const { names, offsets, seconds, remarks } = table;
    const classBytes = Buffer.from(className);
    const lineStart = writer.length;
    writer.bytes(className ? beforeClass : withoutClass);
    writer.tagValue(classBytes, 0, classBytes.length);
    writer.bytes(afterClass(suite));
    const nameStart = writer.length;
    const passedEnd = passedEndOf(file);
    for (let row = start; row < end; row++) {
      const status = statusAt(table, row);
      const remark = remarks.get(row);
      if (row > start) writer.repeat(lineStart, nameStart);
      writer.tagValue(names, offsets[row] as number, offsets[row + 1] as number);
      writer.bytes(afterName);
      writer.float(seconds[row] as number);
      writer.bytes(status === "passed" && !remark ? passedEnd : endOf(status, file, remark));
    }
  };
  return (table) => {
    for (const group of table.groups) writeGroup(table, group);
    return { data: writer.take(), lines: table.statuses.length };
  };
}

export function suiteEncoder(
  { tags, commit, runId }: BuildContext,
  timestamp: string,
): (suite: string, counts: SuiteCounts) => string {
  const [before, after] = tagsAround(tags, ["suite"]);
  const commitField = commit ? `commit_sha=${quoted(commit)},` : "";
  const runField = stringField("run_id", runId);
  const [mayHaveElapsed, mayHaveDigest] = ["elapsed_seconds", "report_digest"].map((key) => !Object.hasOwn(tags, key));
  return (suite, { tests, passed, failed, errored, skipped, flaky, seconds, elapsed, reportDigest }) => {
    const elapsedField = mayHaveElapsed && elapsed ? `elapsed_seconds=${roundSeconds(elapsed)},` : "";
    const digest = mayHaveDigest ? stringField("report_digest", reportDigest) : "";
    return (
      `ci_suite${before}${tag("suite", suite)}${after} ${commitField}duration_seconds=${roundSeconds(seconds)},${elapsedField}` +
      `errored=${errored}i,failed=${failed}i,flaky=${flaky}i,passed=${passed}i${digest}${runField},skipped=${skipped}i,tests=${tests}i ${timestamp}`
    );
  };
}

/** Tags go in sorted order, so the build's stand before, between and after the point's own. */
function tagsAround(tags: BuildContext["tags"], own: string[]): string[] {
  const sorted = Object.entries(tags).sort(([a], [b]) => compareText(a, b));
  const between = (low = "", high = "\uffff"): string =>
    sorted.map(([key, value]) => (key > low && key < high ? tag(escaped(key), value) : "")).join("");
  return Array.from({ length: own.length + 1 }, (_, index) => between(own[index - 1], own[index]));
}

function tag(key: string, value: string): string {
  return value ? `,${key}=${escaped(value)}` : "";
}

function escaped(name: string): string {
  return name.replace(/[ ,=]/g, "\\$&");
}

function stringField(key: string, value: string | undefined): string {
  return value ? `,${key}=${quoted(value)}` : "";
}

function quoted(text: string): string {
  return `"${text.replace(/["\\]/g, "\\$&")}"`;
}
