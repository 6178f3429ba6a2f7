import { expect, test } from "vitest";
import { parseReportTime } from "../../../src/ingest/formats/report-time.ts";

test.each([
  ["2026-03-02T09:30:00 CET", true],
  ["2026-03-02T17:30:00 JST", true],
  ["2026-03-02T19:00:00 ACDT", true],
  ["2026-03-02T03:30:00 EST", true],
  ["2026-03-02T14:00:00 GMT+05:30", true],
  ["2026-03-02 08:30:00 UTC", true],
  ["2 Mar 2026 08:30:00 GMT", true],
  ["2026-03-02T08:30:00 CST", false],
  ["2026-03-02T08:30:00 IST", false],
])("%s is half past eight, and its zone is known: %s", (text, zoned) => {
  expect(parseReportTime(text)).toMatchObject({ ms: Date.UTC(2026, 2, 2, 8, 30), zoned });
});

test("what is no time is not guessed", () => {
  expect(["02/03/2026 08:30:00", "2 Mrz 2026 08:30:00 GMT", "now"].filter(parseReportTime)).toEqual([]);
});
