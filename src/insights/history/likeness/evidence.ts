// All that a stored result says of how it failed.
import { errorsIn } from "../../../line-protocol/error-fields.ts";
import { ERROR_FIELDS, type Fields } from "../../../model/measurements.ts";
import { framesOf, type TestError } from "../../../model/test-error.ts";

export const EVIDENCE_FIELDS: readonly string[] = ["message", ...Object.keys(ERROR_FIELDS)];

export interface Evidence {
  message: string | undefined;
  /** At least one. */
  errors: TestError[];
}

/** An error's part of the JSON of `explain`. */
export interface ShownError {
  error_type: string | null;
  /** The innermost frame first, and the test's own last. */
  place: { file: string; line: number; function: string | null; source: string | null }[];
  /** All its words without the stack, where the message is not just that. */
  detail: string | null;
}

export interface Shown extends ShownError {
  further_errors: (ShownError & { message: string | null })[];
}

export function evidenceOf(fields: Fields): Evidence | undefined {
  const errors = errorsIn(fields);
  return errors[0] && { message: errors[0].message, errors };
}

/** Each needs an excuse of its own. A failure without evidence is one error that says too little. */
export function errorsOf(evidence: Evidence | undefined): TestError[] {
  return evidence?.errors ?? [{}];
}

export function shownOf(evidence: Evidence | undefined): Shown {
  const [first = {}, ...further] = errorsOf(evidence);
  const further_errors = further.map((error) => ({ message: error.message ?? null, ...shownError(error) }));
  return { ...shownError(first), further_errors };
}

function shownError(error: TestError): ShownError {
  const place = framesOf(error).map(({ file, line, function: name = null, source = null }) => ({
    file,
    line,
    function: name,
    source,
  }));
  return { error_type: error.type ?? null, place, detail: error.detail ?? null };
}
