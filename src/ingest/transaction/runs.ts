// Which parts of a transaction make one `ci_run`, and with what context.
import { type BuildContext, tagsKey } from "../../model/build-context.ts";
import type { Part, PartHead } from "./part.ts";

/** What a step can set for itself, and a run can have only one of. */
const OWN_FIELDS = ["ref", "commit", "runId", "attempt"] as const;

export interface RunParts {
  context: BuildContext;
  parts: Part[];
}

/** Parts share a run unless their tags differ or their contexts contradict each other. */
export function runsOf(parts: Part[]): RunParts[] {
  const runs: RunParts[] = [];
  for (const part of parts) {
    const { context } = part.head;
    const run = runs.find((candidate) => agree(candidate.context, context));
    if (run) {
      run.parts.push(part);
      run.context = { ...context, ...run.context };
    } else {
      runs.push({ context, parts: [part] });
    }
  }
  return runs.map(({ context, parts }) => {
    const heads = parts.map(({ head }) => head);
    const areRetries = heads.some(({ repeats, testReports }) => repeats === "retries" && testReports > 0);
    return { parts, context: { ...context, ...shardsOf(heads), repeats: areRetries ? "retries" : undefined } };
  });
}

function agree(a: BuildContext, b: BuildContext): boolean {
  const isCompatible = (field: (typeof OWN_FIELDS)[number]): boolean =>
    a[field] === undefined || b[field] === undefined || a[field] === b[field];
  return OWN_FIELDS.every(isCompatible) && tagsKey(a.tags) === tagsKey(b.tags);
}

/** Shards stay in one run, since that is how their coverage is merged. Which of them came is kept, to show a lost one. */
function shardsOf(heads: PartHead[]): Pick<BuildContext, "shard" | "shardsSent"> {
  // A step that only records facts need not repeat the shard.
  const telling = heads.filter((head) => head.context.shard || head.testReports + head.reportsSkipped > 0);
  if (new Set(telling.map(({ context }) => context.shard)).size <= 1) return {};
  const tested = telling.filter(({ testReports }) => testReports > 0);
  const sent = new Set((tested.length > 0 ? tested : telling).flatMap(({ context }) => context.shard ?? []));
  return { shard: undefined, shardsSent: sent.size > 0 ? [...sent].sort((a, b) => a - b) : undefined };
}
