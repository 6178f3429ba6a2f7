import { isFailure, type TestResult } from "../model/test-result.ts";
import { resultsOf, statusAt } from "../model/test-table.ts";
import { RunTests } from "./counting/run-tests.ts";
import { partOf, type Step } from "./step.ts";

const MOST_FAILURES = 5;

/** A test that passed on a retry is not among them. */
export function firstFailures(step: Step): TestResult[] {
  const failures: TestResult[] = [];
  const part = partOf(step);
  // Folding attempts takes another pass over all tests.
  for (const table of step.repeats === "retries" ? new RunTests([part]).tables() : part.tests()) {
    if (!table.statuses.some((_, row) => isFailure(statusAt(table, row)))) continue;
    failures.push(...resultsOf(table).filter(({ status }) => isFailure(status)));
    if (failures.length >= MOST_FAILURES) break;
  }
  return failures.slice(0, MOST_FAILURES);
}
