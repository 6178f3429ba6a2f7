// biome-ignore-all lint/suspicious/noTemplateCurlyInString: these are Grafana's variables
export interface Queries {
  influxdb: string;
  postgres: string;
}

export interface Panel extends Queries {
  title: string;
  type: "stat" | "timeseries" | "table";
  /** Of 24. */
  width: number;
  unit?: string;
  /** InfluxDB's name for each series. */
  alias?: string;
  bars?: boolean;
}

/** The `regex` and `sqlstring` formats make Grafana escape the values. */
const INFLUX =
  '"project" =~ /^${project:regex}$/ AND "job" =~ /^${job:regex}$/ AND "branch" =~ /^${branch:regex}$/ AND $timeFilter';
const SQL =
  "project IN (${project:sqlstring}) AND job IN (${job:sqlstring}) AND branch IN (${branch:sqlstring}) AND $__timeFilter(time)";

const PASS_RATE: Queries = {
  influxdb: 'sum("passed") / (sum("tests") - sum("skipped"))',
  postgres: "sum(passed)::float8 / nullif(sum(tests - skipped), 0)",
};
/** InfluxQL makes 0 / 0 zero, so a share is taken only of rows that count something. */
const SOME_RAN = '"tests" > "skipped"';

function stat(title: string, { influxdb, postgres }: Queries, unit?: string, only?: string): Panel {
  const more = only ? ` AND ${only}` : "";
  const queries = {
    influxdb: `SELECT ${influxdb} AS "value" FROM "ci_run" WHERE ${INFLUX}${more}`,
    postgres: `SELECT ${postgres} AS value FROM test_runs WHERE ${SQL}${more}`,
  };
  return { title, type: "stat", width: 6, unit, ...queries };
}

/** One line for each value of `tag`. */
function trend(title: string, from: Queries, value: Queries, tag: string, unit?: string, only?: string): Panel {
  const more = only ? ` AND ${only}` : "";
  return {
    title,
    type: "timeseries",
    width: 12,
    unit,
    alias: `$tag_${tag}`,
    influxdb: `SELECT ${value.influxdb} FROM "${from.influxdb}" WHERE ${INFLUX}${more} GROUP BY time($__interval), "${tag}" fill(none)`,
    postgres: `SELECT $__timeGroup(time, $__interval) AS time, ${tag} AS metric, ${value.postgres} AS value FROM ${from.postgres} WHERE ${SQL}${more} GROUP BY 1, 2 ORDER BY 1`,
  };
}

function ranking(title: string, column: string, value: Queries, only: Queries): Panel {
  return {
    title,
    type: "table",
    width: 12,
    influxdb: `SELECT top("n", "suite", "class", "test", 20) AS "${column}" FROM (SELECT ${value.influxdb} AS "n" FROM "ci_test" WHERE ${INFLUX} AND ${only.influxdb} GROUP BY "suite", "class", "test")`,
    postgres: `SELECT ${value.postgres} AS ${column}, suite, class, test FROM test_results WHERE ${SQL} AND ${only.postgres} GROUP BY 2, 3, 4 ORDER BY 1 DESC LIMIT 20`,
  };
}

const both = (text: string): Queries => ({ influxdb: text, postgres: text });
const RUNS = { influxdb: "ci_run", postgres: "test_runs" };
const MEAN_SECONDS = { influxdb: 'mean("duration_seconds")', postgres: "avg(duration_seconds)" };
const BUILD_COLUMNS = "job, branch, ref, commit_sha, tests, failed, errored, flaky, duration_seconds, url";

export const PANELS: Panel[] = [
  stat("Pass rate", PASS_RATE, "percentunit", SOME_RAN),
  stat("Test runs, each shard counted", both("count(tests)")),
  stat("Failed tests", both("sum(failed) + sum(errored)")),
  stat("Passed on retry", both("sum(flaky)")),
  trend("Pass rate by job", RUNS, PASS_RATE, "job", "percentunit", SOME_RAN),
  {
    title: "Results by day",
    type: "timeseries",
    width: 12,
    bars: true,
    alias: "$col",
    influxdb: `SELECT sum("passed") AS "passed", sum("failed") + sum("errored") AS "failed", sum("skipped") AS "skipped" FROM "ci_run" WHERE ${INFLUX} GROUP BY time(1d) fill(none)`,
    postgres: `SELECT $__timeGroup(time, '1d') AS time, sum(passed) AS passed, sum(failed + errored) AS failed, sum(skipped) AS skipped FROM test_runs WHERE ${SQL} GROUP BY 1 ORDER BY 1`,
  },
  ranking("Top failing tests", "failures", both("sum(failed)"), both("failed = 1")),
  ranking("Flaky tests, by passes on retry", "passes", both("count(retries)"), both("retries > 0 AND failed = 0")),
  trend("Duration of the tests", RUNS, MEAN_SECONDS, "job", "s"),
  ranking("Slowest tests", "seconds", MEAN_SECONDS, both("failed = 0")),
  trend(
    "Line coverage",
    both("ci_coverage"),
    {
      influxdb: 'sum("lines_covered") / sum("lines_total")',
      postgres: "sum(lines_covered)::float8 / nullif(sum(lines_total), 0)",
    },
    "job",
    "percentunit",
    `"path" = '.' AND "lines_total" > 0`,
  ),
  trend("Duration of steps", { influxdb: "ci_step", postgres: "ci_steps" }, MEAN_SECONDS, "step", "s"),
  {
    title: "Latest builds",
    type: "table",
    width: 24,
    influxdb: `SELECT ${BUILD_COLUMNS} FROM "ci_run" WHERE ${INFLUX} AND "tests" >= 0 ORDER BY time DESC LIMIT 50`,
    postgres: `SELECT time, ${BUILD_COLUMNS} FROM test_runs WHERE ${SQL} ORDER BY time DESC LIMIT 50`,
  },
];

export const EVENTS: Queries = {
  influxdb: `SELECT "count", "event" FROM "ci_event" WHERE ${INFLUX}`,
  postgres: `SELECT time, event AS text FROM ci_events WHERE ${SQL}`,
};

export function variableValues(name: string): Queries {
  return {
    // Without a condition on time, InfluxDB 3 looks at the last day alone.
    influxdb: `SHOW TAG VALUES FROM "ci_run" WITH KEY = "${name}" WHERE $timeFilter`,
    postgres: `SELECT ${name} FROM test_runs UNION SELECT ${name} FROM ci_other_runs ORDER BY 1`,
  };
}

/** Alert rules can use no variables, so this one watches every long-lived branch. */
export const ALERT: Queries = {
  influxdb: `SELECT ${PASS_RATE.influxdb} AS "pass_rate" FROM "ci_run" WHERE "branch" != 'other' AND ${SOME_RAN} AND $timeFilter GROUP BY "project", "job", "branch"`,
  postgres: `SELECT project, job, branch, ${PASS_RATE.postgres} AS pass_rate FROM test_runs WHERE branch <> 'other' AND ${SOME_RAN} AND $__timeFilter(time) GROUP BY 1, 2, 3`,
};
