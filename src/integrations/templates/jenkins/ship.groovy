def result = currentBuild.currentResult
def exitCode = options.containsKey('exitCode') ? options.exitCode : (result == 'SUCCESS' ? 0 : result == 'ABORTED' ? 130 : 1)
def variables = [
  "REPORTS=${options.reports instanceof List ? options.reports.join('\n') : options.reports ?: ''}",
  "TESTS_EXIT=${exitCode}",
  "EXPLAIN=${options.explain && exitCode != 0}",
  // Outside pull requests, a test that was already failing is not excused, so that a broken main stays red.
  "CI_METRICS_EXCUSE=${env.CI_METRICS_EXCUSE ?: env.CHANGE_ID ? '' : 'quarantined,flaky'}",
  "CI_METRICS_SHARD=${options.shard ?: env.CI_METRICS_SHARD ?: ''}",
  "CI_METRICS_TAGS=${options.tags ? options.tags.collect { key, value -> key + '=' + value }.join(',') : env.CI_METRICS_TAGS ?: ''}",
]
def isExplained = false
catchError(buildResult: 'SUCCESS', catchInterruptions: false) {
  withEnv(variables) {
    def status = runCiMetrics(isUnix() ? '''
      rm -rf ci-metrics-undelivered && mkdir ci-metrics-undelivered && echo '*' > ci-metrics-undelivered/.gitignore
      # @include shell/ingest.sh
      ci-metrics spool export --undelivered --if-any "ci-metrics-undelivered/$(basename "$to").gz"
      [ "$EXPLAIN" = true ] && ci-metrics explain --this-job --fail-on-new
    ''' : '''
      Remove-Item ci-metrics-undelivered -Recurse -Force -ErrorAction Ignore
      $null = New-Item ci-metrics-undelivered/.gitignore -Force -Value '*'
      $reports = @($(if ($env:REPORTS) { $env:REPORTS } else { 'reports' }) -split "`n" -ne '')
      ci-metrics ingest --best-effort "--exit-code=$env:TESTS_EXIT" --push --retry 3 --deadline 2m '--' @reports
      if ($LASTEXITCODE) { return }
      ci-metrics spool export --undelivered --if-any "ci-metrics-undelivered/$([guid]::NewGuid()).gz"
      if ($env:EXPLAIN -eq 'true') { ci-metrics explain --this-job --fail-on-new } else { $global:LASTEXITCODE = 1 }
    ''', serverSecrets(options.credentialsId ?: 'influxdb-token'))
    isExplained = status == 0
  }
  // For agents that are thrown away: ci-metrics spool import takes this file.
  archiveArtifacts artifacts: 'ci-metrics-undelivered/*.gz', allowEmptyArchive: true
}
return exitCode == 0 || isExplained
