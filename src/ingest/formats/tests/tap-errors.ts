// What a failed point says of itself. Runners' YAML is often invalid, so it is taken apart by its indentation alone.
import type { ReportedError } from "../../../model/test-error.ts";
import type { Point } from "./tap-points.ts";

/** Keys that are read for themselves, that say when and where a test ran, or that quote its source. */
const NO_DETAIL = /^\s*(?:message|error|stack|at|name|type|duration_ms|location|failureType|severity|source) *:/;

/** The YAML's `message` or `error`, else all of it but the stack, else the comments after the point. */
export function messageOf({ yaml: [yaml = ""], diagnostics }: Point): string | undefined {
  const summary = yaml.split(/^\s*(?:stack|at):/m)[0];
  return keyedMessage(yaml) || summary?.replace(/^\s+/gm, "").trim() || diagnostics.trim() || undefined;
}

/** QUnit writes a block for each assertion that failed. */
export function errorsOf({ yaml, diagnostics }: Point): ReportedError[] {
  return yaml.length > 0 ? yaml.map(errorIn) : [{ message: diagnostics }];
}

/** The value of the first such key, at any depth. */
export function yamlText(yaml: string, key: string): string | undefined {
  const lines = yaml.split("\n");
  const at = lines.findIndex((line) => line.trimStart().startsWith(`${key}:`));
  const first = lines[at];
  if (first === undefined) return undefined;
  const indent = first.indexOf(key);
  const value = first.slice(indent + key.length + 1).trim();
  if (!/^(?:[|>][+-]?\d?)?$/.test(value)) return value.replace(/^(["'])(.*)\1$/, "$2");
  const below = lines.slice(at + 1);
  const end = below.findIndex((line) => line.trim() !== "" && line.search(/\S/) <= indent);
  return below
    .slice(0, end === -1 ? undefined : end)
    .map((line) => line.trim())
    .join("\n")
    .trim();
}

function errorIn(yaml: string): ReportedError {
  const entries = yaml.split(new RegExp(`^(?= {${Math.max(yaml.search(/\S/), 0)}}\\w+ *:)`, "m"));
  const words = entries.filter((entry) => !NO_DETAIL.test(entry)).map((entry) => entry.replace(/^\s+/gm, "").trim());
  const stack = (yamlText(yaml, "stack") ?? yamlText(yaml, "at") ?? "").split("\n");
  const frames = stack.filter((line) => /:\d+:\d+\)?$/.test(line)).map((line) => line.replace(/^(?!at )/, "at "));
  return {
    type: ["name", "type"].map((key) => yamlText(yaml, key)).find((name) => /(?:Error|Exception)$/.test(name ?? "")),
    message: keyedMessage(yaml),
    trace: [...words, ...frames].join("\n"),
  };
}

function keyedMessage(yaml: string): string | undefined {
  return ["message", "error"].map((key) => yamlText(yaml, key)).find(Boolean);
}
