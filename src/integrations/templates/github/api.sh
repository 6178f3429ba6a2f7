# This run's own server, which may be an Enterprise Server. curl sends the token on to no other host.
api() {
  curl -fsSL --retry 3 -m 120 -H @- -o "$RUNNER_TEMP/reply" "${@:2}" \
    "$GITHUB_API_URL/repos/$GITHUB_REPOSITORY/actions/artifacts$1" <<< "Authorization: Bearer $GITHUB_TOKEN"
}
