# A workflow that splits the tests into even shards. The timings are made once, and a shard that is run again gets the
# same file. Under Settings > Secrets and variables > Actions, set:
# @include github/variables.yml
# "uses" must name your own copy of the Action. To make one, push the folder action/ of a ci-metrics release to a tag.
# This is for Vitest, with ci-metrics as a dev dependency. docs/split.md has the lines that make Vitest read SHARD_FILES,
# and the commands for other runners.
name: tests

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

env:
  # @include github/server.yml

jobs:
  timings:
    runs-on: ubuntu-latest
    outputs:
      artifact: timings-${{ github.run_attempt }}
    steps:
      - uses: actions/checkout@v7
      - name: Put ci-metrics on the PATH
        uses: YOUR-ORG/ci-metrics-action@v1
      - run: ci-metrics timings --this-project --job "$GITHUB_WORKFLOW/test" --deadline 1m --output timings.json
        env:
          # @include github/secret-variables.yml
      - uses: actions/upload-artifact@v7
        with:
          name: timings-${{ github.run_attempt }}
          path: timings.json

  test:
    needs: timings
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        shard: [1/4, 2/4, 3/4, 4/4]
    env:
      CI_METRICS_SHARD: ${{ matrix.shard }}
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-node@v7
        with:
          node-version: 24
      - name: Put ci-metrics on the PATH
        uses: YOUR-ORG/ci-metrics-action@v1
      - uses: actions/download-artifact@v8
        with:
          name: ${{ needs.timings.outputs.artifact }}
      - name: Build
        run: npm ci
      - name: Split
        shell: bash
        run: |
          # @include shell/split.sh
      - name: Test
        id: test
        shell: bash
        run: |
          trap 'echo "code=$?" >> "$GITHUB_OUTPUT"' ERR
          # @include shell/test-shard.sh
      - name: Ship the results
        id: ship
        if: always()
        uses: YOUR-ORG/ci-metrics-action@v1
        with:
          reports: reports/
          exit-code: ${{ steps.test.outputs.code || steps.test.outcome }}
          # @include github/secrets.yml
      # @include github/keep-undelivered.yml
  # It passes if all shards did, or if each of their failures is flaky, quarantined or already failing on the base.
  # To let those be merged, require this check in place of the shards'. It always runs, since a skipped check passes.
  explain:
    needs: test
    if: always()
    runs-on: ubuntu-latest
    permissions:
      contents: read
      pull-requests: write
    steps:
      - uses: actions/checkout@v7
      - uses: YOUR-ORG/ci-metrics-action@v1
        with:
          comment: true
          annotate: true
          exit-code: ${{ needs.test.result }}
          fail-on-new: ${{ needs.test.result != 'success' }}
          # @include github/excuse.yml
          # @include github/secrets.yml
