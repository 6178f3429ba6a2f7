import { detached } from "../../base/text.ts";

const MOST_TEXTS = 5000;
const LONGEST = 400;

/** In an outage, thousands of failures have the same frames. */
export function remembering<T>(compute: (text: string) => T): (text: string) => T {
  const known = new Map<string, { value: T }>();
  return (text) => {
    if (text.length > LONGEST) return compute(text);
    let entry = known.get(text);
    if (!entry) {
      if (known.size === MOST_TEXTS) known.clear();
      const copy = detached(text);
      entry = { value: compute(copy) };
      known.set(copy, entry);
    }
    return entry.value;
  };
}
