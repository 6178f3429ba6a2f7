// A part as an open transaction keeps it, from its step until the commit.
import * as z from "zod/mini";
import { mapped } from "../../base/collections.ts";
import { blockOf } from "../../base/io/line-block.ts";
import { validate } from "../../base/validation.ts";
import { FACT_MEASUREMENTS } from "../../model/measurements.ts";
import { type Draft, type EntryData, linesOf } from "../../spool/entry.ts";
import { damaged, type Manifest } from "../../spool/manifest.ts";
import { packTests, unpackTests } from "./packed-tests.ts";
import type { Part, PartHead } from "./part.ts";

const text = z.optional(z.string());
const counter = z.optional(z.int());
export const momentSchema = z.object({ ms: z.number(), hasFraction: z.boolean() });
export const runFactsShape = {
  commit: text,
  runId: text,
  jobName: text,
  jobId: text,
  attempt: counter,
  shard: counter,
  shards: counter,
  trigger: text,
  pullRequest: text,
  targetBranch: text,
  url: text,
};
export const contextSchema = z.object({
  tags: z.catchall(z.object({ project: z.string(), job: z.string(), branch: z.string() }), z.string()),
  ref: text,
  ...runFactsShape,
});

const reportNoteSchema = z.object({
  path: z.string(),
  layout: z.string(),
  digest: z.string(),
  cases: z.int(),
  passed: z.int(),
  start: z.optional(z.object({ ms: z.number(), zoned: z.boolean() })),
  firstFile: text,
});

const headSchema = z.object({
  context: contextSchema,
  moment: z.optional(momentSchema),
  repeats: z.enum(["distinct", "retries"]),
  testReports: z.int(),
  coverageReports: z.int(),
  cases: z.int(),
  reportsSkipped: z.int(),
  reportsMissing: counter,
  reports: z.optional(z.array(reportNoteSchema)),
  exitCode: counter,
  facts: z.array(
    z.object({
      measurement: z.enum(FACT_MEASUREMENTS),
      name: z.string(),
      fields: z.record(z.string(), z.union([z.string(), z.number()])),
    }),
  ),
});

export function aboutAs<T>(schema: z.ZodMiniType<T>, manifest: Manifest): T {
  return validate(schema, manifest.about, ({ message }) => damaged(message, manifest.id));
}

export function headOf(manifest: Manifest): PartHead {
  return aboutAs(headSchema, manifest);
}

export function partDraft(part: Part, entry: Pick<Draft, "id" | "created_at" | "keys">): Draft {
  return {
    ...entry,
    kind: "part",
    sections: [
      ["tests", mapped(part.tests(), (table) => blockOf([packTests(table)]))],
      ["coverage", mapped(part.coverage(), (line) => blockOf([line]))],
    ],
    about: () => ({ ...part.head }),
  };
}

export function storedPart(manifest: Manifest, open: () => EntryData): Part {
  return {
    head: headOf(manifest),
    tests: () => mapped(linesOf(open().section("tests")), unpackTests),
    coverage: () => linesOf(open().section("coverage")),
  };
}
