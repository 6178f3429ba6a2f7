import { execFileSync } from "node:child_process";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { read } from "../../support/in-process.js";
import { junit, workspace } from "../../support/index.js";
import { zipOf } from "../../support/zip.js";

const [PASSED, FAILED] = [junit({ adds: "P" }), junit({ pays: "F" })];
const SEVEN_ZIP = Buffer.from("377abcaf271c0004", "hex");
const beside = (others, request) => read({}, { others: { "junit.xml": PASSED, ...others }, paths: ["."], ...request });

function tarOf(files, flags = "-cz") {
  const place = workspace();
  for (const [name, content] of Object.entries(files)) place.write(name, content);
  return execFileSync("tar", [...flags.split(" "), "-f", "-", ...Object.keys(files)], { cwd: place.dir });
}

test.each([
  ["a.tar.gz", "-cz"],
  ["a.TGZ", "-cz --format=pax"],
  ["a.tar", "-c"],
])("%s, made with tar %s, is named with a report in it, which a build's step then owes", async (name, flags) => {
  const others = { [name]: tarOf({ [`${"long/".repeat(30)}a.log`]: "x".repeat(700), "out/r.xml": FAILED }, flags) };
  const [plain, inCi] = [await beside(others), await beside(others, { bestEffort: true })];
  expect(plain.remarks).toContain(
    `${name}: it holds the report "out/r.xml", but is packed in a way that is not read. Unpack`,
  );
  expect([plain.run.tests, inCi.run.tests, inCi.run.reports_skipped]).toEqual([1, 1, 1]);
});

test("a tar in a zip is named too", async () => {
  const { remarks } = await beside({ "a.zip": zipOf({ "r.tgz": tarOf({ "r.xml": FAILED }) }) });
  expect(remarks).toContain("a.zip/r.tgz: it holds the report");
});

test.each([
  ["holds no report", { "package/package.json": "{}", "node_modules/x/r.xml": FAILED }],
  ["lies beside its reports", { "out/junit.xml": PASSED }],
])("a tar that %s earns no remark", async (_, files) => {
  expect((await beside({ "a.tgz": tarOf(files) }, { bestEffort: true })).remarks).toBe("");
});

test.each([
  ["is of another kind", "a.7z", () => SEVEN_ZIP],
  ["is one report in xz", "junit.xml.xz", () => Buffer.from("fd377a585a00", "hex")],
  ["is a gzipped zip", "a.zip.gz", () => gzipSync(zipOf({ "r.xml": FAILED }))],
  ["is cut short", "a.tgz", () => tarOf({ "r.xml": FAILED }).subarray(0, 40)],
  ["holds another", "a.tgz", () => tarOf({ "b.zip": zipOf({ "r.xml": FAILED }) })],
  ["is large", "a.tgz", () => tarOf({ app: Buffer.alloc(17 * 2 ** 20, 1), "r.xml": FAILED })],
])("an archive that %s earns a warning, and no more", async (_, name, make) => {
  const { run, remarks } = await beside({ [name]: make() }, { bestEffort: true });
  expect([run.reports_skipped, remarks]).toEqual([undefined, expect.stringContaining(`${name}: it may hold reports`)]);
});

test("what macOS's tar leaves beside each file is no report", async () => {
  const attributes = Buffer.from("0005160700020000", "hex");
  const { run, remarks } = await beside({ "._junit.xml": attributes, "._a.zip": attributes, "._a.tgz": attributes });
  expect([run.tests, remarks]).toEqual([1, ""]);
});

test("one that is named is refused, with the remedy", async () => {
  const place = workspace();
  const { code, stderr } = await place.run(`ingest ${place.write("a.tgz", tarOf({ "r.xml": FAILED }))}`);
  expect([code, stderr]).toEqual([3, expect.stringContaining("Unpack it first")]);
});
