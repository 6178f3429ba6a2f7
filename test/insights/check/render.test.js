import { expect, test } from "vitest";
import { renderCheck } from "../../../src/insights/check/render.ts";
import { uncoloured } from "../../../src/insights/render/colour.ts";

const message = "coverage is warning for shop · unit · main: coverage is 80%, down by more than 1% from 90%.";
const notifications = [{ time: "2027-03-01T10:00:00Z", previous_level: "ok", level: "warning", message }];
const alerts = ["ubuntu-latest", "windows-latest"].map((os) => ({
  rule: "unexplained-failures",
  level: "critical",
  tags: { project: "acme/shop", job: "integration tests", branch: "main", os },
  runs: 42,
  description: "unexplained_failures is 2, above 0: cart › rounds totals, cart › applies a discount code",
}));
const linesOf = (result, columns) => renderCheck(result, { paint: uncoloured, columns }).split("\n");

test.each([
  [40, 40],
  [120, 120],
  [undefined, 80],
])("with %s columns no line is wider than %i, and no word is lost", (columns, width) => {
  for (const mode of ["alerts", "gate", "dry-run"]) {
    const lines = linesOf({ mode, against: "release/a-branch-with-a-long-name", alerts, notifications }, columns);
    expect(lines.filter((line) => line.length > width)).toEqual([]);
    for (const text of [message, alerts[0].description]) expect(lines.join(" ").replace(/ +/g, " ")).toContain(text);
  }
});

test("what all alerts share is said once", () => {
  expect(linesOf({ mode: "alerts", alerts, notifications: [] }).slice(0, 3)).toEqual([
    "Alerts, for acme/shop · integration tests · main:",
    "  Level     Rule                  Where              Runs",
    "  critical  unexplained-failures  os=ubuntu-latest     42",
  ]);
});

test("a job that is named like its project or its branch keeps its name", () => {
  const placed = ["release", "shop", "unit"].map((job) => ({
    ...alerts[0],
    tags: { project: "shop", job, branch: "release" },
    description: "",
  }));
  expect(linesOf({ mode: "alerts", alerts: placed, notifications: [] })).toEqual([
    "Alerts, for shop · release:",
    "  Level     Rule                  Where    Runs",
    "  critical  unexplained-failures  release    42",
    "  critical  unexplained-failures  shop       42",
    "  critical  unexplained-failures  unit       42",
  ]);
});
