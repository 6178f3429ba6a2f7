// Runs commands that call ci-metrics, in sh or on Windows in PowerShell, and returns their exit code.
// Every script is in single quotes, so Groovy pastes no branch name, job name or secret into it.
// The spool is outside the workspace, which may be wiped. The next build on this agent delivers what is left.
def runCiMetrics(String commands, List secrets) {
  def status = 0
  withCredentials(secrets) {
    if (isUnix()) {
      status = sh(label: 'ci-metrics', returnStatus: true, script: '''#!/bin/sh
        # @include shell/install.sh
        if [ -w "$HOME" ]; then export CI_METRICS_SPOOL="${CI_METRICS_SPOOL:-$HOME/.ci-metrics}"; fi
      ''' + commands)
    } else {
      status = powershell(label: 'ci-metrics', returnStatus: true, script: '''
        # @include shell/install.ps1
        if (!$env:CI_METRICS_SPOOL) { $env:CI_METRICS_SPOOL = "$HOME/.ci-metrics" }
      ''' + 'Use-CiMetrics {' + commands + '}; exit $LASTEXITCODE')
    }
  }
  return status
}

def serverSecrets(String influxdbId = 'influxdb-token') {
  def found = existing([
    string(credentialsId: influxdbId, variable: env.INFLUXDB_USERNAME ? 'INFLUXDB_PASSWORD' : 'INFLUXDB_TOKEN'),
    string(credentialsId: 'ci-metrics-postgres-url', variable: 'CI_METRICS_POSTGRES_URL'),
  ])
  if (!found) echo "warning: ci-metrics: there is no secret text '${influxdbId}' or 'ci-metrics-postgres-url'"
  return found
}

def existing(List secrets) {
  return secrets.findAll { secret -> try { withCredentials([secret]) {}; true } catch (IOException missing) { false } }
}
