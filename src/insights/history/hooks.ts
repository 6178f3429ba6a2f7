// Runners list a hook, or a file that fails to load, only when it fails. It has passed wherever its suite ran without it.
import { entryOf, groupBy } from "../../base/collections.ts";
import { type Build, type KnownTest, OUTCOME } from "../../model/history.ts";

const HOOK_NAME =
  /"(?:before|after) (?:each|all)" hook|^\[?(?:(?:before|after) ?(?:each|all|class|suite)|(?:set|tear)(?:up|down)(?:class|module)|initializationError|classMethod|TestMain)\b/i;

/** For a test that never passed: if it is a hook, whether it passed unlisted in the build at a position. */
export type UnlistedPasses = (index: number) => ((position: number) => boolean) | undefined;

export function unlistedPassesIn(builds: Build[], tests: KnownTest[]): UnlistedPasses {
  let suites: Map<string, number[]> | undefined;
  const counted = new Map<string, number[]>();
  const testsRunIn = (suite: string): number[] =>
    entryOf(counted, suite, () => {
      suites ??= groupBy(tests.keys(), (index) => (tests[index] as KnownTest).suite);
      const members = suites.get(suite) ?? [];
      const ran = OUTCOME.passed | OUTCOME.failed;
      return builds.map(({ outcomes }) => members.filter((index) => (outcomes[index] ?? 0) & ran).length);
    });

  return (index) => {
    const listed = builds.map(({ outcomes }) => Boolean(outcomes[index]));
    if (listed.every(Boolean)) return undefined;
    const { suite, class: className, test, file } = tests[index] as KnownTest;
    const ran = testsRunIn(suite);
    const isNamedSo = HOOK_NAME.test(test) || test === suite || (test === className && test === file);
    return isNamedSo || stopsItsSuite(listed, ran) ? (position) => (ran[position] as number) > 0 : undefined;
  };
}

/** It came more than once, and each time fewer of its suite's other tests ran than in any build without it. */
function stopsItsSuite(listed: boolean[], ran: number[]): boolean {
  const spells = listed.filter((isListed, at) => isListed && !listed[at - 1]).length;
  const most = ran.reduce((highest, count, at) => (listed[at] ? Math.max(highest, count - 1) : highest), 0);
  return spells > 1 && ran.every((count, at) => listed[at] || count === 0 || count > most);
}
