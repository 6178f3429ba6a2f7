import { expect, test } from "vitest";
import { PatternCounter, parseLogPatterns } from "../../../src/ingest/collect/log-patterns.ts";

function counts(log, size) {
  const counter = new PatternCounter(parseLogPatterns(["starts=^warning: \\w+$", "times=^\\d{4}-"]));
  const bytes = Buffer.from(log);
  for (let at = 0; at < bytes.length; at += size) counter.read(bytes.subarray(at, at + size));
  return Object.values(counter.finish());
}

const GITLAB = "2026-01-02T03:04:05.123456Z";
const GITHUB = "2026-01-02T03:04:05.1234567Z";

test.each([
  ["a plain log", "warning: a\r\nno warning: b\n\x1b[33mwarning\x1b[0m: c", 2, 0],
  ["GitLab's headers", `${GITLAB} 01O warning: a\n${GITLAB} 00O\n${GITLAB} 01E \x1b[33mwarning: b\r\n`, 2, 0],
  ["a line that GitLab continues", `${GITLAB} 01O warn\n${GITLAB} 01E other\n${GITLAB} 01O+ing: a\n`, 1, 0],
  ["a continuation that is no start", `${GITLAB} 01O no \n${GITLAB} 01O+warning: a\n`, 0, 0],
  ["GitLab's section marks", `${GITLAB} 00O section_start:1:a\r\n${GITLAB} 00O+\x1b[0Kwarning: a\n`, 1, 0],
  ["GitHub's times", `\ufeff${GITHUB} warning: a\r\n${GITHUB} \r\n${GITHUB} warning: b\r\n`, 2, 0],
  ["a program's own times", `${GITHUB} 2026-01-02 started\n2026-01-02T03:04:05.123Z ended\n`, 0, 2],
])("^ is the start of what the job printed, in %s", (_name, log, starts, times) => {
  for (const size of [1, 7, log.length]) expect(counts(log, size)).toEqual([starts, times]);
});

test("a progress bar of megabytes hides nothing that follows it", () => {
  expect(counts(`${"50%\r".repeat(500_000)}warning: a\n${"x".repeat(2e6)}\nwarning: b`, 65_536)).toEqual([2, 0]);
});
