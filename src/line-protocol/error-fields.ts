// A result's errors as fields of `ci_test`, and back. The first is spread over fields that a dashboard can show.
import type { Fields } from "../model/measurements.ts";
import { type TestError, TOO_MANY_ERRORS } from "../model/test-error.ts";
import type { Remark } from "../model/test-table.ts";

const FURTHER_BYTES = 16 * 1024;
const UNREADABLE: TestError = {};

/** `message` has a field of its own, and tells which error is the first. */
export function errorFields({ message, evidence = [] }: Remark): Record<string, string | undefined> {
  const first = evidence.find((error) => error.message === message);
  const further = new Set(evidence.filter((error) => error !== first).map(textOf));
  if (first && further.size > 0) further.delete(textOf(first));
  return {
    error_detail: first?.detail,
    error_place: first?.place,
    error_type: first?.type,
    further_errors: further.size > 0 ? `[${fitting([...further]).join(",")}]` : undefined,
  };
}

export function errorsIn(fields: Fields): TestError[] {
  const first = errorOf({
    type: fields.error_type,
    message: fields.message,
    place: fields.error_place,
    detail: fields.error_detail,
  });
  const further = fields.further_errors ? parsed(String(fields.further_errors)) : [];
  return Object.values(first).some(Boolean) ? [first, ...further] : further;
}

function textOf({ type, message, place, detail }: TestError): string {
  return JSON.stringify({ type, message, place, detail });
}

function fitting(errors: string[]): string[] {
  let bytes = 0;
  const kept = errors.filter((error) => {
    bytes += Buffer.byteLength(error);
    return bytes <= FURTHER_BYTES;
  });
  return kept.length < errors.length ? [...kept, textOf({ type: TOO_MANY_ERRORS })] : kept;
}

/** Anyone may have written to the server. What cannot be read is an error that says nothing, and excuses nothing. */
function parsed(json: string): TestError[] {
  try {
    return (JSON.parse(json) as Record<string, unknown>[]).map(errorOf);
  } catch {
    return [UNREADABLE];
  }
}

function errorOf({ type, message, place, detail }: Record<string, unknown>): TestError {
  const text = (value: unknown): string | undefined => (typeof value === "string" && value) || undefined;
  return { type: text(type), message: text(message), place: text(place), detail: text(detail) };
}
