// Paste this after the "steps" of the stage that runs your tests, and put the path of your reports in place of reports/.
// It never fails the build. If the stage already has a post section, paste only the catchError block into its "always".
// @include jenkins/variables.groovy
post { always { catchError(buildResult: 'SUCCESS', catchInterruptions: false) { script {
  // @include jenkins/login.groovy
  withCredentials(login) { withEnv(["TESTS_EXIT=${currentBuild.currentResult == 'SUCCESS' ? 0 : currentBuild.currentResult == 'ABORTED' ? 130 : 1}"]) { sh '''#!/bin/sh
    from=$CI_METRICS_PACKAGE to=$(mktemp -d); trap 'rm -rf "$to"' EXIT; echo '{}' > "$to/package.json"; PATH=$to:$to/node_modules/.bin:$PATH
    why=$(exec 2>&1; case $from in *.cjs* | *ci-metrics-linux-* | *ci-metrics-darwin-*) curl -fsSL -m 60 -o "$to/ci-metrics" "$from" && chmod +x "$to/ci-metrics" ;;
      ?*) npm install --loglevel=error --no-audit --allow-git=root --allow-remote=root --prefix "$to" "$from" ;; esac && ci-metrics --version | grep -q .) ||
      { echo "warning: ci-metrics did not run: check CI_METRICS_PACKAGE ($(echo "$why" | head -n 1))"; exit 0; }
    ci-metrics ingest reports/ --best-effort --exit-code "$TESTS_EXIT" --push --retry 3 --deadline 2m || true
''' } } } } } } // The last two braces close "always" and "post".
