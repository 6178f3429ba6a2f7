// Under Manage Jenkins > System > Global properties, set these environment variables:
//   CI_METRICS_PACKAGE: the address of a release's ci-metrics.cjs. For agents without Node, that of its executable.
//   for InfluxDB 2, 3 or Cloud: INFLUXDB_URL, INFLUXDB_BUCKET and INFLUXDB_ORG
//   for InfluxDB 1.x: INFLUXDB_URL, INFLUXDB_DATABASE and INFLUXDB_USERNAME
// Under Manage Jenkins > Credentials, add a secret text with one of these ids:
//   influxdb-token: InfluxDB's token, or 1.x's password
//   ci-metrics-postgres-url: PostgreSQL's address
