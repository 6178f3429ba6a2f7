# Paste this after the step that runs your tests, and put the path of your reports in place of reports/.
# It ships them with --best-effort: a missing report or a server that is down is a warning, and does not fail the job.
# "uses" must name your own copy of the Action. To make one, push the folder action/ of a ci-metrics release to a tag.
# Set the variables and the secret under Settings > Secrets and variables > Actions.
# For InfluxDB 1.x, give the inputs database, username and password in place of bucket, org and token.
# For PostgreSQL, give only postgres-url, from a secret.
- uses: YOUR-ORG/ci-metrics-action@v1
  if: always()
  with:
    reports: reports/
    url: ${{ vars.INFLUXDB_URL }}
    bucket: ${{ vars.INFLUXDB_BUCKET }}
    org: ${{ vars.INFLUXDB_ORG }}
    token: ${{ secrets.INFLUXDB_TOKEN }}
# To mark the failures that are new, add "annotate: true". To comment on the pull request, add "comment: true", and give
# the job "permissions: { contents: read, pull-requests: write }". For "fail-on-new", see docs/github-action.md.
