# Jobs for .gitlab-ci.yml that split the tests into even shards. They need the file of "ci-metrics init gitlab --write".
# This is for Vitest, with ci-metrics as a dev dependency. docs/split.md has the lines that make Vitest read SHARD_FILES,
# and the commands for other runners.
include: [{ local: .gitlab/ci-metrics.yml }]

# A shard that is retried gets this job's file again. If you retry this job, retry all shards after it.
timings:
  image: node:24
  script:
    - !reference [.ci-metrics-functions, script]
    - ci_metrics_install
    - ci-metrics timings --this-project --job unit --until "$CI_PIPELINE_CREATED_AT" --deadline 1m --output timings.json
  artifacts:
    paths: [timings.json]

unit:
  extends: .ci-metrics
  image: node:24
  needs: [timings]
  parallel: 4
  script:
    - npm ci
    - !reference [.ci-metrics-functions, script]
    - ci_metrics_install
    - |
      # @include shell/split.sh
    - |
      # @include shell/test-shard.sh
