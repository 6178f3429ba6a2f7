import { expect, test } from "vitest";
import { tableOf } from "../../src/ingest/transaction/table-builder.ts";
import { decodePoint } from "../../src/line-protocol/decode.ts";
import { suiteEncoder, testEncoder } from "../../src/line-protocol/encode-tests.ts";
import { errorsIn } from "../../src/line-protocol/error-fields.ts";
import { noCounts } from "../../src/model/test-result.ts";
import { read } from "../support/in-process.js";
import { junit } from "../support/index.js";

const report = junit({ a: "P" });

test("--shard 2/3 stores how many shards the job has", async () => {
  expect((await read(report, { flags: { shard: "2/3" } })).run).toMatchObject({ shard: 2, shards_in_job: 3 });
});

test("a user's tag keeps a name that a later field has too", async () => {
  const { points } = await read(report, { flags: { shard: "2/3", tag: ["shards_in_job=many"] } });
  const { tags, fields } = points.at(-1);
  expect([tags.shards_in_job, fields.shard, fields.shards_in_job]).toEqual(["many", 2, undefined]);
});

const context = (tags) => ({ tags: { project: "p", job: "j", branch: "main", ...tags } });
const first = { type: "TypeError", message: "gone", place: "a.js:3 › f();", detail: '- "a"↵+ "b"' };
function storedFields(evidence, tags) {
  const result = { suite: "s", class: "", test: "t", status: "failed", seconds: 1, message: "gone", evidence };
  return decodePoint(
    testEncoder(
      context(tags),
      "1",
    )(tableOf([result]))
      .data.toString()
      .trimEnd(),
  ).fields;
}

test("a test's errors come back from its fields, each once, and the one of its message first", () => {
  const teardown = { message: "still open" };
  expect(errorsIn(storedFields([teardown, first, { ...first }, teardown]))).toEqual([first, teardown]);
});

test("errors that do not fit leave one without a message, which nothing excuses", () => {
  const fields = storedFields([first, ...Array.from({ length: 20 }, (_, n) => ({ message: `${n}`.repeat(1000) }))]);
  expect(fields.further_errors.length).toBeLessThan(16_500);
  expect(errorsIn(fields).at(-1)).toEqual({ type: "More errors than can be stored" });
});

test("a tag named like a field of the errors or of a suite takes its place", () => {
  const fields = storedFields([first], { error_type: "x" });
  expect([fields.error_type, fields.error_place]).toEqual([undefined, first.place]);
  const counts = { ...noCounts(), elapsed: 1.5, reportDigest: "abc" };
  const suite = (tags) => decodePoint(suiteEncoder(context(tags), "1")("s", counts)).fields;
  expect(suite()).toMatchObject({ elapsed_seconds: 1.5, report_digest: "abc" });
  expect(suite({ report_digest: "x" })).not.toHaveProperty("report_digest");
});
