import { gunzipSync, gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { gzipMembers } from "../../../src/ingest/collect/artifacts/gzip-members.ts";

/** GitLab's runner puts each file's name and path in its header, which Node cannot write. */
function named(text) {
  const plain = gzipSync(text);
  plain[3] = 8 | 16;
  return Buffer.concat([plain.subarray(0, 10), Buffer.from("junit.xml\0out/junit.xml\0"), plain.subarray(10)]);
}

test("joined files come apart, and a damaged end stays one piece", () => {
  const cut = gzipSync("third".repeat(99)).subarray(0, 14);
  const [first, second, ...rest] = gzipMembers(Buffer.concat([named("first"), gzipSync("second"), cut]));
  expect([String(gunzipSync(first)), String(gunzipSync(second)), rest]).toEqual(["first", "second", [cut]]);
});
