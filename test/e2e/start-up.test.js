// Start-up is most of a small build's time.
import { isAscii } from "node:buffer";
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { junit, workspace } from "../support/index.js";

const TELL_LOADED = `process.on("exit", () => require("fs").writeFileSync("loaded.json",
  JSON.stringify({ files: Object.keys(require.cache), builtIn: process.moduleLoadList })));`;

test("a green JUnit report loads few files, all in ASCII, and nothing that starts a program", async () => {
  const place = workspace();
  const env = { NODE_OPTIONS: `--require ./${place.write("tell.cjs", TELL_LOADED)}` };
  await place.ok(`ingest ${place.write("r.xml", junit({ a: "P" }))}`, { env });
  const { files, builtIn } = JSON.parse(place.read("loaded.json"));
  const ours = files.filter((file) => /dist.lib/.test(file));
  // One other character makes V8 hold a whole file in two bytes for each.
  expect(ours.map((file) => isAscii(readFileSync(file)))).toEqual(Array(5).fill(true));
  expect(builtIn.filter((name) => /^NativeModule (?:child_process|crypto)$/.test(name))).toEqual([
    "NativeModule crypto",
  ]);
});
