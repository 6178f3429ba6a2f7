// How a test failed, in a few lines: its words and diff, its place, and its further errors.
import { plural, shorten } from "../../../base/text.ts";
import type { Shown, ShownError } from "../../history/likeness/evidence.ts";
import { linesOf } from "../../history/likeness/message-shape.ts";

const LINE_CHARACTERS = 300;
const FURTHER_ERRORS = 2;
const CHANGED = /^\s*[-+]/;
/** Node's runner prints an error with all its keys, and with those of a wrapper. */
const NODE_WRAPPER = /code: 'ERR_(?:TEST_FAILURE|ASSERTION)'/;
const NODE_KEY = /^\s*(?:code: 'ERR_(?:TEST_FAILURE|ASSERTION)'|(?:failureType|generatedMessage|operator|diff):|\}$)/;

type Told = ShownError & { message: string | null };

export function failureLines(failure: Told & Shown, most: number): string[] {
  const further = failure.further_errors;
  const lines = [failure, ...further.slice(0, FURTHER_ERRORS)].flatMap((error, at) => {
    const [first = error.error_type, ...rest] = wordsOf(error, at === 0 ? most : most / 2);
    // The innermost frame, and the test's own.
    const frames = error.place.filter((_, index, { length }) => index === 0 || index === length - 1);
    const places = frames.map(({ file, line, source }) => `at ${file}:${line}${source ? `: ${source}` : ""}`);
    return [at === 0 ? first : `And: ${first ?? "an error without a message"}`, ...rest, ...places];
  });
  if (further.length > FURTHER_ERRORS) lines.push(`And ${plural(further.length - FURTHER_ERRORS, "more error")}.`);
  return lines.flatMap((line) => (line ? shorten(line, LINE_CHARACTERS) : []));
}

/** Of a diff that is too long, the unchanged lines go first. */
export function wordsOf({ message, detail }: Told, most: number): string[] {
  const said = linesOf({ message: message ?? undefined, detail: detail ?? undefined });
  const wrapper = said.findIndex((line) => NODE_WRAPPER.test(line));
  const saysMore = (line: string): boolean => !NODE_KEY.test(line) && !line.endsWith(said[0] ?? "");
  const all = said.filter((line, at) => wrapper < 1 || at < wrapper || saysMore(line));
  const isDiff = all.length > most && all.some((line) => /^\s*\+/.test(line));
  const lines = isDiff ? all.filter((line, at) => at === 0 || CHANGED.test(line) || /^[^\s@]/.test(line)) : all;
  return lines.slice(0, most).map((line, at) => line.trimEnd() + (at === most - 1 && lines.length > most ? " …" : ""));
}
