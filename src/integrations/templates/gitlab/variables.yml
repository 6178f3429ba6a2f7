# Under Settings > CI/CD > Variables, set these. Clear "Protect variable", or only protected branches get them.
#   CI_METRICS_PACKAGE: the address of a release's ci-metrics.cjs. For images without Node, that of its executable.
#     For images without curl and wget, such as node:slim, that of its tarball.
#   for InfluxDB 2, 3 or Cloud: INFLUXDB_URL, INFLUXDB_BUCKET, INFLUXDB_ORG and INFLUXDB_TOKEN (masked)
#   for InfluxDB 1.x: INFLUXDB_URL, INFLUXDB_DATABASE, INFLUXDB_USERNAME and INFLUXDB_PASSWORD (masked)
#   for PostgreSQL: CI_METRICS_POSTGRES_URL (masked)
