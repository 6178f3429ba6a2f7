# Every hour, this delivers the results that builds could not deliver, collects the jobs' times, and sends the alerts of
# the rules in ci-metrics.yaml. On Mondays it also sends a digest to that file's notifier "team".
# It is a workflow of its own, so that its green runs do not hide a red one of the tests.
# It needs the same variables and secrets as ci-metrics.yml, and the secret TEAM_HOOK with the address of that notifier.
name: ci-metrics

on:
  schedule:
    - cron: "17 * * * *"
    - cron: "43 7 * * 1" # with the weekly digest
  workflow_dispatch:

permissions:
  contents: read
  actions: write

# Two checks at once could both notify.
concurrency: ci-metrics-scheduled

env:
  # @include github/server.yml
  # @include github/secret-variables.yml

jobs:
  scheduled:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
      # @include github/install.yml
      - name: Put ci-metrics on the PATH
        uses: ./.git/ci-metrics-action

      - name: Deliver what builds could not
        id: deliver
        timeout-minutes: 20
        env:
          GITHUB_TOKEN: ${{ github.token }}
        run: |
          # @include github/api.sh
          ids=
          for ((page = 1; ; page++)); do
            api "?per_page=100&page=$page"
            # Artifacts from forks are left alone, since anyone can write them.
            ids+=" $(jq '.artifacts[] | select((.name | startswith("ci-metrics-undelivered-")) and (.expired | not))
              | select(.workflow_run.head_repository_id == .workflow_run.repository_id) | .id' "$RUNNER_TEMP/reply")"
            jq -e '.artifacts | length == 100' "$RUNNER_TEMP/reply" > /dev/null || break
          done
          mkdir -p "$RUNNER_TEMP/refused"
          status=0
          for id in $ids; do
            # A spool for each, so that a bad one holds up no other.
            export CI_METRICS_SPOOL="$RUNNER_TEMP/spool-$id"
            if ! { api "/$id/zip" && unzip -p "$RUNNER_TEMP/reply" | ci-metrics spool import -; }; then
              echo "::warning::artifact $id cannot be read, and is left as it is"
              continue
            fi
            ci-metrics push --retry 2 --soft-fail
            if ci-metrics status --json | jq -e '.ready == []' > /dev/null; then
              ci-metrics spool export --undelivered --if-any "$RUNNER_TEMP/refused/$id.gz"
              [ ! -f "$RUNNER_TEMP/refused/$id.gz" ] || echo "::warning::the server refused data of artifact $id"
              echo "$id" >> "$RUNNER_TEMP/answered"
            else
              status=1
            fi
          done
          exit "$status"
      # Once the cause is mended: ci-metrics spool import FILE, spool requeue --rejected, and push.
      - name: Keep what the server refused
        id: keep
        if: ${{ !cancelled() && steps.deliver.outcome != 'skipped' }}
        uses: actions/upload-artifact@v7
        with:
          name: ci-metrics-refused-${{ github.run_attempt }}
          path: ${{ runner.temp }}/refused
          if-no-files-found: ignore
      - name: Delete the artifacts that the server has answered
        if: ${{ !cancelled() && steps.keep.outcome == 'success' }}
        env:
          GITHUB_TOKEN: ${{ github.token }}
        run: |
          [ -f "$RUNNER_TEMP/answered" ] || exit 0
          # @include github/api.sh
          # One that moved to the next page while they were listed is there twice.
          sort -u "$RUNNER_TEMP/answered" | while read -r id; do api "/$id" -X DELETE; done

      # The periods overlap, since GitHub may delay or skip a scheduled run. Collecting twice changes nothing.
      # A longer period also catches late reruns, and costs one request for each run in it.
      - name: Collect the jobs' queue and run times
        if: ${{ !cancelled() }}
        env:
          GITHUB_TOKEN: ${{ github.token }}
        run: ci-metrics collect github --since 6h --push --retry
      - name: Check the rules
        if: ${{ !cancelled() }}
        env:
          TEAM_HOOK: ${{ secrets.TEAM_HOOK }}
        run: |
          grep -qs '^[^#]*rules' ci-metrics.yaml || exit 0
          ci-metrics check --this-project --no-gate --fail-on never
      - name: Send the weekly digest
        if: ${{ !cancelled() && github.event.schedule == '43 7 * * 1' }}
        env:
          TEAM_HOOK: ${{ secrets.TEAM_HOOK }}
        run: |
          grep -qs '^[^#]*notifiers' ci-metrics.yaml || exit 0
          ci-metrics report --this-project --since 7d --notify team --format markdown >> "$GITHUB_STEP_SUMMARY"
