import { expect, test } from "vitest";
import { ingest } from "../../../dist/index.js";
import { HOUR } from "../../support/history.js";
import { junit, workspace } from "../../support/index.js";

/** One build of each report. Its own start is that many hours ago, so equal entries have equal bytes. */
async function reportOn(reports) {
  const place = workspace();
  const now = Date.now();
  for (const [at, [start, a]] of reports.entries()) {
    const stamp = start === undefined ? "" : `timestamp="${new Date(now - start * HOUR).toISOString()}" `;
    const path = place.write("junit.xml", junit({ a }).replace("<testsuite ", `<testsuite ${stamp}`));
    const time = new Date(now - (reports.length - at) * HOUR).toISOString();
    await ingest([path], { cwd: place.dir, env: place.env, branch: "main", commit: `c${at}`, time });
  }
  return place.json("report");
}

const fresh = (count) => Array.from({ length: count }, (_, at) => [99 - at, { seconds: 1 }]);

test.each([
  [50, 1],
  [undefined, 4],
])("a retry in a report that comes four times, with the start %s, counts %d times", async (start, times) => {
  const { flaky } = await reportOn([...fresh(2), ...Array(4).fill([start, "R"])]);
  expect(flaky).toMatchObject([{ passed_on_retry: times, runs: 6 }]);
});

test("one slow run from a cache is no slowdown, and a failure from one stands", async () => {
  expect(await reportOn([...fresh(8), ...Array(6).fill([50, { seconds: 3 }])])).toMatchObject({
    slower: [],
    slower_suites: [],
  });
  expect((await reportOn([...fresh(2), ...Array(2).fill([50, "F"])])).broken).toMatchObject([{ failing_runs: 2 }]);
});
