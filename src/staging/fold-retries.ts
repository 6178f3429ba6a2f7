import { entryOf } from "../model/collections.ts";
import { identityKey, isFailure, type Producer, type TestBatch, type TestResult } from "../model/test-result.ts";
import { IdentityCounter } from "./identity-counter.ts";

/** Makes one test of the cases that share an identity. Reads twice, so that only repeated ones are held in memory. */
export function* foldRetries(batches: () => Iterable<TestBatch>): Generator<TestResult[]> {
  const counter = new IdentityCounter();
  for (const { tests } of batches()) for (const test of tests) counter.add(test);

  const repeated = new Map<string, { producer?: Producer; attempts: TestResult[] }>();
  for (const { producer, tests } of batches()) {
    yield tests.filter((test) => {
      if (counter.count(test) === 1) return true;
      entryOf(repeated, identityKey(test), () => ({ producer, attempts: [] })).attempts.push(test);
      return false;
    });
  }
  yield [...repeated.values()].map(({ producer, attempts }) => fold(attempts, producer));
}

function fold(attempts: TestResult[], producer: Producer | undefined): TestResult {
  const verdict = verdictOf(attempts, producer);
  const earlier = attempts.filter((attempt) => attempt !== verdict);
  const failed = earlier.filter((attempt, index) => {
    if (producer !== "pytest") return isFailure(attempt.status);
    // pytest writes a rerun attempt as a bare case, and a failed teardown as a second case of the same attempt.
    return attempt.status !== "skipped" && !attempts[index + 1]?.message?.startsWith("failed on teardown");
  });
  const retries = attempts.reduce((count, attempt) => count + (attempt.retries ?? 0), failed.length);
  return { ...verdict, retries: retries || undefined, message: verdict.message ?? failed.at(-1)?.message };
}

function verdictOf(attempts: TestResult[], producer: Producer | undefined): TestResult {
  const last = attempts.at(-1) as TestResult;
  if (producer !== "gotestsum") return last;
  // gotestsum sorts cases by outcome, so their order says nothing; but it stops rerunning at the first pass.
  const passed = attempts.find(({ status }) => status === "passed");
  return passed ?? attempts.findLast(({ status }) => isFailure(status)) ?? last;
}
