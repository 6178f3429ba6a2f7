import { truncateSync } from "node:fs";
import { expect, test } from "vitest";
import { readMetricsFile } from "../../src/ingest/metrics-file.ts";
import { LIMITS } from "../../src/model/limits.ts";
import { workspace } from "../support/index.js";

test("a metrics file past the limit is refused unread", async () => {
  const place = workspace();
  // Reading it would find it to be UTF-32.
  const path = place.path(place.write("numbers.json", Buffer.from("fffe0000", "hex")));
  truncateSync(path, LIMITS.jsonCharacters + 1);
  await expect(readMetricsFile(path)).rejects.toThrow("the JSON is larger than the limit of 400 MB");
});

test("a NaN is named with its key, and costs no other number", async () => {
  const place = workspace();
  const json = '{"label": "NaN, \\"Infinity", "load": {"p50": 4, "p99": NaN, "low": -Infinity}}';
  expect(await readMetricsFile(place.path(place.write("m.json", json)))).toEqual({
    metrics: [["load.p50", 4]],
    leftOut: ["label"],
    unusable: ['"load.p99" is NaN', '"load.low" is -Infinity'],
  });
});

test("a file with only a NaN is refused, with its key", async () => {
  const place = workspace();
  await expect(readMetricsFile(place.path(place.write("m.json", '{"a": NaN}')))).rejects.toThrow('"a" is NaN');
});
