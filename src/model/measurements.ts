export type FieldType = "string" | "integer" | "float";
export type Fields = Record<string, string | number | undefined>;

export interface MeasurementSchema {
  /** Beside the build's tags. */
  tags: readonly string[];
  fields: Readonly<Record<string, FieldType>>;
}

const BUILD = { commit_sha: "string", run_id: "string" } as const;
const COUNTS = {
  tests: "integer",
  passed: "integer",
  failed: "integer",
  errored: "integer",
  skipped: "integer",
  flaky: "integer",
  duration_seconds: "float",
} as const;

const LATER_RUN_FIELDS = {
  pull_request_base: "string",
  shards_in_job: "integer",
  report_digests: "string",
  reports_missing: "integer",
  job_name: "string",
  shards_sent: "string",
  repeats: "string",
} as const;
const LATER_SUITE_FIELDS = { report_digest: "string", elapsed_seconds: "float" } as const;
/** What tells one failure from another, beside its `message`. */
export const ERROR_FIELDS = {
  error_type: "string",
  error_place: "string",
  error_detail: "string",
  further_errors: "string",
} as const;

/** Users' tags could have these names before we did, and still may: a point with such a tag goes without the field. */
const LATER_FIELDS = { ...LATER_RUN_FIELDS, ...LATER_SUITE_FIELDS, ...ERROR_FIELDS };

/** The data model. Servers fix a field's type at its first write, so a type here never changes. */
export const MEASUREMENTS = {
  ci_test: {
    tags: ["suite", "class", "test"],
    fields: {
      ...BUILD,
      status: "string",
      duration_seconds: "float",
      failed: "integer",
      retries: "integer",
      message: "string",
      file: "string",
      ...ERROR_FIELDS,
    },
  },
  ci_suite: { tags: ["suite"], fields: { ...BUILD, ...COUNTS, ...LATER_SUITE_FIELDS } },
  ci_run: {
    tags: [],
    fields: {
      ...BUILD,
      ...COUNTS,
      transaction: "string",
      points: "integer",
      pass_rate: "float",
      ref: "string",
      attempt: "integer",
      shard: "integer",
      job_id: "string",
      trigger: "string",
      pull_request: "string",
      url: "string",
      exit_code: "integer",
      reports_skipped: "integer",
      ...LATER_RUN_FIELDS,
    },
  },
  ci_coverage: {
    tags: ["path"],
    fields: {
      ...BUILD,
      lines_covered: "integer",
      lines_total: "integer",
      branches_covered: "integer",
      branches_total: "integer",
      functions_covered: "integer",
      functions_total: "integer",
    },
  },
  ci_step: {
    tags: ["step"],
    fields: {
      ...BUILD,
      duration_seconds: "float",
      exit_code: "integer",
      queued_seconds: "float",
      status: "string",
      failure_reason: "string",
      attempt: "integer",
    },
  },
  ci_metric: { tags: ["metric"], fields: { ...BUILD, value: "float" } },
  ci_artifact: { tags: ["artifact"], fields: { ...BUILD, size_bytes: "integer" } },
  ci_event: { tags: ["event"], fields: { ...BUILD, count: "integer" } },
  ci_alert: { tags: ["rule"], fields: { level: "string", value: "float", alert_state: "string" } },
  ci_baseline: {
    tags: ["rule"],
    fields: { baseline_mean: "float", baseline_stddev: "float", baseline_samples: "integer" },
  },
} as const satisfies Record<string, MeasurementSchema>;

export type Measurement = keyof typeof MEASUREMENTS;

/** The `path` of the `ci_coverage` point that holds the total. */
export const TOTAL_PATH = ".";

/** `ci_step` has one integer field with this prefix for each pattern counted in a job's log. */
export const LOG_FIELD_PREFIX = "log_";

export function fieldType(measurement: Measurement, field: string): FieldType | undefined {
  if (measurement === "ci_step" && field.startsWith(LOG_FIELD_PREFIX)) return "integer";
  const schema: MeasurementSchema = MEASUREMENTS[measurement];
  return schema.fields[field];
}

/** InfluxDB 3 refuses a tag and a field of one name, so users' tags may have none of our names. */
export function isReservedName(name: string): boolean {
  if (Object.hasOwn(LATER_FIELDS, name)) return false;
  const schemas: MeasurementSchema[] = Object.values(MEASUREMENTS);
  return (
    ["time", "project", "job", "branch"].includes(name) ||
    name.startsWith(LOG_FIELD_PREFIX) ||
    schemas.some(({ tags, fields }) => tags.includes(name) || Object.hasOwn(fields, name))
  );
}

export const FACT_MEASUREMENTS = [
  "ci_step",
  "ci_metric",
  "ci_artifact",
  "ci_event",
  "ci_alert",
  "ci_baseline",
] as const;

/** Something that no report holds. `name` is the value of its measurement's one tag. */
export interface Fact {
  measurement: (typeof FACT_MEASUREMENTS)[number];
  name: string;
  fields: Fields;
}

export interface DataPoint {
  measurement: Measurement;
  tags: Record<string, string>;
  fields: Fields;
  /** Nanoseconds since 1970, in digits: too many for a number. */
  timestamp: string;
}

/** A point's tags without those of its measurement. */
export function buildTagsOf({ measurement, tags }: Pick<DataPoint, "measurement" | "tags">): Record<string, string> {
  const own: readonly string[] = MEASUREMENTS[measurement].tags;
  return Object.fromEntries(Object.entries(tags).filter(([key]) => !own.includes(key)));
}
