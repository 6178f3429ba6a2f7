# Tests one package of a monorepo and ships its results. It needs the same variables and secrets as ci-metrics.yml.
# Results that it cannot deliver are delivered later by ci-metrics-scheduled.yml. Call it once for each package:
#
#   jobs:
#     web:
#       uses: ./.github/workflows/ci-metrics-reusable.yml
#       with: { job: web, directory: packages/web }
#       secrets: inherit
name: test a package

on:
  workflow_call:
    inputs:
      job:
        description: The name under which the results are stored
        type: string
        required: true
      directory:
        type: string
        default: .
      build:
        description: Installs and builds
        type: string
        default: npm ci
      command:
        description: Runs only the tests, and writes the reports. The default needs ci-metrics as a dev dependency
        type: string
        default: npm test -- --reporter=default --reporter=ci-metrics/vitest --outputFile=reports/ctrf.json
      reports:
        description: Files, folders or globs, one on each line, from the directory
        type: string
        default: reports
      tags:
        description: What tells matrix entries apart, such as os=linux,node=22
        type: string
        default: ""
      node-version:
        type: string
        default: "22"
      fail-on-new:
        description: Pass if each failure is flaky, quarantined or already failing on the base
        type: boolean
        default: false
    secrets:
      INFLUXDB_TOKEN:
        required: false
      INFLUXDB_PASSWORD:
        required: false
      CI_METRICS_POSTGRES_URL:
        required: false

permissions:
  contents: read

env:
  # @include github/server.yml

jobs:
  test:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-node@v7
        with:
          node-version: ${{ inputs.node-version }}
      # @include github/install.yml
      - name: Build
        working-directory: ${{ inputs.directory }}
        env:
          BUILD_COMMAND: ${{ inputs.build }}
        run: bash -e -c "$BUILD_COMMAND"
      - name: Test
        id: test
        continue-on-error: ${{ inputs.fail-on-new && steps.install.outputs.ready == 'true' }}
        working-directory: ${{ inputs.directory }}
        env:
          TEST_COMMAND: ${{ inputs.command }}
        run: |
          # Hands the real exit code on, so that a runner that was killed is not taken for one whose tests failed.
          trap 'echo "code=$?" >> "$GITHUB_OUTPUT"' ERR
          bash -e -c "$TEST_COMMAND"
      - name: Ship the results
        id: ship
        if: always() && steps.install.outputs.ready == 'true'
        uses: ./.git/ci-metrics-action
        with:
          working-directory: ${{ inputs.directory }}
          reports: ${{ inputs.reports }}
          job: ${{ inputs.job }}
          tags: ${{ inputs.tags }}
          exit-code: ${{ steps.test.outputs.code || steps.test.outcome }}
          annotate: ${{ steps.test.outcome == 'failure' }}
          fail-on-new: ${{ inputs.fail-on-new }}
          # @include github/excuse.yml
          # @include github/secrets.yml
      # @include github/keep-undelivered.yml
