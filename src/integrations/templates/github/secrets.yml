token: ${{ secrets.INFLUXDB_TOKEN }}
password: ${{ secrets.INFLUXDB_PASSWORD }}
postgres-url: ${{ secrets.CI_METRICS_POSTGRES_URL }}
