import type { TestIdentity } from "./test-result.ts";

/** A test as people are shown it. A suite and a class often repeat each other, and are then said once. */
export function testName({ suite, class: className, test }: TestIdentity): string {
  const place = className.includes(suite) ? [className] : [suite, suite.includes(className) ? "" : className];
  return [...new Set([...place, test])].filter(Boolean).join(" › ");
}
