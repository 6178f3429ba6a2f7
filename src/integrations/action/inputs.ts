// The Action's inputs, as the settings of ci-metrics.
import { quote } from "../../base/text.ts";
import { usageError } from "../../model/errors.ts";
import { type Placing, placeInMatrix } from "./matrix.ts";
import { input } from "./runner.ts";

/** Variables rather than flags, so that no secret is on a command line. */
const VARIABLES = {
  shard: "CI_METRICS_SHARD",
  project: "CI_METRICS_PROJECT",
  job: "CI_METRICS_JOB",
  excuse: "CI_METRICS_EXCUSE",
  url: "INFLUXDB_URL",
  bucket: "INFLUXDB_BUCKET",
  org: "INFLUXDB_ORG",
  token: "INFLUXDB_TOKEN",
  database: "INFLUXDB_DATABASE",
  "retention-policy": "INFLUXDB_RETENTION_POLICY",
  username: "INFLUXDB_USERNAME",
  password: "INFLUXDB_PASSWORD",
  "postgres-url": "CI_METRICS_POSTGRES_URL",
  "github-token": "GITHUB_TOKEN",
};

/**
 * A step's outcomes, and the further conclusions of a run, for `workflow_run`. The runner ends a cancelled step with SIGINT,
 * and 124 is the code of `timeout`. A step is skipped when one before it failed.
 */
const OUTCOMES = new Map([
  ["success", "0"],
  ["failure", "1"],
  ["skipped", "1"],
  ["cancelled", "130"],
  ["timed_out", "124"],
  ["startup_failure", "1"],
]);

/** The variables that ci-metrics is started with. */
export function environment(): NodeJS.ProcessEnv {
  const env = underInputs();
  const { tags, shard } = withMatrix(env);
  return { ...env, CI_METRICS_TAGS: tags, CI_METRICS_SHARD: shard };
}

/** What the matrix leaves open, as the sentence to print. */
export function matrixAdvice(): { doubt?: string; hint?: string } {
  const env = underInputs();
  const { shard, doubt, counter } = withMatrix(env);
  const remedy = "give the input shard, such as 2/4.";
  if (counter)
    return { hint: `Each value of the matrix's ${quote(counter)} has its own history. If they are shards, ${remedy}` };
  const lacksCount = !env.CI_METRICS_SHARD && shard && !shard.includes("/");
  const hint = `This is shard ${shard}, by the matrix. To have a lost shard noticed, ${remedy}`;
  return { doubt, hint: lacksCount ? hint : undefined };
}

function underInputs(): NodeJS.ProcessEnv {
  const env = { ...process.env };
  for (const [name, variable] of Object.entries(VARIABLES)) env[variable] = input(name) || env[variable];
  return env;
}

export function hasServer(): boolean {
  const env = underInputs();
  return Boolean(env[VARIABLES.url] || env[VARIABLES["postgres-url"]]);
}

export function lines(name: string): string[] {
  return input(name)
    .split("\n")
    .map((line) => line.trim())
    .filter(Boolean);
}

export function testsExitCode(): string {
  const given = input("exit-code") || input("job-status") || "success";
  const code = /^-?\d+$/.test(given) ? given : OUTCOMES.get(given);
  if (code === undefined)
    throw usageError(`the input exit-code is ${quote(given)}`, "Give a whole number, or a step's outcome.");
  return code;
}

/** The user's tags stand for the matrix's values, so only a step without any gets the tag `matrix`. */
function withMatrix(env: NodeJS.ProcessEnv): { tags: string } & Omit<Placing, "environment"> {
  const strategy = JSON.parse(input("strategy") || "null");
  const values = JSON.parse(input("matrix") || "null");
  const entry = { values, index: strategy?.["job-index"], total: strategy?.["job-total"] };
  const given = env.CI_METRICS_SHARD ?? "";
  const own = [env.CI_METRICS_TAG, env.CI_METRICS_TAGS, ...lines("tags")].filter(Boolean).join("\n");
  const { environment, shard, ...advice } = placeInMatrix(entry, given);
  // The tags may hold the shard's number too. Each shard is then a job, which must not wait for the others.
  if (own) return { tags: own, shard: given || shard?.replace(/\/.*/, "") };
  // A comma before KEY= would begin another tag.
  const tags = environment.length > 0 ? `matrix=${environment.join(" ").replace(/[,\s]+/g, " ")}` : "";
  return { tags, shard: given || shard, ...advice };
}
