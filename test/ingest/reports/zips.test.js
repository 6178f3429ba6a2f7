import { randomBytes } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { afterEach, describe, expect, test } from "vitest";
import { openZip } from "../../../src/base/io/zip.ts";
import { LIMITS } from "../../../src/model/limits.ts";
import { importSpool, isExport } from "../../../src/spool/import.ts";
import { read, runtimeIn } from "../../support/in-process.js";
import { junit, ROOT, workspace } from "../../support/index.js";
import { zipOf } from "../../support/zip.js";

const real = (name) => readFileSync(join(ROOT, "fixtures/zips", name));
const [PASSED, FAILED] = [junit({ adds: "P" }), junit({ pays: "F" })];
const inFolder = (others, request) => read({}, { others, paths: ["."], ...request });
const beside = (zip, request) => inFolder({ "junit.xml": PASSED, "more.zip": zip }, request);

test.each(["info-zip", "zip64", "stored", "piped", "python", "jar", "archiver", "7-zip", "bsdtar"])(
  "a zip by %s is read",
  async (name) => {
    const { run, remarks } = await read({ "a.zip": real(`${name}.zip`) });
    expect([run.tests, run.failed, remarks]).toEqual([2, 1, ""]);
  },
);

test("by name, in a folder, by a glob and from a pipe, and nothing of it is written", async () => {
  const place = workspace();
  const zip = zipOf({ "../../up.xml": PASSED, "/etc/root.xml": FAILED });
  for (const name of ["a/r.ZIP", "b/artifact", "c/r.jar"]) place.write(name, zip);
  for (const path of ["a/r.ZIP", "a", "a/*", "b", "c/r.jar", "-"]) {
    const { stdout } = await place.ok(["ingest", path, "--dry-run"], { input: zip });
    expect(stdout, path).toMatch(/ci_run.*\btests=2i/);
  }
  expect(readdirSync(place.parent, { recursive: true }).filter((name) => name.endsWith(".xml"))).toEqual([]);
});

test.each([
  ["backslashes", { "out\\a.xml": PASSED, "out\\": "", "out\\node_modules\\b.xml": "<a", "out\\b.xml": FAILED }],
  ["macOS's attributes", { "a.xml": PASSED, "__MACOSX/._a.xml": "\0\x05\x16\x07", "._b.xml": "\0", "b.xml": FAILED }],
  ["zips", { "a.zip": zipOf({ "r.xml": PASSED }), "b.zip": zipOf({ "c.zip": zipOf({ "r.xml": FAILED }) }) }],
  ["gzip, and a report with no ending", { "a.xml.gz": gzipSync(PASSED), out: FAILED, "package.json": "{}" }],
  ["one name twice", [PASSED, FAILED].map((report) => ["junit.xml", report])],
  ["a large report", { "a.xml": PASSED, "b.xml": `${FAILED}<!--${randomBytes(400_000).toString("hex")}-->` }],
])("a zip with %s", async (_what, files) => {
  const { run, remarks } = await read({ "a.zip": zipOf(files) });
  expect([run.tests, run.failed, remarks]).toEqual([2, 1, ""]);
});

test("a symbolic link in a zip is not taken for a broken report", async () => {
  const zip = zipOf({ "a.xml": FAILED, "latest.xml": "a.xml" }, (name) => name === "latest.xml" && { mode: 0o120777 });
  expect((await beside(zip)).run.tests).toBe(2);
});

test("the paths in a report start from where it would be unpacked", async () => {
  const zip = zipOf({ "web/junit.xml": junit({ adds: { file: "cart.test.js" } }) });
  const { tests } = await read({ "a.zip": zip }, { others: { "web/cart.test.js": "" } });
  expect(tests[0].file).toBe("web/cart.test.js");
});

describe("stays quiet", () => {
  test.each([
    ["a trace", zipOf({ "test.trace": "{}\n", "resources/1a.json": "", "resources/2b.xml": FAILED })],
    ["an application", zipOf({ "pom.xml": "<project/>", "empty.json": "", "broken.xml": "<a><b></a>", "a.png": "\0" })],
    ["an empty zip", zipOf({})],
  ])("%s", async (_what, zip) => {
    const { run, remarks } = await beside(zip);
    expect([run.tests, remarks]).toEqual([1, ""]);
  });

  test("a jar in a folder is not opened", async () => {
    const { run, remarks } = await inFolder({ "junit.xml": PASSED, "shop-tests.jar": zipOf({ "sample.xml": FAILED }) });
    expect([run.tests, remarks]).toEqual([1, ""]);
  });

  test("but one that was named counts as a missing report", async () => {
    const { run, remarks } = await read({ "junit.xml": PASSED, "a.zip": zipOf({ "a.log": "" }) }, { bestEffort: true });
    expect([run.reports_skipped, remarks]).toEqual([1, expect.stringContaining("a.zip: no report is there")]);
  });
});

describe("is never passed over in silence", () => {
  const whole = zipOf({ "a.xml": PASSED, "b.xml": FAILED });
  const miscounted = Buffer.from(whole).fill(Buffer.of(1, 0), whole.length - 14, whole.length - 10);
  const long = `<other>${"x".repeat(2 ** 20)}</other>`;
  test.each([
    ["an empty file", "", /more.zip: the zip is cut off/],
    ["a page of errors", "<html>403</html>", /more.zip: the zip is cut off/],
    ["a cut-off zip", whole.subarray(0, -30), /more.zip: the zip is cut off/],
    ["two zips in one file", Buffer.concat([whole, zipOf({})]), /more.zip: the zip is cut off/],
    ["a wrong count", miscounted, /more files than it counts/],
    ["a cut-off zip in a zip", zipOf({ "in.zip": whole.subarray(0, 99) }), /more.zip\/in.zip: the zip is cut off/],
    ["a password", real("encrypted.zip"), /the zip is encrypted/],
    ["bzip2", real("bzip2.zip"), /method 12/],
    ["a wrong checksum", zipOf({ "a.xml": FAILED }, () => ({ crc: 1 })), /more.zip\/a.xml: .*checksum/],
    ["a wrong checksum of what seems no report", zipOf({ "a.xml": long }, () => ({ crc: 1 })), /checksum/],
    ["damage to a file with no ending", zipOf({ out: FAILED }, () => ({ data: Buffer.of(7) })), /damaged/],
    ["more content than is declared", zipOf({ "a.xml": long }, () => ({ size: 9 })), /damaged/],
    ["less content than is declared", zipOf({ "a.xml": FAILED }, () => ({ size: 999 })), /ends too early/],
    ["a cut-off report", zipOf({ "a.xml": FAILED.slice(0, -20) }), /more.zip\/a.xml:\d/],
    ["an empty file with a report's name", zipOf({ "junit.xml": "" }), /junit.xml:1: the file is empty/],
    ["an empty file among reports", zipOf({ "a.xml": "", "b.xml": PASSED }), /a.xml:1: the file is empty/],
  ])("%s", async (_what, zip, message) => {
    await expect(beside(zip)).rejects.toMatchObject({ code: "bad-input" });
    const { run, remarks } = await beside(zip, { bestEffort: true });
    expect([run.passed, run.reports_skipped, remarks]).toEqual([1, 1, expect.stringMatching(message)]);
  });

  test("a wrong bit anywhere is refused, or changes no result", async () => {
    for (let at = 0; at < whole.length; at += 3) {
      const zip = Buffer.from(whole);
      zip[at] ^= 1 << (at % 8);
      const outcome = await inFolder({ "a.zip": zip }).then(
        ({ run }) => `${run.passed} ${run.failed}`,
        ({ code }) => code,
      );
      expect(["1 1", "bad-input"], `byte ${at}`).toContain(outcome);
    }
  });
});

test("a zip and its unpacked copy count once, though their paths would start from different folders", async () => {
  const files = { "junit.xml": junit({ adds: { file: "a.js" } }), "lcov.info": "SF:a.js\nDA:1,1\nend_of_record\n" };
  const others = { "web/a.js": "", "web/junit.xml": files["junit.xml"], "web/lcov.info": files["lcov.info"] };
  const { run, coverage } = await inFolder(
    { ...others, "zips/web.zip": zipOf({ ...files, "new.xml": FAILED }) },
    { paths: ["zips", "web"] },
  );
  expect([run.tests, Object.keys(coverage).filter((path) => path.endsWith("a.js"))]).toEqual([2, ["web/a.js"]]);
});

test("a file of the same name and size is no copy", async () => {
  expect((await beside(zipOf({ "junit.xml": junit({ pays: "P" }) }))).run.tests).toBe(2);
});

describe("limits", () => {
  const limits = { ...LIMITS };
  afterEach(() => void Object.assign(LIMITS, limits));
  const two = zipOf({ "a.xml": PASSED, "b.xml": FAILED });
  const nested = (depth) => (depth === 1 ? two : zipOf({ "in.zip": nested(depth - 1) }));

  test.each([
    [{}, zipOf({ a: "", b: "", c: "" }, () => ({ size: 3 * 2 ** 30 })), /unpacks to more than the limit of 8 GB/],
    [{}, nested(4), /nests zips deeper than the limit of 3/],
    [{ zipEntries: 5 }, zipOf({ "a.zip": two, "b.zip": two }), /more entries than the limit of 5/],
    [{ zipNameBytes: 9 }, two, /longer list of names/],
  ])("%j %#", async (lowered, zip, message) => {
    Object.assign(LIMITS, lowered);
    const { run, remarks } = await beside(zip, { bestEffort: true });
    expect([run.tests, run.reports_skipped, remarks]).toEqual([1, 1, expect.stringMatching(message)]);
  });
});

test("an export in a zip is told from other files, and imported", async () => {
  const [from, to] = [workspace(), workspace()];
  await from.ok(["ingest", from.write("r.xml", FAILED)]);
  await from.ok("spool export out.gz");
  to.write("a.zip", zipOf({ a: "", "b.gz": readFileSync(from.path("out.gz")), "c.xml.gz": gzipSync(PASSED) }));
  const zip = await openZip(to.path("a.zip"));
  expect(await Promise.all(zip.files.map(isExport))).toEqual([false, true, false]);
  await importSpool((await runtimeIn(to)).spool, [zip.files[1]]);
  zip.close();
  expect((await to.counts()).ready).toBe(1);
});
