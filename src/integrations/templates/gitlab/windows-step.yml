# For a runner whose shell is PowerShell, as on Windows: paste this into the job that runs your tests, and put the path of
# your reports in place of reports/. It never fails the job. If the job has or inherits an after_script, paste only the
# list item, as its first.
# @include gitlab/variables.yml
after_script:
  - |
    # ci-metrics
    # @include shell/install.ps1
    $testsExit = switch ($env:CI_JOB_STATUS) { success { 0 } failed { 1 } default { 130 } }
    Use-CiMetrics { ci-metrics ingest reports/ --best-effort --exit-code $testsExit --push --retry 3 --deadline 2m }
    $global:LASTEXITCODE = 0
