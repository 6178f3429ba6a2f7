// People make an artifact's name unique with what differs from run to run. A job's name must not.
import { withoutParts } from "./name-pattern.ts";

const UUID = "[\\da-f]{8}(?:-[\\da-f]{4}){3}-[\\da-f]{12}";
/** A hash, an id or a timestamp. Git's shortest hashes have seven digits. */
const HASH = "(?=[a-f]*\\d)[\\da-f]{7,}";

export interface RunMarks {
  id: number;
  commit?: string;
  /** Only where it cannot be a version or a shard that happens to be equal. */
  number?: number;
  /** Whether each `countAfterRun` of this run's artifacts is their attempt. */
  countsAttempts?: boolean;
}

const asWords = (sources: string[]): RegExp => new RegExp(`(?<![a-z\\d])(?:${sources.join("|")})(?![a-z\\d])`, "i");
const afterRun = ({ id, number = id }: RunMarks): string => `(?<=(?<!\\d)(?:${id}|${number})[-_.])\\d+$`;

/** The 2 of `junit-4711-2`, which may be an attempt or a matrix entry. */
export function countAfterRun(name: string, marks: RunMarks): number | undefined {
  const [count] = new RegExp(afterRun(marks)).exec(name) ?? [];
  return count === undefined ? undefined : Number(count);
}

export function withoutAttempt(name: string, marks: RunMarks): string {
  return withoutParts(
    name,
    asWords(["(?:run[-_]?)?attempt[-_ ]?\\d+"].concat(marks.countsAttempts ? afterRun(marks) : [])),
  );
}

export function withoutRunMarks(name: string, marks: RunMarks): string {
  const { id, number = id, commit = "" } = marks;
  // One short hash in a thousand has no digit.
  const own = /^[\da-f]{7}/.exec(commit)?.[0].concat("[\\da-f]*") ?? [];
  return withoutParts(withoutAttempt(name, marks), asWords([UUID, HASH, `${id}`, `${number}`].concat(own)));
}

/** For a list of names, in which those that differ only so stand once. */
export function withStars(name: string): string {
  return name.replace(new RegExp(asWords([UUID, HASH]), "gi"), "*");
}
