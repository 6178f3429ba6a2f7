// What the tests of `collect --reports` share.
import { readFileSync } from "node:fs";
import { Spool } from "../../src/spool/spool.ts";
import { storedPoints } from "./in-process.js";
import { junit, workspace } from "./index.js";
import { git } from "./providers/gitlab.js";

export const HOUR = 3_600_000;
const START = Math.floor(Date.now() / 1000) * 1000;
export const hoursAgo = (hours) => START - hours * HOUR;

/** A clone on someone's own machine. */
export function checkout(origin, env) {
  const place = workspace(env);
  git(place, "init", "--quiet", "--initial-branch=main");
  git(place, "remote", "add", "origin", origin);
  return place;
}

export const reportOf = (tests) => ({ "junit.xml": junit(tests) });

export const dated = (tests) => junit(tests).replace("<testsuite ", '<testsuite timestamp="2026-03-02T10:00:00Z" ');

/** A failure on the first line of a.test.js. */
export const FAILS_IN_SOURCE = junit({ a: "F" }).replace(
  '"boom"/>',
  '"boom">Error: boom\n    at a.test.js:1:1</failure>',
);

/** The `ci_run` points in the spool, by run id, job and attempt. */
export async function runsIn(place) {
  const key = ({ run_id, job, attempt, shard, os }) => [run_id.padStart(20), job, os, shard, attempt].join();
  return (await storedPoints(new Spool(place.spool), "ci_run")).sort((a, b) => (key(a) < key(b) ? -1 : 1));
}

/** The export of a job that ingested these tests. */
export async function exportOf(tests, flags, env) {
  const job = workspace(env);
  await job.ok(`ingest ${job.write("junit.xml", junit(tests))} ${flags}`);
  await job.ok("spool export out.gz");
  return readFileSync(job.path("out.gz"));
}
