import { parseDecimal, roundSeconds } from "../../base/numbers.ts";

const COMMA_GROUPS = /^[1-9]\d{0,2}(?:,\d{3})+\.\d*$|^[1-9]\d{0,2}(?:,\d{3}){2,}$/;
const DECIMAL_COMMA = /^-?(?:\d+|[1-9]\d{0,2}(?:\.\d{3})+),\d+(?:e[+-]?\d+)?$/i;
const COULD_BE_GROUPS = /^[1-9]\d{0,2},\d{3}$/;
/** Longer than any test has run; such a time is a clock reading or an overflow, and would ruin every sum. */
const LONGEST_SECONDS = 1e9;

export const TOO_SHORT =
  "so times may be a thousand times too short; check whether the runner mixes up seconds and milliseconds";

/** Reads `1.5`, `1,234.56` and `0,160`. Missing or negative is 0; what is no number is undefined. */
export function parseSeconds(text: string | undefined): number | undefined {
  if (!text) return 0;
  const seconds = parseDecimal(text) ?? parseLocalised(text.replace(/[\s'\u2019]|s$/g, ""));
  return seconds === undefined || seconds > LONGEST_SECONDS ? undefined : Math.max(seconds, 0);
}

function parseLocalised(text: string): number | undefined {
  if (text === "") return 0;
  if (COMMA_GROUPS.test(text)) return parseDecimal(text.replaceAll(",", ""));
  return parseDecimal(DECIMAL_COMMA.test(text) ? text.replaceAll(".", "").replace(",", ".") : text);
}

/** What a time's spelling says of its file: `1,234` may have a decimal comma or thousands, `0,160` cannot. */
export function commaMeaning(text: string): "decimal" | "either" | undefined {
  if (COULD_BE_GROUPS.test(text)) return "either";
  return DECIMAL_COMMA.test(text) ? "decimal" : undefined;
}

/** A JSON report's duration in milliseconds, under the same rules. */
export function secondsFromMs(ms: unknown, warn: (problem: string) => void): number {
  if (ms === undefined || ms === null) return 0;
  const value = typeof ms === "string" ? parseDecimal(ms.trim()) : ms;
  if (typeof value === "number" && value <= LONGEST_SECONDS * 1000) return roundSeconds(Math.max(value, 0) / 1000);
  warn(`the duration ${JSON.stringify(ms)} is no usable number, and counts as 0`);
  return 0;
}
