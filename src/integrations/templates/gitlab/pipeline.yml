# Ships your jobs' test results, delivers them after an outage, and explains and gates merge requests.
# Your jobs and stages stay as they are. In .gitlab-ci.yml:
#
#   include: [{ local: .gitlab/ci-metrics.yml }]
#   unit:
#     extends: .ci-metrics
#     variables: { REPORTS: reports/ }
#     script: [npm ci, npm test]
#
# REPORTS takes files, folders or globs, one on each line.
# .ci-metrics sets after_script and artifacts, and GitLab does not merge lists. So if the job has either of its own,
# or gets it from "default", write both ours and yours into the job:
#   after_script: [!reference [.ci-metrics, after_script], YOURS]
#   artifacts: { when: always, paths: [ci-metrics-undelivered/, YOURS] }
#
# @include gitlab/variables.yml
#   optionally, CI_METRICS_GITLAB_TOKEN (masked): an access token. With the scope read_api, the jobs' times are collected.
#     With the scope api, merge requests also get a comment.

# Your jobs call these in a subshell, so that nothing in them changes or ends a script of yours.
.ci-metrics-functions:
  script:
    - &functions |
      # ci-metrics
      ci_metrics_install() {
        # @include shell/install.sh
      }
      # The folder that this makes also marks the job as shipped.
      ci_metrics_ship() {
        mkdir -p "ci-metrics-undelivered/$CI_JOB_ID" && echo '*' > ci-metrics-undelivered/.gitignore
        # @include shell/ingest.sh
        ci-metrics spool export --undelivered --if-any "ci-metrics-undelivered/$CI_JOB_ID/spool.gz"
      }

# Matrix entries and shards are told apart by GitLab's own variables.
.ci-metrics:
  after_script:
    - *functions
    - |
      [ -d "ci-metrics-undelivered/$CI_JOB_ID" ] || (
        case $CI_JOB_STATUS in success) TESTS_EXIT=0 ;; failed) TESTS_EXIT=1 ;; *) TESTS_EXIT=130 ;; esac
        ci_metrics_install && ci_metrics_ship
      ) || true
  artifacts:
    paths: [ci-metrics-undelivered/]
    when: always

# Lets a job pass if each of its failures is flaky, quarantined or already failing on the base. End its script with
#   - npm test -- --reporter=default --reporter=ci-metrics/vitest --outputFile=reports/ctrf.json || TESTS_EXIT=$?
#   - !reference [.ci-metrics-fail-on-new, script]
# That command must run only the tests: a linter's exit code could hide behind a flaky one. This one runs Vitest with our
# reporter, for which the project needs a release's tarball: npm install --save-dev ./ci-metrics-VERSION.tgz
.ci-metrics-fail-on-new:
  script:
    - *functions
    - |
      [ "${TESTS_EXIT:-0}" = 0 ] || (
        # On a long-lived branch, a test that was already failing is not excused, so that a broken main stays red.
        [ -n "$CI_MERGE_REQUEST_IID" ] || case $CI_COMMIT_REF_PROTECTED:$CI_COMMIT_BRANCH in
          true:* | *:"$CI_DEFAULT_BRANCH" | *:main | *:master | *:develop | *:trunk | *:release/*)
            export CI_METRICS_EXCUSE="${CI_METRICS_EXCUSE:-quarantined,flaky}" ;;
        esac
        ci_metrics_install && ci_metrics_ship && ci-metrics explain --this-job --fail-on-new
      ) || exit "$TESTS_EXIT"

# Every pipeline has the stage .post, and GitLab starts none for that stage alone. So these jobs add no second pipeline.
# One of the two runs, and GitLab looks at the skipped one anew when you retry a job. Give neither "needs": a retry would
# then start it beside your tests. If your default tags are those of Windows runners, give both the tags of another.
.ci-metrics-post:
  stage: .post
  image: node:24
  inherit:
    default: [tags]
  # @include gitlab/spool.yml
  # Delivers the results that your jobs could not. To find them, it downloads the artifacts of all earlier jobs.
  # If those are large, give it "dependencies" with the names of your test jobs.
  before_script:
    - *functions
    - ci_metrics_install
    - |
      for file in ci-metrics-undelivered/*/spool.gz; do
        [ ! -f "$file" ] || ci-metrics spool import "$file" || true
      done
    # Queue times, retries, and the jobs that died before they could report.
    - if [ -n "$CI_METRICS_GITLAB_TOKEN" ]; then ci-metrics collect gitlab --pattern 'warnings=[Ww]arning' || true; fi
    - export status=0; ci-metrics push --retry 3 --deadline 2m || status=4
    # On a merge request: which failures are new, and the rules of ci-metrics.yaml. Exit code 1 means that one is broken.
    - |
      if [ -n "$CI_MERGE_REQUEST_IID$CI_OPEN_MERGE_REQUESTS" ]; then
        base=${CI_MERGE_REQUEST_TARGET_BRANCH_NAME:-$CI_DEFAULT_BRANCH}
        ci-metrics explain --against "$base" ${CI_METRICS_GITLAB_TOKEN:+--comment} || true
        if grep -qs '^[^#]*rules' ci-metrics.yaml; then
          ci-metrics check --this-project --against "$base" || [ "$?" != 1 ] || status=1
        fi
      fi

# After your jobs have passed. A broken rule fails it. Other trouble, such as a server that is down, is a warning.
ci-metrics-gate:
  extends: .ci-metrics-post
  rules:
    - if: $CI_METRICS_PACKAGE && ($CI_MERGE_REQUEST_IID || $CI_OPEN_MERGE_REQUESTS)
    - if: $CI_METRICS_PACKAGE
      allow_failure: true
  allow_failure:
    exit_codes: 4
  script:
    - if [ "$status" != 0 ]; then exit "$status"; fi

# After one of your jobs has failed.
ci-metrics-explain:
  extends: .ci-metrics-post
  rules:
    - if: $CI_METRICS_PACKAGE
      when: on_failure
  allow_failure: true
  script:
    - if [ -z "$CI_MERGE_REQUEST_IID$CI_OPEN_MERGE_REQUESTS" ]; then ci-metrics explain || true; fi
    - echo "This job ends with a warning, since Retry would not run it again if it passed."; false
