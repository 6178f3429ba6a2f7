// Runners list a hook, or a file that fails to load, only when it fails. It has passed wherever its suite ran without it.
import type { Build, KnownTest, Stream } from "../../model/history.ts";
import { suiteOf } from "./suites.ts";

const HOOK_NAME =
  /"(?:before|after) (?:each|all)" hook|^\[?(?:(?:before|after) ?(?:each|all|class|suite)|(?:set|tear)(?:up|down)(?:class|module)|initializationError|classMethod|TestMain)(?:$|\]| ?[(:[#]| hook)/i;
const OUTSIDE_TESTS = /^(?:Unhandled error|Uncaught error outside test suite|Test run|Interrupted)$/;

type Scope = (test: KnownTest) => boolean;
const scopes = new WeakMap<KnownTest, Scope | undefined>();

/** An error outside the tests is named for its hook, suite, file or group. For such a name, which tests it is around. */
export function scopeOfHook(tests: KnownTest[], index: number): Scope | undefined {
  const known = tests[index] as KnownTest;
  if (scopes.has(known)) return scopes.get(known);
  const { suite, test, file } = known;
  const inFile: Scope = (other) => other.suite === suite && (!file || other.file === file);
  const inGroup: Scope = (other) => inFile(other) && other.test.startsWith(`${test} > `);
  const isNamedSo = HOOK_NAME.test(test) || OUTSIDE_TESTS.test(test) || test === suite || test === file;
  return scopes.set(known, isNamedSo ? inFile : tests.some(inGroup) ? inGroup : undefined).get(known);
}

/** For a test that only ever failed: if it is a hook, whether it passed unlisted in each of the builds. */
export function unlistedPasses(stream: Stream, builds: Build[], index: number): boolean[] | undefined {
  const isNamedSo = scopeOfHook(stream.tests, index) !== undefined;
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
