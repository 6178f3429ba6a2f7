import { relative } from "node:path";
import { describe, expect, test } from "vitest";
import { findReports } from "../../../src/ingest/reports/find-reports.ts";
import { runtimeIn } from "../../support/in-process.js";
import { workspace } from "../../support/index.js";
import { pretendWindows } from "../../support/windows.js";

test.each([
  "{reports,cov/lcov.info}",
  "{reports/,cov/lcov.info}",
  "{reports/,cov/}",
  "{./reports,./cov/lcov.info}",
  "{reports,../shop/cov/lcov.info}",
  "{HERE/reports,cov/lcov.info}",
  "{reports/, cov/*.{info,lcov},}",
  "{reports/{1..2}.xml,reports/,cov/}",
])("%s finds what each of its paths holds", async (pattern) => {
  const place = workspace();
  for (const name of ["reports/1.xml", "reports/node_modules/2.xml", "cov/lcov.info", "other/3.xml"])
    place.write(name, "");
  const { searches } = await findReports([pattern.replace("HERE", place.dir)], await runtimeIn(place));
  expect(searches[0].files.map(({ path }) => relative(place.dir, path))).toEqual(["cov/lcov.info", "reports/1.xml"]);
});

async function found(pattern, names) {
  const place = workspace();
  for (const name of names) place.write(name, "");
  const { candidates } = await findReports([pattern.replaceAll("HERE", place.dir)], await runtimeIn(place));
  return candidates.map(({ path }) => relative(place.dir, path));
}

describe.each(["Program Files (x86)", "app/[id]", "{1f3a}", "a+(b)", "c++ (1", "!new", "job@2 $x^", "a|b", "é (ü)"])(
  "a folder named %s",
  (name) => {
    test.each(["NAME/**/*.xml", "HERE/NAME/*/r.xml", "../shop/NAME/out/*.{xml,trx}", "{NAME/out/,none/}"])(
      "is found by %s",
      async (pattern) => {
        const files = [`${name}/out/r.xml`, "other/out/r.xml"];
        const glob = pattern.replace("NAME", () => name);
        expect(await found(glob, files)).toEqual([files[0]]);
      },
    );
  },
);

test.each([
  ["**/Debug (x64)/*.xml", ["a/Debug (x64)/r.xml"], ["a/Debug x64/r.xml"]],
  ["*/junit (1).xml", ["a/junit (1).xml"], ["a/junit.xml"]],
  ["HERE/a \\(1\\)/*.xml", ["a (1)/r.xml"], []],
  ["a/!*.xml", ["a/!r.xml"], ["a/r.xml", "a/r.txt"]],
  ["*.@(xml|trx)", ["r.trx", "r.xml"], ["r.txt"]],
  ["a/!(b)/*.xml", ["a/c/r.xml"], ["a/b/r.xml"]],
  ["(a|b)/*.xml", ["a/r.xml", "b/r.xml"], ["c/r.xml"]],
  ["{a,b}/*.xml", ["a/r.xml", "{a,b}/r.xml"], []],
  ["*/*.xml", ["*/r.xml", "a/r.xml"], []],
  ["*.xml", ["r.xml"], ["s.XML"]],
])("%s", async (pattern, wanted, others) => {
  expect(await found(pattern, [...wanted, ...others])).toEqual(wanted);
});

test("on Windows a glob has backslashes, and ignores letter case", async () => {
  pretendWindows();
  const files = ["a (1)/TestResults/R.TRX", "a (1)/TestResults/r.log"];
  expect(await found("a (1)\\**\\testresults\\*.trx", files)).toEqual([files[0]]);
});
