// JSON.parse does not say on which line it failed. This slower parser is loaded only to find out.

import { printParseErrorCode, visit } from "jsonc-parser";
import { badInput, type CiMetricsError } from "../../model/errors.ts";
import { LIMITS } from "../../model/limits.ts";
import type { ValuePath } from "../validation.ts";
import { legacyEncoding, lineAt } from "./decode.ts";
import { CUT_SHORT, WRITE_AGAIN } from "./faults.ts";

export function syntaxFault(json: string): CiMetricsError {
  const text = json.trimEnd();
  let fault: CiMetricsError | undefined;
  const onError = (code: number, offset: number, length: number): never => {
    const name = printParseErrorCode(code);
    const place = { line: lineAt(text, offset) };
    const problem = name.replace(/(?<=.)[A-Z]/g, " $&").toLowerCase();
    if (offset + length >= text.length && name !== "EndOfFileExpected" && !/^[\]}`]/.test(text.slice(offset))) {
      fault = badInput("the file is truncated: the JSON ends too early", CUT_SHORT, place);
    } else if (text.slice(offset, offset + length).includes("\ufffd")) {
      fault = legacyEncoding(place);
    } else {
      const word = /^-?(?:NaN|Infinity)\b/.exec(text.slice(offset, offset + 10))?.[0];
      fault = badInput(`the JSON is malformed: ${word ? `it may not hold ${word}` : problem}`, WRITE_AGAIN, place);
    }
    throw fault;
  };
  try {
    visit(text, { onError }, { disallowComments: true });
  } catch {
    // Thrown above to stop at the first fault, or by a stack that deep nesting overflowed.
  }
  return fault ?? badInput("the JSON is malformed", WRITE_AGAIN, { line: 1 });
}

/** The line of the value at `path`, or of the nearest value around it. */
export function lineOfPath(json: string, path: ValuePath): number {
  let found = 0;
  const enter = (offset: number, pathOf: () => ValuePath): boolean => {
    const here = pathOf();
    const isOnTheWay = here.length < LIMITS.nesting && here.every((key, depth) => key === path[depth]);
    if (isOnTheWay) found = offset;
    return isOnTheWay;
  };
  try {
    visit(json, {
      onObjectBegin: (offset, _length, _line, _column, pathOf) => enter(offset, pathOf),
      onArrayBegin: (offset, _length, _line, _column, pathOf) => enter(offset, pathOf),
      onLiteralValue: (_value, offset, _length, _line, _column, pathOf) => void enter(offset, pathOf),
      // Without these, the parser would skip all that follows the first value that it is told to skip.
      onObjectEnd() {},
      onArrayEnd() {},
    });
  } catch {
    // Deep nesting overflowed the stack; what was found until then is the nearest.
  }
  return lineAt(json, found);
}
