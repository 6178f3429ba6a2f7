export interface SettingDefinition {
  /** The first that is set counts. */
  env: string[];
  /** As commander spells it. A setting without one comes from the environment or the file. */
  flag?: string;
  help: string;
  /** Whether the flag may be given more than once. */
  repeats?: boolean;
  fallback?: string;
}

/** Every setting. Its key in `ci-metrics.yaml` is its name in snake case. */
export const SETTINGS = {
  url: { env: ["INFLUXDB_URL", "INFLUX_HOST"], flag: "--url <url>", help: "InfluxDB's address" },
  bucket: { env: ["INFLUXDB_BUCKET"], flag: "--bucket <name>", help: "write to /api/v2/write (1.8, 2, Cloud, 3)" },
  org: { env: ["INFLUXDB_ORG", "INFLUX_ORG"], flag: "--org <name>", help: "the bucket's organisation" },
  database: { env: ["INFLUXDB_DATABASE"], flag: "--database <name>", help: "write to /write (1.x, 3, Telegraf)" },
  retentionPolicy: {
    env: ["INFLUXDB_RETENTION_POLICY"],
    flag: "--retention-policy <name>",
    help: "the database's retention policy",
  },
  username: { env: ["INFLUXDB_USERNAME"], help: "InfluxDB 1.x user" },
  caFile: {
    env: ["CI_METRICS_CA_FILE"],
    flag: "--ca-file <path>",
    help: "also trust the certificates in this PEM file",
  },
  pushgatewayUrl: { env: ["PUSHGATEWAY_URL"], help: "a Prometheus Pushgateway's address" },

  spool: { env: ["CI_METRICS_SPOOL"], flag: "--spool <folder>", help: "default: .ci-metrics in the repository's root" },
  keepFor: {
    env: ["CI_METRICS_KEEP_FOR"],
    flag: "--keep-for <duration>",
    help: "how long sent data stays as local history",
    fallback: "30d",
  },
  keepSize: {
    env: ["CI_METRICS_KEEP_SIZE"],
    flag: "--keep-size <size>",
    help: "how much sent data stays as local history",
    fallback: "256MB",
  },
  maxBacklog: { env: ["CI_METRICS_MAX_BACKLOG"], help: "the most undelivered data to hold", fallback: "16GB" },
  localOnly: {
    env: ["CI_METRICS_LOCAL_ONLY"],
    help: "there is no server; retention applies to all",
    fallback: "false",
  },

  project: { env: ["CI_METRICS_PROJECT"], flag: "--project <name>", help: "default: the repository's name" },
  job: { env: ["CI_METRICS_JOB"], flag: "--job <name>", help: "default: the CI job's name" },
  branch: { env: ["CI_METRICS_BRANCH"], flag: "--branch <name>", help: "default: from the CI provider or git" },
  commit: { env: ["CI_METRICS_COMMIT"], flag: "--commit <sha>", help: "default: from the CI provider or git" },
  runId: { env: ["CI_METRICS_RUN_ID"], flag: "--run-id <id>", help: "transactions with one run id make one build" },
  attempt: { env: ["CI_METRICS_ATTEMPT"], flag: "--attempt <n>", help: "which execution of the run this is, from 1" },
  shard: { env: ["CI_METRICS_SHARD"], flag: "--shard <n>", help: "which share of the job's tests this is" },
  trackBranch: {
    env: ["CI_METRICS_TRACK_BRANCH"],
    flag: "--track-branch <glob>",
    help: "also give these branches a series of their own",
    repeats: true,
  },
  sourceRoot: {
    env: ["CI_METRICS_SOURCE_ROOT"],
    flag: "--source-root <path>",
    help: "where the repository was when the reports were written",
    repeats: true,
  },
  repeats: {
    env: ["CI_METRICS_REPEATS"],
    flag: "--repeats <how>",
    help: "cases with one identity are distinct tests (default) or retries",
    fallback: "distinct",
  },
  messages: {
    env: ["CI_METRICS_MESSAGES"],
    flag: "--no-messages",
    help: "leave failure messages out",
    fallback: "true",
  },
  bestEffort: {
    env: ["CI_METRICS_BEST_EFFORT"],
    flag: "--best-effort",
    help: "record what can be read, warn of the rest, and never fail the build for it",
    fallback: "false",
  },
  excuse: {
    env: ["CI_METRICS_EXCUSE"],
    flag: "--excuse <kinds>",
    help: "the kinds of failure that let a build pass, or none",
    fallback: "quarantined,flaky,already_failing",
  },
} as const satisfies Record<string, SettingDefinition>;

export type SettingName = keyof typeof SETTINGS;
export const SETTING_NAMES = Object.keys(SETTINGS) as SettingName[];

/** These never come from a flag, which other users of the machine can see, or from the file, which is committed. */
export const SECRETS = {
  token: ["INFLUXDB_TOKEN", "INFLUX_TOKEN"],
  password: ["INFLUXDB_PASSWORD"],
  postgresUrl: ["CI_METRICS_POSTGRES_URL"],
  githubToken: ["CI_METRICS_GITHUB_TOKEN", "GITHUB_TOKEN", "GH_TOKEN"],
  gitlabToken: ["CI_METRICS_GITLAB_TOKEN", "GITLAB_TOKEN"],
} as const;

export type SecretName = keyof typeof SECRETS;

export function fileKey(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`).replaceAll("-", "_");
}
