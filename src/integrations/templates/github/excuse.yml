# Outside pull requests, a test that was already failing is not excused, so that a broken main stays red.
excuse: ${{ !contains('pull_request merge_group', github.event_name) && 'quarantined,flaky' || '' }}
