import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { alikeAmong } from "../../../../src/insights/history/likeness/alike.ts";
import { errorsOf, evidenceOf } from "../../../../src/insights/history/likeness/evidence.ts";
import { read } from "../../../support/in-process.js";
import { ROOT } from "../../../support/workspace.js";

const recordingOf = (runner) => JSON.parse(readFileSync(join(ROOT, "fixtures/failures", `${runner}.json`), "utf8"));

describe.each(["jest", "mocha", "vitest", "playwright", "pytest", "go"])("%s", (runner) => {
  const { files, main, ...requests } = recordingOf(runner);

  describe.each(Object.keys(main.reports))("%s", (report) => {
    async function failuresIn({ changed, reports }) {
      const { tests } = await read(
        { [report]: reports[report] },
        { others: { ...files, ...changed }, flags: { sourceRoot: ["/shop"] } },
      );
      return new Map(tests.filter(({ failed }) => failed).map((row) => [row.test, evidenceOf(row)]));
    }
    async function areAlike(request) {
      const earlier = await failuresIn(main);
      return Array.from(await failuresIn(request), ([name, evidence]) =>
        errorsOf(evidence).every((error) => alikeAmong(error, [earlier.get(name)])),
      );
    }

    test("flakes stay alike when their lines have moved", async () => {
      expect(await areAlike(requests["lines-moved"])).toEqual([true, true]);
    });

    test("faults with a flake's text are not", async () => {
      const verdicts = await areAlike(requests["look-alikes"]);
      expect(verdicts.length).toBeGreaterThan(2);
      expect(verdicts).not.toContain(true);
    });

    test("a teardown's error shows beside a flake", async () => {
      expect(await areAlike(requests["second-error"])).toContain(false);
    });
  });
});
