name: ci-metrics
description: Ships test reports to InfluxDB or PostgreSQL, and says whether the failures are new. It also puts ci-metrics on the PATH.

inputs:
  reports:
    description: Files, folders or globs, one on each line. Without any, nothing is shipped
  exit-code:
    description: The tests' exit code, or the outcome of their step. By default, the job's status so far
  tags:
    description: KEY=VALUE, one on each line or with commas. Without any, a matrix entry gets the tag "matrix"
  shard:
    description: Which share of the job's tests this is, such as 2/4. By default, from a matrix key such as "shard"
  project:
    description: By default, the repository's name
  job:
    description: The name under which the results are stored, and the only job to explain. By default, workflow/job
  working-directory:
    description: The folder from which reports and ci-metrics.yaml are looked for

  url:
    description: InfluxDB's address
  bucket:
    description: The bucket, for InfluxDB 2, 3 and Cloud
  org:
    description: The bucket's organisation
  token:
    description: InfluxDB's token
  database:
    description: The database, for InfluxDB 1.x
  retention-policy:
    description: The database's retention policy
  username:
    description: The user, for InfluxDB 1.x
  password:
    description: That user's password
  postgres-url:
    description: PostgreSQL's address, with its password
  deadline:
    description: The longest time to spend on delivery, and again on reading history
    default: 2m

  job-summary:
    description: Add the results to the job's summary page
    default: "true"
  explain:
    description: Say which failures are new, flaky, quarantined or already failing. Each of the next three implies it
    default: "false"
  comment:
    description: "Keep one comment on the pull request up to date. Needs the permission pull-requests: write"
    default: "false"
  annotate:
    description: Mark new failures in the view of the files
    default: "false"
  fail-on-new:
    description: Fail this step unless the tests passed or every failure is explained. With reports, it needs exit-code
    default: "false"
  excuse:
    description: The kinds of failure that let a build pass, with commas. By default, quarantined,flaky,already_failing
  against:
    description: The branch to compare with. By default, the pull request's target, else the default branch
  github-token:
    description: The token for the comment
    default: ${{ github.token }}

  job-status:
    description: Filled in by the runner
    default: ${{ job.status }}
  matrix:
    description: Filled in by the runner
    default: ${{ toJSON(matrix) }}
  strategy:
    description: Filled in by the runner
    default: ${{ toJSON(strategy) }}

outputs:
  tests:
    description: The number of tests
  passed:
    description: The number of tests that passed
  failed:
    description: The number of tests that failed
  errored:
    description: The number of tests that ended in an error
  skipped:
    description: The number of tests that were skipped
  flaky:
    description: The number of tests that passed on a retry
  duration-seconds:
    description: The sum of the tests' durations
  transaction:
    description: The id of the transaction that holds the results
  undelivered:
    description: A file for "ci-metrics spool import" with what no server took. Empty if all was delivered
  verdict:
    description: With explain, one of passed, explained and failed
  new-failures:
    description: With explain, the number of failures that are new

runs:
  using: node24
  main: main.cjs
