function Use-CiMetrics($commands) {
  $ErrorActionPreference = 'Continue'; $from = "$env:CI_METRICS_PACKAGE"; $to = Join-Path ([IO.Path]::GetTempPath()) ([guid]::NewGuid())
  function Find-Program($name) { @(Get-Command $name -CommandType Application -ErrorAction Stop)[0].Source }
  try {
    $null = New-Item -Type Directory $to -ErrorAction Stop
    if ($from -match '[.](cjs|exe)($|[?/])') {
      $file = "$to/ci-metrics." + $Matches[1]
      if ($from -notlike '*://*') { Copy-Item -LiteralPath $from $file -ErrorAction Stop } else { & (Find-Program curl) -fsSL -m 60 -o $file $from }
    } elseif ($from) {
      $file = "$to/node_modules/ci-metrics/bin/ci-metrics.js"
      $null = & (Find-Program npm) install --loglevel=error --no-audit --allow-git=root --allow-remote=root --prefix $to $from
    } else { $file = Find-Program ci-metrics }
    if (!(Test-Path -LiteralPath $file)) { throw 'it could not be fetched' }
    function ci-metrics { if ($file -like '*js') { & (Find-Program node) $file @args } else { & $file @args } }
    if (!(ci-metrics --version)) { throw 'it does not start' }
    & $commands
  } catch { Write-Host "warning: ci-metrics did not run: check CI_METRICS_PACKAGE ($_)"; $global:LASTEXITCODE = 4 }
  Remove-Item -LiteralPath $to -Recurse -Force -ErrorAction Ignore
}
