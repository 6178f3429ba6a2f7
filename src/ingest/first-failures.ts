import { isFailure, type TestResult } from "../model/test-result.ts";
import { resultsOf } from "../model/test-table.ts";
import { RunTests } from "./counting/run-tests.ts";
import { partOf, type Step } from "./step.ts";

const MOST_FAILURES = 5;

/** A test that passed on a retry is not among them. */
export function firstFailures(step: Step): TestResult[] {
  const failures: TestResult[] = [];
  const part = partOf(step);
  // Folding attempts takes another pass over all tests.
  for (const table of step.repeats === "retries" ? new RunTests([part]).tables() : part.tests()) {
    failures.push(...resultsOf(table, isFailure));
    if (failures.length >= MOST_FAILURES) break;
  }
  return failures.slice(0, MOST_FAILURES);
}
