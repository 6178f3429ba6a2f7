import { expect, test } from "vitest";
import { renderCheck } from "../../../src/insights/check/render.ts";
import { uncoloured } from "../../../src/insights/render/colour.ts";

test("a notification fits a terminal, and keeps to one line in a log", () => {
  const message = "coverage is warning for shop · unit · main: coverage is 80%, down by more than 1% from 90%.";
  const notifications = [{ time: "2027-03-01T10:00:00Z", previous_level: "ok", level: "warning", message }];
  const linesAt = (columns) =>
    renderCheck({ mode: "replay", alerts: [], notifications }, { paint: uncoloured, columns }).split("\n").slice(1);
  expect(linesAt(80)).toEqual([
    "  2027-03-01 10:00  ok → warning",
    "    coverage is warning for shop · unit · main: coverage is 80%, down by more",
    "    than 1% from 90%.",
  ]);
  expect(linesAt(undefined)).toEqual([`  2027-03-01 10:00  ok → warning  ${message}`]);
});
