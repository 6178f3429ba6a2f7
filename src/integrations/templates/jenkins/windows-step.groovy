// For a Windows agent: paste this after the "steps" of the stage that runs your tests, and put the path of your reports in
// place of reports/. It never fails the build. If the stage has a post section, paste only the catchError block into its "always".
// @include jenkins/variables.groovy
post { always { catchError(buildResult: 'SUCCESS', catchInterruptions: false) { script {
  // @include jenkins/login.groovy
  withCredentials(login) { withEnv(["TESTS_EXIT=${currentBuild.currentResult == 'SUCCESS' ? 0 : currentBuild.currentResult == 'ABORTED' ? 130 : 1}"]) { powershell returnStatus: true, script: '''
    # @include shell/install.ps1
    Use-CiMetrics { ci-metrics ingest reports/ --best-effort --exit-code $env:TESTS_EXIT --push --retry 3 --deadline 2m }
''' } } } } } } // The last two braces close "always" and "post".
