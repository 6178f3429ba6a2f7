// Runners list a hook, or a file that fails to load, only when it fails. It has passed wherever its suite ran without it.
import { entryOf } from "../../base/collections.ts";
import type { Build, KnownTest, Stream } from "../../model/history.ts";
import { suiteOf } from "./suites.ts";

const HOOK_NAME =
  /"(?:before|after) (?:each|all)" hook|^\[?(?:(?:before|after) ?(?:each|all|class|suite)|(?:set|tear)(?:up|down)(?:class|module)|initializationError|classMethod|TestMain)(?:$|\]| ?[(:[#]| hook)/i;
const OUTSIDE_TESTS = /^(?:Unhandled error|Uncaught error outside test suite|Test run|Interrupted)$/;

const named = new WeakMap<KnownTest, boolean>();

/** An error outside the tests is named for its hook, or for the suite, file or group of tests that it stopped. */
export function hasHookName(tests: KnownTest[], index: number): boolean {
  const known = tests[index] as KnownTest;
  const { suite, class: className, test, file } = known;
  const isInGroup = (other: KnownTest): boolean => other.suite === suite && other.test.startsWith(`${test} > `);
  const isOfFile = test === suite || (test === className && test === file);
  return entryOf(
    named,
    known,
    () => HOOK_NAME.test(test) || OUTSIDE_TESTS.test(test) || isOfFile || tests.some(isInGroup),
  );
}

/** For a test that only ever failed: if it is a hook, whether it passed unlisted in each of the builds. */
export function unlistedPasses(stream: Stream, builds: Build[], index: number): boolean[] | undefined {
  const isNamedSo = hasHookName(stream.tests, index);
  if (!isNamedSo && builds.every(({ outcomes }) => outcomes[index])) return undefined;
  const own = suiteOf(stream, index);
  const ran = builds.map(({ suites }) => suites.testsRun[own] ?? 0);
  const listed = builds.map(({ outcomes }) => Boolean(outcomes[index]));
  return isNamedSo || stopsItsSuite(listed, ran) ? ran.map((count) => count > 0) : undefined;
}

/** It came more than once, and each time fewer of its suite's other tests ran than in any build without it. */
function stopsItsSuite(listed: boolean[], ran: number[]): boolean {
  const spells = listed.filter((isListed, at) => isListed && !listed[at - 1]).length;
  const most = ran.reduce((highest, count, at) => (listed[at] ? Math.max(highest, count - 1) : highest), 0);
  return spells > 1 && ran.every((count, at) => listed[at] || count === 0 || count > most);
}
