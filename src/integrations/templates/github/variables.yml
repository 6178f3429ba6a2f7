#   for InfluxDB 2, 3 or Cloud: the variables INFLUXDB_URL, INFLUXDB_BUCKET and INFLUXDB_ORG, and the secret INFLUXDB_TOKEN
#   for InfluxDB 1.x: the variables INFLUXDB_URL, INFLUXDB_DATABASE and INFLUXDB_USERNAME, and the secret INFLUXDB_PASSWORD
#   for PostgreSQL: the secret CI_METRICS_POSTGRES_URL
