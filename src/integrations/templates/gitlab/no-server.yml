# Explains merge requests from your jobs' artifacts; docs/no-server.md says more. Paste this into .gitlab-ci.yml, match your
# test jobs' names in TEST_JOBS, and have each keep its reports: artifacts: { when: always, paths: [reports/] }
# Under Settings > CI/CD > Variables, without "Protect variable", set CI_METRICS_PACKAGE to the address of a release's
# ci-metrics.cjs or tarball, and CI_METRICS_GITLAB_TOKEN (masked) to an access token with the scope api.
ci-metrics-explain:
  stage: .post
  image: node:24
  inherit: { default: [tags] }
  dependencies: []
  rules: [{ if: $CI_MERGE_REQUEST_IID || $CI_OPEN_MERGE_REQUESTS, when: on_failure }]
  allow_failure: true
  variables: { TEST_JOBS: "test*", CI_METRICS_LOCAL_ONLY: "true" }
  cache: { key: ci-metrics-history, paths: [.ci-metrics/], when: always }
  script:
    - |
      to=$(mktemp -d) base=${CI_MERGE_REQUEST_TARGET_BRANCH_NAME:-$CI_DEFAULT_BRANCH}
      echo '{}' > "$to/package.json"; PATH=$to:$to/node_modules/.bin:$PATH
      case $CI_METRICS_PACKAGE in
        *.cjs*) curl -fsSL -m 60 -o "$to/ci-metrics" "$CI_METRICS_PACKAGE"; chmod +x "$to/ci-metrics" ;;
        *) npm install --loglevel=error --no-audit --allow-git=root --allow-remote=root --prefix "$to" "$CI_METRICS_PACKAGE" ;;
      esac
    - ci-metrics collect gitlab --reports "$TEST_JOBS" --branch "$base" || true
    - ci-metrics collect gitlab --reports "$TEST_JOBS"
    - ci-metrics explain --against "$base" --comment
ci-metrics-passed: { extends: ci-metrics-explain, rules: [{ if: $CI_MERGE_REQUEST_IID || $CI_OPEN_MERGE_REQUESTS }] }
