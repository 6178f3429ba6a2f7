import type { Format } from "./format.ts";

/** Every format that we read, in the order in which they are tried. Only those that a file may be in are loaded. */
// biome-ignore format: one line for each format
export const FORMATS: Format[] = [
  { name: "lcov", title: "lcov", holds: "coverage", syntax: "lines", marks: /^(?:#.*\s+)*(?:TN|SF):/, endings: [".info", ".lcov"], load: () => import("./coverage/lcov.ts") },
  { name: "cobertura", title: "Cobertura", holds: "coverage", syntax: "xml", marks: /<(?:\w+:)?coverage[\s>](?![\s\S]*<(?:\w+:)?project[\s/>])/, load: () => import("./coverage/cobertura.ts") },
  { name: "clover", title: "Clover", holds: "coverage", syntax: "xml", marks: /<(?:\w+:)?coverage[\s>][\s\S]*<(?:\w+:)?project[\s/>]/, load: () => import("./coverage/clover.ts") },
  { name: "opencover", title: "OpenCover", holds: "coverage", syntax: "xml", marks: /<(?:\w+:)?CoverageSession[\s>]/, load: () => import("./coverage/opencover.ts") },
  { name: "go-profile", title: "Go profile", holds: "coverage", syntax: "lines", marks: /^(?:[ \t\n]*mode: *(?:set|count|atomic)(?=\s|$))+(?:\s*\n[^\n]+:\d+\.\d+,|\s*[^\s:]*(?::[\d.]*)?$)/, load: () => import("./coverage/go-profile.ts") },
  { name: "jacoco", title: "JaCoCo", holds: "coverage", syntax: "xml", marks: /<(?:\w+:)?report[\s>]/, load: () => import("./coverage/jacoco.ts") },
  { name: "trx", title: "TRX", holds: "tests", syntax: "xml", marks: /<(?:\w+:)?TestRun[\s>]/, endings: [".trx"], load: () => import("./tests/trx.ts") },
  { name: "nunit", title: "NUnit", holds: "tests", syntax: "xml", marks: /<test-(?:suite\s|(?:results|run)(?:\s[^>]*\b(?:total|testcasecount)\s*=|[\s>](?=[\s\S]*<test-suite\s)))/, load: () => import("./tests/nunit.ts") },
  { name: "xunit", title: "xUnit.net", holds: "tests", syntax: "xml", marks: /<assembl(?:ies[\s>]|y\s[^>]*\b(?:run-date|total)\s*=)/, load: () => import("./tests/xunit.ts") },
  { name: "testng", title: "TestNG", holds: "tests", syntax: "xml", marks: /<testng-results[\s>]/, load: () => import("./tests/testng.ts") },
  { name: "junit", title: "JUnit XML", holds: "tests", syntax: "xml", marks: /<(?:\w+:)?testsuites?[\s>]/, endings: [".junit"], load: () => import("./tests/junit.ts") },
  { name: "jest", title: "Vitest or Jest JSON", holds: "tests", syntax: "json", marks: /"(?:numTotalTests|testResults)"\s*:/, load: () => import("./tests/jest.ts") },
  { name: "ctrf", title: "CTRF", holds: "tests", syntax: "json", marks: /"reportFormat"\s*:\s*"CTRF"|"results"\s*:\s*\{\s*"(?:tool|summary|tests)"/, load: () => import("./tests/ctrf.ts") },
  { name: "vitest-timing", title: "file timings", holds: "tests", syntax: "json", marks: /"totalDuration"\s*:/, load: () => import("./tests/vitest-timing.ts") },
  { name: "mocha", title: "Mocha JSON", holds: "tests", syntax: "json", marks: /"stats"\s*:\s*\{[^}]*"passes"[^}]*\}\s*,\s*"(?:tests|pending|failures|passes)"/, load: () => import("./tests/mocha.ts") },
  { name: "mochawesome", title: "Mochawesome", holds: "tests", syntax: "json", marks: /"stats"\s*:\s*\{[^}]*"testsRegistered"/, load: () => import("./tests/mochawesome.ts") },
  { name: "cucumber", title: "Cucumber JSON", holds: "tests", syntax: "json", marks: /^\[\s*\{(?=[\s\S]*"elements"\s*:\s*\[)(?=[\s\S]*"keyword"\s*:)/, load: () => import("./tests/cucumber.ts") },
  { name: "rspec", title: "RSpec JSON", holds: "tests", syntax: "json", marks: /"summary_line"\s*:|"examples"\s*:\s*\[\s*\{[^{]*"full_description"/, load: () => import("./tests/rspec.ts") },
  { name: "playwright", title: "Playwright JSON", holds: "tests", syntax: "json", marks: /^\{\s*"config"\s*:\s*\{[\s\S]*"(?:forbidOnly|fullyParallel)"\s*:/, load: () => import("./tests/playwright.ts") },
  { name: "go-test", title: "go test -json", holds: "tests", syntax: "lines", marks: /^(?:(?![<{[])[^\n]*\n){0,200}\{(?=[^\n]*"(?:Package|ImportPath|Test|Output)"\s*:)[^\n{]*"Action"\s*:\s*"(?:start|run|output|pass|fail|skip|build-\w+)"/, load: () => import("./tests/go-test.ts") },
  { name: "dart", title: "Dart or Flutter JSON", holds: "tests", syntax: "lines", marks: /^(?:(?![<{])[^\n]*\n){0,200}\{(?=[^\n]*"protocolVersion"\s*:)[^\n{]*"type"\s*:\s*"start"/, load: () => import("./tests/dart.ts") },
  { name: "tap", title: "TAP", holds: "tests", syntax: "lines", marks: /^(?:(?:\[[\d:]+\] )?\S+ \.{2,} *(?:skipped:[^\n]*)?\n)*(?:(?:#|pragma [+-])[^\n]*\n\s*)*(?:TAP [Vv]ersion \d+\s*\n|Bail out!|(?:(?:not )?ok|skip|todo) 1 [^\n]*\[\w+ ms\] - |1\.\.\d+[ \t]*(?:(?:#|todo )[^\n]*)?(?:\n|$)|(?:not )?ok 1(?: -|\s*\n)|(?:(?:not )?ok(?! {2}\t)\s|(?:skip|todo) 1 )(?:[^\n]*\n)*?(?:1\.\.\d+\s*(?:\n|$)|(?:(?:not )?ok|skip|todo) 2\b|Bail out!))/, endings: [".tap"], load: () => import("./tests/tap.ts") },
  { name: "istanbul-summary", title: "Istanbul's summary", holds: "coverage", syntax: "json", marks: /"total"\s*:\s*\{\s*"(?:lines|branches|statements|functions)"/, load: () => import("./coverage/istanbul-summary.ts") },
  { name: "istanbul", title: "Istanbul JSON", holds: "coverage", syntax: "json", marks: /"(?:statementMap|branchMap)"\s*:\s*\{|"path"\s*:\s*"[^"]*"\s*,\s*"s"\s*:\s*\{/, load: () => import("./coverage/istanbul.ts") },
  { name: "coverage-py", title: "coverage.py JSON", holds: "coverage", syntax: "json", marks: /"(?:show_contexts|executed_lines|num_statements)"\s*:/, load: () => import("./coverage/coverage-py.ts") },
  { name: "simplecov", title: "SimpleCov", holds: "coverage", syntax: "json", marks: /"simplecov_version"\s*:|"coverage"\s*:\s*\{\s*"[^"]*"\s*:\s*(?:\{\s*"lines"\s*:\s*)?\[\s*(?:null|\d)/, load: () => import("./coverage/simplecov.ts") },
];
