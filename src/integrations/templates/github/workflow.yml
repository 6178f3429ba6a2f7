# Runs your tests and ships their results. On a pull request, it also says which failures are new, and applies the rules
# of ci-metrics.yaml. Under Settings > Secrets and variables > Actions, set:
#   the variable CI_METRICS_PACKAGE, to the address of a ci-metrics release's tarball, or to a git URL
# @include github/variables.yml
# Then name your default branch under "push", and put your own commands into the steps "Build" and "Test".
# "Test" must run only the tests: a linter's exit code could hide behind a flaky one. As it stands it runs Vitest with
# our reporter, for which the project needs a release's tarball: npm install --save-dev ./ci-metrics-VERSION.tgz
name: tests

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

env:
  # With "true", a build passes if each of its failures is flaky, quarantined or already failing on the base.
  FAIL_ON_NEW: "false"
  # @include github/server.yml

jobs:
  test:
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        node: [22, 24]
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-node@v7
        with:
          node-version: ${{ matrix.node }}
      # @include github/install.yml
      - name: Build
        run: npm ci
      - name: Test
        id: test
        continue-on-error: ${{ env.FAIL_ON_NEW == 'true' && steps.install.outputs.ready == 'true' }}
        run: |
          # Hands the real exit code on, so that a runner that was killed is not taken for one whose tests failed.
          trap 'echo "code=$?" >> "$GITHUB_OUTPUT"' ERR
          npm test -- --reporter=default --reporter=ci-metrics/vitest --outputFile=reports/ctrf.json
      - name: Ship the results
        id: ship
        if: always() && steps.install.outputs.ready == 'true'
        uses: ./.git/ci-metrics-action
        with:
          reports: reports/
          # Matrix entries share a job's name, so a tag tells them apart. For shards, see --part shards.
          tags: node=${{ matrix.node }}
          exit-code: ${{ steps.test.outputs.code || steps.test.outcome }}
          fail-on-new: ${{ env.FAIL_ON_NEW }}
          # @include github/excuse.yml
          # @include github/secrets.yml
      # @include github/keep-undelivered.yml

  explain:
    # It runs after the tests, so it sees the whole run. It is the only job that may write to the pull request.
    needs: test
    if: ${{ !cancelled() && github.event_name == 'pull_request' }}
    runs-on: ubuntu-latest
    permissions:
      contents: read
      pull-requests: write
    steps:
      - uses: actions/checkout@v7
      # @include github/install.yml
      - name: Say which failures are new
        if: success() && steps.install.outputs.ready == 'true'
        uses: ./.git/ci-metrics-action
        with:
          comment: true
          annotate: true
          # @include github/secrets.yml
      - name: Gate
        if: success() && steps.install.outputs.ready == 'true'
        env:
          # @include github/secret-variables.yml
        run: |
          grep -qs '^[^#]*rules' ci-metrics.yaml || exit 0
          # Exit code 1 means that a rule is broken. Other trouble, such as a server that is down, does not fail the job.
          ci-metrics check --this-project || [ "$?" != 1 ]
