import { isFailure, type TestResult } from "../model/test-result.ts";
import { resultsOf, statusAt } from "../model/test-table.ts";
import { RunTests } from "./counting/run-tests.ts";
import { partOf, type Step } from "./step.ts";

const MOST_FAILURES = 5;

/** As they are stored, so a test that passed on a retry is not among them. */
export function firstFailures(step: Step): TestResult[] {
  const failures: TestResult[] = [];
  for (const table of new RunTests([partOf(step)]).tables()) {
    if (!table.statuses.some((_, row) => isFailure(statusAt(table, row)))) continue;
    failures.push(...resultsOf(table).filter(({ status }) => isFailure(status)));
    if (failures.length >= MOST_FAILURES) break;
  }
  return failures.slice(0, MOST_FAILURES);
}
