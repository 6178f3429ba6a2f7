# Settings for ci-metrics. A flag overrides the environment, and the environment overrides this file.
# Keep secrets out of this file. A name in double braces is replaced by that environment variable.

# Where to push. InfluxDB's secret comes from INFLUXDB_TOKEN or INFLUXDB_PASSWORD.
# For PostgreSQL, set CI_METRICS_POSTGRES_URL.
# url: https://influxdb.example.com:8086
# bucket: ci                  # InfluxDB 2, 3 or Cloud
# org: example
# database: ci                # InfluxDB 1.x, in place of the bucket
# retention_policy: autogen
# username: ci
# ca_file: certs/ca.pem
# pushgateway_url: http://pushgateway.example.com:9091

# The spool: the folder in which results wait until they are pushed.
# spool: .ci-metrics
# keep_for: 30d               # How long to keep what has been sent
# keep_size: 256MB            # And how much of it
# max_backlog: 16GB           # Refuse new results when this much is waiting
# local_only: false           # true when there is no server

# The build. Set these only where what is detected from the CI provider or git is wrong.
# project: shop
# job: unit
# branch: main
# commit: "{{GIT_SHA}}"
# run_id: "{{BUILD_KEY}}"
# attempt: 1
# shard: 1/4                  # With the total, a build that lacks a shard is known to be incomplete
# track_branch: [staging, "hotfix/*"] # Also follow these as long-lived branches
# tags: { os: linux }         # Tell the entries of a matrix apart

# Reports
# repeats: distinct           # retries: a name that comes again in a report is another attempt
# messages: true              # false: store no failure messages
# source_root: [/app]         # Where the checkout was when the tests ran, as in a container
# best_effort: false          # true: record what can be read, and never fail the build for the rest

# Give one name to a test whose name changes with each build. match is a regular expression.
# This applies to stored history too.
# rename:
#   - { match: "key-[0-9a-f]+", to: "<id>" }

# The kinds of failure that let a build pass under explain --fail-on-new.
# On long-lived branches, the recipes of init give their own: quarantined,flaky.
# excuse: quarantined,flaky,already_failing

# Tests whose failures are excused until a date, by explain and by unexplained_failures.
# Their results are still stored as they are.
# quarantine:
#   - { test: "pays by card", suite: "checkout*", until: 2027-03-01, owner: "@cart", reason: slow backend }

# What ci-metrics check applies. A critical rule makes it exit 1.
rules:
  - name: pass-rate
    metric: pass_rate
    warning: { below: 95% }
    critical: { below: 80% }
    for: 2 runs
    # notify: [team]
  - name: unexplained-failures # Not flaky, not quarantined, and not failing on the base already
    metric: unexplained_failures
    critical: { above: 0 }
  - name: coverage
    metric: coverage
    warning: { falls_by: 0.01 } # One point of coverage
    # notify: [team]
  - name: slower-than-usual
    metric: run_duration
    info: { deviation_above: 3 } # Standard deviations above the same weekday of earlier weeks
    baseline: { precision: 1d, seasonality: 1w, window: 8w }
  - name: gone-silent
    metric: time_since_last_run
    warning: { above: 4d }
    # notify: [team]

# To be told in Slack, set TEAM_HOOK to a webhook's address, and uncomment this and the notify lines.
# notifiers: { team: { slack: "{{TEAM_HOOK}}" } }
