// Whether two failures of a test are alike.
import type { TestError } from "../../../model/test-error.ts";
import type { Evidence } from "./evidence.ts";
import { shapeOf } from "./message-shape.ts";
import { sameWayAs } from "./same-way.ts";

type Earlier = readonly (Evidence | undefined)[];

/** Tells which results have an error like this one. `earlier` shows which values differ from one failure to the next. */
export function alikeTo(error: TestError, earlier: Earlier): (other: Evidence | undefined) => boolean {
  const isSame = sameWayAs(
    error.message,
    earlier.flatMap((evidence) => evidence?.errors.map(({ message }) => message)),
  );
  return (other) => other?.errors.some(({ message }) => isSame(message)) ?? false;
}

export function alikeAmong(error: TestError, earlier: Earlier): boolean {
  return earlier.some(alikeTo(error, earlier));
}

/** It is like no other error, so only a quarantine can excuse it. */
export function saysTooLittle(error: TestError): boolean {
  return shapeOf(error.message) === undefined;
}

/** A deadlock would give the very same error. */
export function isBareTimeout({ message = "", detail }: TestError): boolean {
  return !detail && /timed? ?out/i.test(message);
}

/** The words that follow "It has failed on main too, but". */
export function differenceFrom(_error: TestError, _earlier: Earlier): string {
  return "not in this way";
}
