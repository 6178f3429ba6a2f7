// A test's flakiness on its branch. A pull request is too short to show it, so there the base's results count too.
import { identityKey } from "../../model/test-result.ts";
import { type Flakiness, flakinessOf } from "../history/flakiness.ts";
import type { OrderedStream } from "../history/ordered-stream.ts";
import type { TestResult } from "../history/record.ts";
import { isShortLived } from "../history/where.ts";
import { type Timeline, timelinesOf } from "./timeline.ts";

const flakyTests = new WeakMap<OrderedStream, Map<string, TestResult[]>>();

export function flakinessIn({ stream, base }: OrderedStream, { entry, results }: Timeline): Flakiness {
  const own = flakinessOf(results, isShortLived(stream));
  const onBase = own.isBroken && base ? flakyTestsOf(base).get(identityKey(entry)) : undefined;
  if (!onBase) return own;
  return { ...own, isBroken: flakinessOf([...onBase, ...results.slice(-own.failingFor)]).isBroken };
}

/** The results of each, by its identity. */
function flakyTestsOf(base: OrderedStream): Map<string, TestResult[]> {
  const known = flakyTests.get(base);
  if (known) return known;
  const found = new Map<string, TestResult[]>();
  for (const { entry, results } of timelinesOf(
    base,
    () => [],
    (index) => base.troubled.has(index),
  ))
    if (flakinessOf(results).evidence.length > 0) found.set(identityKey(entry), results);
  flakyTests.set(base, found);
  return found;
}
