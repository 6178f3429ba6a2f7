// Grafana itself cannot be installed from Debian, so its macros are filled in here and the queries go to real servers.
import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { influxDatabase, postgresDatabase, programs } from "../support/databases.js";
import { fakeInflux, INFLUX_TOKEN } from "../support/fake-influx.js";
import { addBuilds, columns, DAY, HOUR } from "../support/history.js";
import { workspace } from "../support/index.js";
import { influxql } from "../support/influxql.js";

const VALUES = { project: "shop", job: "unit", branch: "main" };

/** `chosen` stands in for each variable's values in a regular expression, as an `allValue` does. */
function filledIn(query, chosen) {
  return query
    .replace(/\$\{(\w+):(regex|sqlstring)\}/g, (_all, name, format) =>
      format === "regex" ? (chosen ?? `(${VALUES[name]}|none)`) : `'${VALUES[name]}','none'`,
    )
    .replaceAll("$timeFilter", "time >= now() - 30d")
    .replaceAll("$__timeFilter(time)", "time BETWEEN now() - interval '30 days' AND now()")
    .replace(/\$__timeGroup\(time, [^)]+\)/g, "floor(extract(epoch from time) / 86400) * 86400")
    .replaceAll("$__interval", "1h");
}

/** With the token as the password, as the data source's file says. */
async function asGrafanaAsks(dialect) {
  const { url, env } = await fakeInflux(dialect);
  return {
    env,
    query: (text) => influxql({ url, db: "ci", authorization: `Basic ${btoa(`ci:${INFLUX_TOKEN}`)}` }, text),
  };
}

test.for([
  ["InfluxDB", "", programs.influxd, influxDatabase],
  ["InfluxDB 3.6", "", programs.influxd, () => asGrafanaAsks("3.6")],
  ["InfluxDB 3.10", "", programs.influxd, () => asGrafanaAsks("3.10")],
  ["PostgreSQL", "--postgres", programs.postgres, postgresDatabase],
])(
  "every query of the dashboard and the alert gives the right rows from %s",
  async ([, flag, isAvailable, open], { skip }) => {
    skip(!isAvailable);
    const database = await open();
    const place = workspace(database.env);
    // After a quiet day, InfluxDB 3 lists no tag values unless it is given a period.
    const facts = { job: "unit", coverage: { "a.js": [3, 4] }, steps: { build: 5 } };
    await addBuilds(
      place,
      [
        ...columns({ a: "PFFF", b: "RPRF", c: "SSSS" }),
        { job: "e2e", tests: { z: "F" } },
        { events: ["deploy"], coverage: undefined },
        { job: "idle", tests: { y: "S" }, coverage: { "a.js": [0, 0] } },
      ].map((build, at) => ({ ...build, ago: 2 * DAY - at * HOUR })),
      facts,
    );
    await place.ok("push");
    await place.ok(`init grafana --write ${flag}`);

    const file = (name) => parse(place.read(`ci-metrics-grafana/${name}`));
    const ask = ({ query, rawSql }) => database.query(filledIn(query ?? rawSql));
    const values = (rows, key) => rows.map((row) => Number(row[key]));
    const { panels, templating, annotations } = file("dashboards/ci-metrics.json");
    const rows = {};
    for (const { title, targets } of panels) {
      rows[title] = await ask(targets[0]);
      expect(rows[title], title).not.toEqual([]);
    }
    expect(panels.slice(0, 4).flatMap(({ title }) => values(rows[title], "value"))).toEqual([0.5, 4, 4, 2]);
    expect(rows["Top failing tests"].map((row) => `${row.test} ${row.failures}`).sort()).toEqual(["a 3", "b 1"]);
    expect(rows["Flaky tests, by passes on retry"].map((row) => `${row.test} ${row.passes}`)).toEqual(["b 2"]);
    expect(rows["Latest builds"].map((row) => row.commit_sha)).toEqual(["c3", "c2", "c1", "c0"]);
    expect(Object.values(rows["Line coverage"][0])).toContain(0.75);
    expect(JSON.stringify(await ask(annotations.list[0].target))).toContain("deploy");
    for (const variable of templating.list.slice(1))
      expect(JSON.stringify(await ask(variable))).toContain(VALUES[variable.name]);
    if (!flag) {
      const [{ value }] = await database.query(filledIn(panels[1].targets[0].query, templating.list[1].allValue));
      expect(value, "the runs of All jobs").toBe(6);
    }

    // InfluxQL makes 0 / 0 zero.
    const shares = panels.filter(({ fieldConfig }) => fieldConfig.defaults.unit === "percentunit");
    expect(shares).toHaveLength(3);
    for (const { title, targets } of shares) {
      const found = await database.query(filledIn(targets[0].query ?? targets[0].rawSql).replace("unit", "idle"));
      const numbers = found.flatMap(({ time: _time, ...row }) => Object.values(row)).filter(Number.isFinite);
      expect(numbers, `${title}, where nothing ran`).toEqual([]);
    }

    const [query] = file("provisioning/alerting/ci-metrics.json").groups[0].rules[0].data;
    expect(values(await ask(query.model), "pass_rate").sort()).toEqual([0, 0.5]);
    expect(file("provisioning/datasources/ci-metrics.yaml").datasources[0].uid).toBe(query.datasourceUid);
    const { volumes } = file("compose.yaml").services.grafana;
    expect(readdirSync(place.path("ci-metrics-grafana"))).toEqual(
      expect.arrayContaining(volumes.flatMap((volume) => /^\.\/(\w+)/.exec(volume)?.[1] ?? [])),
    );
    expect(volumes.join()).toContain(file("provisioning/dashboards/ci-metrics.yaml").providers[0].options.path);
  },
);
