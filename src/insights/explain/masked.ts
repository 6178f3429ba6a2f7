import type { Secrets } from "../../base/secrets.ts";
import type { Explanation } from "./explanation.ts";

/** `ingest` masked the secrets of its own step. This step may know more, and escaping would hide them from a later mask. */
export function masked(explanation: Explanation, secrets: Secrets): Explanation {
  const mask = (key: string, value: unknown): unknown => {
    if (typeof value !== "string") return value;
    return ["message", "detail", "source", "evidence"].includes(key) ? secrets.mask(value) : secrets.maskName(value);
  };
  return JSON.parse(JSON.stringify(explanation, mask));
}
