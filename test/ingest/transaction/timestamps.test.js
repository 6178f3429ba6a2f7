import { expect, test } from "vitest";
import { ingest } from "../../../src/ingest/ingest.ts";
import { begin, commit } from "../../../src/ingest/lifecycle.ts";
import { runtimeIn, storedPoints } from "../../support/in-process.js";
import { junit, workspace } from "../../support/index.js";

test("each of a transaction's runs with the same tags has its own timestamp, so none overwrites another", async () => {
  const place = workspace();
  const runtime = await runtimeIn(place);
  const tx = await begin(runtime);
  for (const [index, status] of ["P", "F", "P", "S"].entries()) {
    const paths = [place.write(`${index}.xml`, junit({ pays: status }))];
    await ingest(runtime.withFlags({ commit: `c${index}` }), { paths, facts: [], tx });
  }
  const first = BigInt(commit(runtime, tx).summary.timestamp);
  for (const measurement of ["ci_run", "ci_test"]) {
    const points = await storedPoints(runtime.spool, measurement);
    expect(points.map(({ timestamp }) => BigInt(timestamp) - first)).toEqual([0n, 1n, 2n, 3n]);
  }
});
