import { expect, test } from "vitest";
import { ingest } from "../../src/ingest/ingest.ts";
import { push } from "../../src/push/push.ts";
import { Receipts } from "../../src/spool/receipts.ts";
import { runtimeIn } from "../support/in-process.js";
import { sink, workspace } from "../support/index.js";
import { event } from "../support/spool-contents.js";

test.each([
  ["accepts", 204],
  ["refuses", { status: 400, body: { error: "partial write: field type conflict" } }],
  ["is down", 503],
])("what is requeued while a server that %s is answering waits for the next push", async (_what, answer) => {
  const place = workspace();
  const first = await sink(() => {
    new Receipts(runtime.spool).requeue("ready", id);
    return answer;
  });
  const runtime = await runtimeIn(place, { env: first.env });
  const { id } = await ingest(runtime, { paths: [], facts: [event("deploy")] });
  expect(await push(runtime, { retries: 0 })).toMatchObject({ sent: [], pending: [id] });
  expect(runtime.spool.stateOf(id)).toBe("ready");

  const second = await sink();
  expect((await push(await runtimeIn(place, { env: second.env }), { retries: 0 })).sent).toEqual([id]);
  expect(second.accepted().map((line) => line.split(",")[0])).toEqual(["ci_event", "ci_run"]);
});
