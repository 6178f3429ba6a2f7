import { alikeTo } from "./alike.ts";

export function sameWayAs(
  message: string | undefined,
  earlier: (string | undefined)[],
): (other: string | undefined) => boolean {
  const evidenceOf = (text: string | undefined) => ({ message: text, errors: [{ message: text }] });
  const isAlike = alikeTo({ message }, earlier.map(evidenceOf));
  return (other) => isAlike(evidenceOf(other));
}
