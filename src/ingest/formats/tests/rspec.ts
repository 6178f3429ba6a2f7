import * as z from "zod/mini";
import type { ReportedError } from "../../../model/test-error.ts";
import type { JsonFormat, ReportSink } from "../format.ts";
import { brokenSuite, groupOf, readSeconds } from "./fields.ts";

/** An example has no status if the process ended in it, as by `exit`. */
const STATUSES = { passed: "passed", failed: "failed", pending: "skipped", "": "errored" } as const;
const NEVER_ENDED = "The example started and never ended.";
const OUTSIDE_EXAMPLES = /error occurred|While loading/;

const text = z.nullish(z.string());
const exampleSchema = z.object({
  id: text,
  description: text,
  full_description: z.string(),
  status: z.enum(["passed", "failed", "pending", ""]),
  file_path: text,
  line_number: z.nullish(z.number()),
  run_time: z.optional(z.unknown()),
  exception: z.nullish(z.object({ class: text, message: text, backtrace: z.nullish(z.array(z.string())) })),
});
type Example = z.infer<typeof exampleSchema>;
const summarySchema = z.nullish(
  z.object({ duration: z.optional(z.unknown()), errors_outside_of_examples_count: z.nullish(z.number()) }),
);

/** What `rspec --format json` writes. */
export const format: JsonFormat = {
  recognises: (root) => root.has("examples", "summary_line") || root.get("examples").first().has("full_description"),
  read(root, sink) {
    const files = new Set<string>();
    for (const item of root.get("examples").items()) {
      const example = item.as(exampleSchema);
      const file = example.file_path ? sink.paths.relative(example.file_path) : undefined;
      const status = STATUSES[example.status];
      files.add(file ?? "");
      if (status === "failed" && example.description?.startsWith("example at ")) warnOfOneLiner(example, file, sink);
      sink.test({
        suite: file ?? "",
        class: groupOf(example.full_description, example.description ?? ""),
        test: example.full_description,
        status,
        seconds: readSeconds(example.run_time, sink),
        message: status === "failed" ? messageOf(example) : status === "errored" ? NEVER_ENDED : undefined,
        errors: status === "failed" ? [errorOf(example)] : undefined,
        file,
        sortKey: positionOf(example),
      });
    }
    const summary = root.get("summary").as(summarySchema);
    if (files.size === 1) sink.elapsed(readSeconds(summary?.duration, sink), [...files].join());
    if (summary?.errors_outside_of_examples_count) {
      const messages = Array.from(root.get("messages").itemsIfAny(), ({ scalar }) => String(scalar));
      const errors = messages.filter((each) => OUTSIDE_EXAMPLES.test(each)).map((message) => ({ message }));
      sink.test(brokenSuite("RSpec", errors[0]?.message ?? messages.at(-1), { errors }));
    }
  },
};

function messageOf({ exception }: Example): string | undefined {
  const isExpectation = exception?.class?.startsWith("RSpec::");
  return [isExpectation ? undefined : exception?.class, exception?.message?.trim()].filter(Boolean).join(": ");
}

function errorOf({ exception }: Example): ReportedError {
  return {
    type: exception?.class ?? undefined,
    message: exception?.message ?? undefined,
    // The last frames are programs such as `bundle`, whose paths differ between agents.
    trace: exception?.backtrace?.filter((frame) => /\.\w+:\d+(?::|$)/.test(frame)).join("\n"),
  };
}

/** RSpec names such an example after its last matcher, and the report has nothing else that lasts from build to build. */
function warnOfOneLiner({ line_number: line }: Example, file: string | undefined, sink: ReportSink): void {
  sink.warn(
    `the example at ${file}:${line} failed before its matcher could name it, so it counts as another test than when ` +
      'it passes; give it a description, as in it "is empty" do',
  );
}

/** Examples may run in random order, and those of a loop share their line; an id ends with the position in its group. */
function positionOf({ line_number: line, id }: Example): number {
  return (line ?? 0) * 10_000 + Number(/(\d+)\]$/.exec(id ?? "")?.[1] ?? 0);
}
