import * as z from "zod/mini";
import type { JsonFormat } from "../format.ts";
import { brokenSuite, groupOf, readSeconds } from "./fields.ts";

const STATUSES = { passed: "passed", failed: "failed", pending: "skipped" } as const;

const text = z.nullish(z.string());
const exampleSchema = z.object({
  id: text,
  description: text,
  full_description: z.string(),
  status: z.enum(["passed", "failed", "pending"]),
  file_path: text,
  line_number: z.nullish(z.number()),
  run_time: z.optional(z.unknown()),
  exception: z.nullish(z.object({ class: text, message: text })),
});
type Example = z.infer<typeof exampleSchema>;
const summarySchema = z.nullish(
  z.object({ duration: z.optional(z.unknown()), errors_outside_of_examples_count: z.nullish(z.number()) }),
);

/** What `rspec --format json` writes. */
export const format: JsonFormat = {
  recognises: (root) => root.has("examples", "summary_line") || root.get("examples").first().has("full_description"),
  read(root, sink) {
    let hasFailure = false;
    const files = new Set<string>();
    for (const item of root.get("examples").items()) {
      const example = item.as(exampleSchema);
      const file = example.file_path ? sink.paths.relative(example.file_path) : undefined;
      const status = STATUSES[example.status];
      files.add(file ?? "");
      hasFailure ||= status === "failed";
      sink.test({
        suite: file ?? "",
        class: groupOf(example.full_description, example.description ?? ""),
        test: example.full_description,
        status,
        seconds: readSeconds(example.run_time, sink),
        message: status === "failed" ? messageOf(example) : undefined,
        file,
        sortKey: positionOf(example),
      });
    }
    const summary = root.get("summary").as(summarySchema);
    if (files.size === 1) sink.elapsed(readSeconds(summary?.duration, sink), [...files].join());
    if (summary?.errors_outside_of_examples_count && !hasFailure) {
      const messages = Array.from(root.get("messages").itemsIfAny(), ({ scalar }) => String(scalar));
      const message = messages.find((each) => /error occurred|While loading/.test(each)) ?? messages.at(-1);
      sink.test(brokenSuite("RSpec", message));
    }
  },
};

function messageOf({ exception }: Example): string | undefined {
  const isExpectation = exception?.class?.startsWith("RSpec::");
  return [isExpectation ? undefined : exception?.class, exception?.message?.trim()].filter(Boolean).join(": ");
}

/** Examples may run in random order, and those of a loop share their line; an id ends with the position in its group. */
function positionOf({ line_number: line, id }: Example): number {
  return (line ?? 0) * 10_000 + Number(/(\d+)\]$/.exec(id ?? "")?.[1] ?? 0);
}
