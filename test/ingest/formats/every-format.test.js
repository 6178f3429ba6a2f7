import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { withJson } from "../../../src/base/io/json.ts";
import { withStreamedJson } from "../../../src/base/io/json-stream.ts";
import { FORMATS } from "../../../src/ingest/formats/list.ts";
import { readReport } from "../../../src/ingest/formats/read-report.ts";
import { markedFormats } from "../../../src/ingest/formats/recognise.ts";
import { read } from "../../support/in-process.js";
import { fixture, junit, workspace } from "../../support/index.js";

/** A report of each format, with the start that it states. */
const SAMPLES = [
  ["junit", "vitest.xml"],
  ["jest", "jest.json"],
  ["ctrf", "vitest-ctrf.json"],
  ["vitest-timing", "file-timings.json", "2026-03-02T08:30:00"],
  ["trx", "mstest.trx", "2026-03-02T08:30:00"],
  ["nunit", "nunit2.xml", "2026-12-20T21:19:21"],
  ["nunit", "nunit3.xml", "2026-03-02T08:30:00"],
  ["xunit", "xunit.xml", "2026-03-02T08:30:00"],
  ["testng", "testng-results.xml", "2026-12-20T21:19:20"],
  ["tap", "node.tap"],
  ["tap", "tape.tap"],
  ["tap", "bats.tap"],
  ["go-test", "go-test.jsonl", "2026-12-20T21:19"],
  ["dart", "dart.jsonl"],
  ["mocha", "mocha.json", "2026-12-20T21:1"],
  ["mochawesome", "mochawesome.json", "2026-12-20T21:1"],
  ["cucumber", "cucumber.json"],
  ["rspec", "rspec.json"],
  ["playwright", "playwright.json", "2026-12-20T21:1"],
  ["lcov", "lcov.info"],
  ["cobertura", "cobertura.xml"],
  ["jacoco", "jacoco.xml"],
  ["istanbul-summary", "coverage-summary.json"],
  ["istanbul", "coverage-final.json"],
  ["clover", "clover-jest.xml"],
  ["clover", "clover-phpunit.xml"],
  ["clover", "openclover.xml"],
  ["opencover", "opencover.xml"],
  ["go-profile", "cover.out"],
  ["coverage-py", "coverage-py.json"],
  ["simplecov", "simplecov.json"],
  ["simplecov", "simplecov-formatted.json"],
];

const ORDINARY_FILES = {
  "build.log": "Compiling\nTAP version 13\nok 1 - quoted\n<testsuite>\n",
  "go.txt": "ok  \tshop\t0.1s\nok  \tshop/tax\t0.1s\n",
  health: "ok\n",
  "copy.log": "ok 1 file copied\n",
  "server.jsonl": '{"level":"info","total":3}\n{"level":"info","results":[]}\n{"level":"in',
  "server.json": '{"level":"info"}\n{"level":"warn"}\n',
  "docker.log": '{"Type":"container","Action":"start"}\n{"type":"start"}\n',
  "list.json": '[{"name":"a","elements":[1]}]',
  "stats.json": '{"stats":{"tests":1},"config":{},"examples":[]}',
  "page.html": "<html><pre><testsuite> <TestRun> <assemblies></pre>",
  "settings.yaml": "mode: set\nlevel: 3",
  "mode.txt": "mode: counting\n",
  ".last_run.json": '{"result":{"line":85.71}}',
  "limits.json": '{"web":{"coverage":{"lines":80}},"meta":{},"files":{},"totals":{}}',
  "empty.log": "",
};

const text = (name) => readFileSync(fixture(name), "utf8");
const inFolder = (others) => read({}, { others, paths: ["."] });

const UNPLACED = {
  place: (path) => ({ path }),
  nearby: () => [],
  ...Object.fromEntries(["firstExisting", "existingTail", "isAbsolute"].map((name) => [name, () => undefined])),
};

/** All that a format says, without the rest of `ingest`. */
async function said(feed) {
  const calls = [];
  const note = (...values) => void calls.push(values);
  const same = (path) => path;
  await feed({
    paths: { relative: same, name: same, ...UNPLACED },
    begin: ({ name }) => note(name),
    ...Object.fromEntries(
      ["test", "notRun", "coverage", "suiteTime", "elapsed", "producedBy", "startedAt", "warn"].map((name) => [
        name,
        note,
      ]),
    ),
  });
  return calls;
}

async function* chunks(content, size = 65_536) {
  for (let at = 0; at < content.length; at += size) yield content.slice(at, at + size);
}

test("every format has a sample here", () => {
  const names = FORMATS.map(({ name }) => name);
  expect(new Set(SAMPLES.map(([format]) => format))).toEqual(new Set(names));
});

test("ordinary logs and JSON beside a report do no harm", async () => {
  expect((await inFolder({ ...ORDINARY_FILES, "r.xml": junit({ a: "P" }) })).run.tests).toBe(1);
});

test.each(["empty.trx", "empty.tap", "empty.TAP.gz"])("%s promises a report, and is refused", async (name) => {
  await expect(inFolder({ [name]: "", "r.xml": junit({ a: "P" }) })).rejects.toMatchObject({ file: name });
});

test("doctor names each format", async () => {
  const { stdout } = await workspace().run(["doctor", ...SAMPLES.map(([, name]) => fixture(name))]);
  for (const [format, name] of SAMPLES) expect(stdout).toContain(`${name}: ${format}, `);
});

describe.each(SAMPLES)("%s in %s", (format, name, start) => {
  const whole = text(name);
  const listed = FORMATS.find((each) => each.name === format);

  test("its marks choose it first, so that no other format is loaded", () => {
    expect(markedFormats(listed.syntax, whole)[0]).toBe(listed);
  });

  test("is found in a folder under any name, however it was saved", async () => {
    const { tests, coverage } = await read(whole);
    const utf16 = Buffer.from(`\ufeff${whole.replaceAll("\n", "\r\n")}`, "utf16le");
    const withReturns = listed.syntax === "lines" ? whole.replaceAll("\n", "\r") : whole;
    for (const saved of [
      { "out.log": utf16 },
      { "out.jsonl": withReturns },
      { out: gzipSync(whole) },
      { "out.txt": `\n> shop test\n\n${whole}` },
    ]) {
      const found = await inFolder(saved);
      expect([found.tests, found.coverage]).toEqual([tests, coverage]);
    }
  });

  test("reads the same in small chunks, and as JSON in small pieces", async () => {
    const crlf = whole.replaceAll("\n", "\r\n");
    const expected = await said((sink) => readReport(chunks(crlf), sink));
    expect(await said((sink) => readReport(chunks(crlf, 37), sink))).toEqual(expected);
    if (listed.syntax !== "json") return;
    const { format: reader } = await listed.load();
    const readAll = (sink) => (root) => reader.recognises(root) && reader.read(root, sink);
    expect(await said((sink) => withStreamedJson([whole], readAll(sink), 50))).toEqual(
      await said((sink) => withJson(whole, readAll(sink))),
    );
  });

  test("cut inside a line, it is refused in a folder too, with its file and line", async () => {
    const cut = whole.slice(0, whole.length * 0.6).replace(/\s+$/, "");
    await expect(inFolder({ "out.log": cut, "r.xml": junit({ a: "P" }) })).rejects.toMatchObject({
      file: "out.log",
      line: cut.split("\n").length,
      message: expect.stringContaining("truncated"),
    });
  });

  if (!start) return;
  test("has its start", async () => {
    const { points } = await read(whole, { time: "report" });
    expect(new Date(Number(points[0].timestamp.slice(0, -6))).toISOString()).toContain(start);
  });
});
