// Windows' refusals are injected here, since neither Linux nor Wine makes them.
import { readdirSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { ingest } from "../../src/ingest/ingest.ts";
import { begin, commit, rollback } from "../../src/ingest/lifecycle.ts";
import { push } from "../../src/push/push.ts";
import { realDisk } from "../../src/spool/disk.ts";
import { Receipts } from "../../src/spool/receipts.ts";
import { prune } from "../../src/spool/retention.ts";
import { Spool } from "../../src/spool/spool.ts";
import { runtimeIn } from "../support/in-process.js";
import { junit, NOTHING, ROOT, sink, workspace } from "../support/index.js";
import { pretendWindows } from "../support/windows.js";
import { zipOf } from "../support/zip.js";

test.each(["EPERM", "EBUSY", "EACCES"])(
  "every command waits out a passing %s, and leaves nothing behind",
  async (code) => {
    const server = await sink();
    const place = workspace({
      ...server.env,
      HELD: code,
      TEMP: tmpdir(),
      NODE_OPTIONS: `-r ${join(ROOT, "test/support/scanner.cjs")}`,
    });
    const quietly = async (command, options) => {
      const { stdout, stderr } = await place.ok(command, options);
      expect(stderr, command).not.toMatch(/warning|error/);
      return stdout.trim();
    };
    const id = await quietly("begin");
    await quietly(`ingest - --tx ${id}`, { input: zipOf({ "r.xml": junit({ a: "P" }) }) });
    await quietly(`commit ${id} --push`);
    await quietly(`spool requeue ${id}`);
    await quietly("spool export all.gz");
    await quietly(`spool drop ${id}`);
    await quietly("spool import all.gz");
    await quietly(`ingest ${place.write("r.xml", junit({ b: "F" }))} --best-effort --push`);
    await quietly("report --from local --format html --output page.html");
    await quietly(`rollback ${await quietly("begin")}`);
    await quietly("doctor");
    expect(readdirSync(place.dir).sort()).toEqual([".ci-metrics", "all.gz", "page.html", "r.xml"]);
    expect(new Set(server.accepted()).size).toBe(6);
    expect([await place.counts(), readdirSync(join(place.spool, "scratch"))]).toEqual([{ ...NOTHING, sent: 2 }, []]);
    await quietly("spool prune --keep-size 1");
    expect([await place.counts(), readdirSync(join(place.spool, "scratch"))]).toEqual([NOTHING, []]);
  },
);

describe("a rename that Windows refuses", () => {
  let [now, waited] = [0, 0];
  beforeEach(() => {
    pretendWindows();
    [now, waited] = [now + 3_600_000, 0];
    vi.spyOn(process, "uptime").mockImplementation(() => (now + waited) / 1000);
    vi.spyOn(Atomics, "wait").mockImplementation((_array, _index, _value, ms) => {
      waited += ms;
    });
  });
  afterEach(() => vi.restoreAllMocks());

  /** `isHeld` is asked before each rename. */
  async function machine(isHeld, env) {
    const place = workspace();
    place.write("r.xml", junit({ a: "P" }));
    const rename = (from, to) => {
      if (isHeld(from, to) || realDisk.stat(to)?.isDirectory())
        throw Object.assign(new Error(`EPERM: rename '${from}'`), { code: "EPERM", syscall: "rename" });
      realDisk.rename(from, to);
    };
    const runtime = await runtimeIn(place, { env, spool: new Spool(place.spool, { ...realDisk, rename }) });
    return { place, runtime, spool: runtime.spool, rival: new Spool(place.spool) };
  }
  const draft = (writer) => ({ id: "a".repeat(24), kind: "transaction", created_at: 1, about: () => ({ writer }) });
  const { id } = draft();
  const request = { paths: ["r.xml"], facts: [] };

  test("is waited out for some seconds", async () => {
    const { runtime, spool } = await machine(() => waited < 8000);
    await ingest(runtime, request);
    expect(spool.list()).toHaveLength(1);
  });

  test("ends in an error that names the scanner, and the next wait is short", async () => {
    const { runtime, spool } = await machine((_from, to) => to.includes("ready"));
    const failure = { code: "machine", remedy: expect.stringContaining("virus scanner") };
    await expect(ingest(runtime, request)).rejects.toMatchObject(failure);
    await expect(ingest(runtime, request)).rejects.toMatchObject(failure);
    expect([Math.round(waited / 1000), spool.list()]).toEqual([11, []]);
  });

  test("is a rival's win, at once, if the name is taken", async () => {
    const { spool, rival } = await machine((_from, to) => to.endsWith(id) && !rival.publish(draft("rival")));
    expect([spool.publish(draft("we")), waited]).toEqual([false, 0]);
    expect(spool.list()).toMatchObject([{ manifest: { about: { writer: "rival" } } }]);
  });

  test("does not commit again what a rival has committed and sent during the wait", async () => {
    const { spool, rival } = await machine((_from, to) => {
      return to.endsWith(id) && rival.publish(draft("rival")) && rival.move(id, "ready", "sent");
    });
    expect([spool.publish(draft("we")), spool.folder.ids("ready")]).toEqual([false, []]);
  });

  test("leaves the move to another push that holds the transaction", async () => {
    const { spool, rival } = await machine(() => {
      if (waited > 3000) rival.move(id, "ready", "sent");
      return waited <= 3000;
    });
    rival.publish(draft("rival"));
    expect([spool.move(id, "ready", "sent"), spool.stateOf(id)]).toEqual([false, "sent"]);
  });

  test("is no rival's win where a note replaces another", async () => {
    const { spool, rival } = await machine(() => waited < 100);
    rival.publish(draft("rival"));
    new Receipts(rival).add(id, { destination: "influxdb", accepted: false });
    new Receipts(spool).add(id, { destination: "influxdb", accepted: true });
    expect(new Receipts(rival).of("ready", id)).toMatchObject([{ accepted: true }]);
  });

  test("does not fail a push that has delivered, and the next one sends nothing again", async () => {
    const server = await sink();
    const { place, runtime, rival } = await machine((_from, to) => to.includes("/sent/"), server.env);
    const tx = (await ingest(runtime, request)).id;
    expect(await push(runtime, { retries: 0 })).toMatchObject({ sent: [tx], pending: [], failures: [] });
    expect([rival.stateOf(tx), runtime.remarks]).toEqual(["ready", [expect.stringContaining("a file is in use")]]);
    await push(await runtimeIn(place, { env: server.env }), { retries: 0 });
    expect([rival.stateOf(tx), server.accepted().length]).toEqual(["sent", 3]);
  });

  test("does not fail a rollback whose parts stay held", async () => {
    const { runtime } = await machine((from) => from.includes("/open/"));
    const tx = await begin(runtime);
    rollback(runtime, tx);
    expect(() => commit(runtime, tx)).toThrow(/is not open/);
  });

  test("does not fail a commit whose parts stay held, and they are cleared away later", async () => {
    const { runtime, rival } = await machine((from) => from.includes("/open/"));
    const tx = await begin(runtime);
    await ingest(runtime, { ...request, tx });
    expect(commit(runtime, tx).isNew).toBe(true);
    prune(rival, { maxAgeMs: 1e9, maxBytes: 1e9, localOnly: false });
    expect([rival.stateOf(tx), rival.folder.ids("open")]).toEqual(["ready", []]);
  });
});
