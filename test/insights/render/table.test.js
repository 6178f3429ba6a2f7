import fc from "fast-check";
import stringWidth from "string-width";
import { expect, test } from "vitest";
import { uncoloured } from "../../../src/insights/render/colour.ts";
import { textTable, withoutEmptyColumns, wrapped } from "../../../src/insights/render/table.ts";

const COLUMNS = [
  { title: "Test", kind: "name" },
  { title: "Runs", kind: "number" },
  { title: "Why", kind: "message" },
];
const lines = (columns, rows, width) => textTable({ columns, rows }, { paint: uncoloured, columns: width }).split("\n");

test("wide characters stay aligned", () => {
  const rows = [
    ["日本語", "1", "x"],
    ["a", "10", "y"],
  ];
  expect(lines(COLUMNS, rows, 80)).toEqual(["  Test    Runs  Why", "  日本語     1  x", "  a         10  y"]);
});

test("in a narrow window the message goes below its row, and the name above it", () => {
  expect(
    lines(COLUMNS, [["a long suite › with a long name › case 17", "3", "expected one thing and got another"]], 30),
  ).toEqual(["    Runs", "  … with a long name › case 17", "       3", "    expected one thing and go…"]);
});

test("an empty column is dropped after one look at each of its cells", () => {
  let looks = 0;
  const empty = {
    get text() {
      looks++;
      return "";
    },
  };
  const { columns, rows } = withoutEmptyColumns({ columns: COLUMNS, rows: Array(100).fill(["a", 0, empty]) });
  expect([columns.length, rows[99], looks]).toEqual([2, ["a", 0], 100]);
});

test("a word that is longer than a line is broken, and nothing is lost", () => {
  expect(wrapped("see abcdefghij now", 8, "  ")).toBe("  see\n  abcdef\n  ghij\n  now");
});

test("no line of any table is wider than the window", () => {
  const text = fc.string({ unit: fc.constantFrom("a", " ", "語", "↵"), maxLength: 150, size: "max" });
  const kinds = fc.subarray([undefined, "name", "number", "message", "paragraph", undefined, "marks"], {
    minLength: 1,
  });
  fc.assert(
    fc.property(
      kinds,
      fc.array(text, { minLength: 7, maxLength: 7 }),
      fc.integer({ min: 30, max: 120 }),
      (own, cells, width) => {
        const table = lines(
          own.map((kind) => ({ title: "Title", kind })),
          [cells.slice(0, own.length)],
          width,
        );
        expect(table.filter((line) => stringWidth(line) > width)).toEqual([]);
      },
    ),
    { seed: 1, numRuns: 60 },
  );
});
