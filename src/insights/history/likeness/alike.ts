// Whether two failures of a test are alike. docs/explain.md states these rules.
import { shorten } from "../../../base/text.ts";
import { type Frame, framesOf, type TestError } from "../../../model/test-error.ts";
import type { Evidence } from "./evidence.ts";
import { linesOf, type Shape, shapeOf, type Value } from "./message-shape.ts";

/** A measured value may be this many times larger or smaller than one that was seen. */
const MEASURING_NOISE = 2;
/** A cut may fall within a path or a frame, which then is not recognised. */
const UNSURE_BEFORE_CUT = 0.1;
const YEAR_MS = 365 * 24 * 3600 * 1000;
const QUOTED_CHARACTERS = 100;
/** The last is all that Vitest's JSON has of a timeout. */
const TIMEOUT = /timed ?out|(?<![\w.])timeout\b|timeout(?:error|exception)|deadline exceeded|STACK_TRACE_ERROR/i;
const MORE_THAN_TIMEOUT = /↵\s*(?:Call log:|Caused by:|Received)/;

const HUNK = /^@@ /;
const RESULT = /^\s*(?:\+ |received|actual|got|at index)/i;

type Earlier = readonly (Evidence | undefined)[];

const wholeShapeOf = onceForEach(shapeOf);
const messageShapeOf = onceForEach(({ message }) => shapeOf({ message }));

/** Tells which results have an error like this one. `earlier` shows which values differ from one failure to the next. */
export function alikeTo(error: TestError, earlier: Earlier): (other: Evidence | undefined) => boolean {
  if (saysTooLittle(error)) return () => false;
  const all = errorsIn(earlier);
  const isFromHere = isFrom(error);
  const hasSameWords = sameWordsAs(error, () => all.filter(isFromHere), wholeShapeOf);
  const inFull = (other: TestError): boolean => isFromHere(other) && hasSameWords(other);
  const byMessage = sameWordsAs(error, () => all, messageShapeOf);
  // Later results may show that the failures with this message are of another kind.
  const trustsMessages = (): boolean => {
    const fuller = hasMoreThanMessage(error)
      ? all.filter((other) => hasMoreThanMessage(other) && byMessage(other))
      : [];
    return fuller.length === 0 || fuller.some(inFull);
  };
  let trusts: boolean | undefined;
  const isAlike = (other: TestError): boolean => {
    if (hasMoreThanMessage(error) && hasMoreThanMessage(other)) return inFull(other);
    trusts ??= trustsMessages();
    return trusts && byMessage(other);
  };
  return (evidence) => evidence?.errors.some(isAlike) ?? false;
}

export function alikeAmong(error: TestError, earlier: Earlier): boolean {
  return earlier.some(alikeTo(error, earlier));
}

/** It is like no other error, so only a quarantine can excuse it. */
export function saysTooLittle(error: TestError): boolean {
  return wholeShapeOf(error) === undefined;
}

/** A deadlock would give the very same error. */
export function isBareTimeout(error: TestError): boolean {
  return (
    TIMEOUT.test(`${error.type} ${linesOf(error)[0]}`) && !MORE_THAN_TIMEOUT.test(error.detail ?? error.message ?? "")
  );
}

/** The words that follow "It has failed on main too, but". They tell of the earlier error that comes closest. */
export function differenceFrom(error: TestError, earlier: Earlier): string {
  const all = errorsIn(earlier).filter((other) => linesOf(other).length > 0);
  const own = framesOf(error);
  const elsewhere = all.findLast(sameWordsAs(error, () => all, wholeShapeOf));
  const frame = elsewhere && framesOf(elsewhere).find((each, at) => !isSameFrame(each, own[at]));
  if (frame) {
    const file = own.every((each) => each.file === frame.file) ? "" : ` of ${frame.file}`;
    return `at line ${frame.line}${file}${frame.source ? `, ${quoted(frame.source)}` : ""}`;
  }
  if (elsewhere?.type && error.type && elsewhere.type !== error.type) return `with ${quoted(elsewhere.type)}`;
  const closest = all.findLast(isFrom(error)) ?? all.at(-1);
  const known = new Set(linesOf(error).map((line) => line.trim()));
  const others = closest ? linesOf(closest).filter((line) => !known.has(line.trim()) && !HUNK.test(line)) : [];
  const line = others.find((each) => RESULT.test(each)) ?? others[0];
  return line ? `with ${quoted(line)}` : "not in this way";
}

/** History keeps one object for each stored failure, and asks about it many times. */
function onceForEach<T>(compute: (error: TestError) => T): (error: TestError) => T {
  const known = new WeakMap<TestError, T>();
  return (error) => {
    if (!known.has(error)) known.set(error, compute(error));
    return known.get(error) as T;
  };
}

function quoted(text: string): string {
  return `\`${shorten(text.trim().replace(/\s+/g, " ").replace(/;$/, ""), QUOTED_CHARACTERS)}\``;
}

function errorsIn(earlier: Earlier): TestError[] {
  return earlier.flatMap((evidence) => evidence?.errors ?? []);
}

/** Earlier releases stored nothing else. */
function hasMoreThanMessage({ type, place, detail }: TestError): boolean {
  return Boolean(type || place || detail);
}

/** Of the same type, and from the same place. */
function isFrom(error: TestError): (other: TestError) => boolean {
  return (other) => {
    if (other.place === error.place) return other.type === error.type;
    const [frames, others] = [framesOf(error), framesOf(other)];
    const isSamePlace = others.length === frames.length && others.every((frame, at) => isSameFrame(frame, frames[at]));
    return other.type === error.type && isSamePlace;
  };
}

function isSameFrame(a: Frame, b: Frame | undefined): boolean {
  // Compilers number lambdas in their order, and without a checkout a path may lack its start.
  const name = (frame: Frame): string | undefined => frame.function?.replace(/(?<=[$_]|func)\d+/g, "");
  const isSameFile = b && (`/${a.file}`.endsWith(`/${b.file}`) || b.file.endsWith(`/${a.file}`));
  if (!isSameFile || name(a) !== name(b)) return false;
  return a.source && b.source ? a.source === b.source && a.repeat === b.repeat : a.line === b.line;
}

/** The words must be equal. So must the values, except those that the `earlier` errors show to vary. */
function sameWordsAs(
  error: TestError,
  earlier: () => TestError[],
  shape: (error: TestError) => Shape | undefined,
): (other: TestError) => boolean {
  const valuesOf = (other: TestError): Value[] | undefined => {
    const [own, theirs] = [shape(error), shape(other)];
    return own && theirs && haveSameWords(own, theirs) ? theirs.values : undefined;
  };
  const noise: boolean[] = [];
  const isNoise = (value: Value, at: number): boolean => {
    noise[at] ??= isWithinNoise(
      value,
      earlier().flatMap((other) => valuesOf(other)?.[at]?.text ?? []),
    );
    return noise[at];
  };
  return (other) => {
    const values = valuesOf(other);
    const isSame = (value: Value, at: number): boolean => isClose(value, values?.[at] ?? value) || isNoise(value, at);
    return values !== undefined && (shape(error) as Shape).values.every(isSame);
  };
}

function haveSameWords(a: Shape, b: Shape): boolean {
  if (!a.isCut || !b.isCut) return a.words === b.words;
  const sure = Math.ceil(Math.min(a.words.length, b.words.length) * (1 - UNSURE_BEFORE_CUT));
  return a.words.slice(0, sure) === b.words.slice(0, sure);
}

function isClose({ kind, text }: Value, other: Value): boolean {
  const ratio = Number(text) / Number(other.text);
  return text === other.text || (kind === "measured" && ratio <= MEASURING_NOISE && ratio >= 1 / MEASURING_NOISE);
}

/** A value that stayed for a while and then changed is no noise: a commit changed it. */
function isWithinNoise({ kind, text }: Value, seen: string[]): boolean {
  const distinct = new Set(seen).size;
  if (kind === "code" || distinct < 2 || 2 * distinct <= seen.length) return false;
  if (kind === "id") return true;
  const numberOf = kind === "moment" ? Date.parse : Number;
  const [low, high] = [Math.min(...seen.map(numberOf)), Math.max(...seen.map(numberOf))];
  // Two values say nothing of how far a third may lie outside them. But a clock moves on.
  const margin = distinct > 2 ? (high - low) / 2 : 0;
  return numberOf(text) >= low - margin && numberOf(text) <= high + (kind === "moment" ? YEAR_MS : margin);
}
