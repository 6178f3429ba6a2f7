on: { push: { branches: [main] }, pull_request: {} } # Name your default branch. docs/no-server.md explains this workflow.
env: { CI_METRICS_LOCAL_ONLY: "true", KEY: "ci-history-${{ github.run_id }}" }
jobs:
  test: # Put in your own tests. Every job that tests needs the last two steps, with your copy of the Action.
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
      - run: npm ci && npm test -- --reporter=default --reporter=junit --outputFile=reports/junit.xml
      - { id: ci, if: always(), with: { reports: reports/ }, uses: YOUR-ORG/ci-metrics-action@v1 }
      - uses: actions/upload-artifact@v7
        if: always() && steps.ci.outputs.undelivered
        with: { name: "ci-history-${{ steps.ci.outputs.transaction }}", path: "${{ steps.ci.outputs.undelivered }}" }
  explain: # The artifacts are the history. The cache only saves downloading them again.
    needs: [test]
    if: ${{ !cancelled() }}
    runs-on: ubuntu-latest
    permissions: { contents: read, actions: read, pull-requests: write }
    env: { GITHUB_TOKEN: "${{ github.token }}", BASE: "${{ github.base_ref || github.ref_name }}" }
    steps:
      - uses: actions/checkout@v7
      - uses: YOUR-ORG/ci-metrics-action@v1
      - { uses: actions/cache/restore@v6, with: { path: .ci-metrics, key: ci-history-, restore-keys: ci-history- } }
      - run: ci-metrics collect github --reports 'ci-history-*' --branch "$BASE" || true
      - run: if ci-metrics collect github --reports 'ci-history-*'; then ci-metrics explain --comment --annotate --job-summary || true; fi
      - { uses: actions/cache/save@v6, if: "!github.base_ref", with: { path: .ci-metrics, key: "${{ env.KEY }}" } }
